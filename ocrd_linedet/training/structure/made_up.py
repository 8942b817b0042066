"""Layouts beyond the pages as they are. Lines are numbered in reading order."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...structure.order.extents import Extents

# Pages of each made-up kind per real page.
_SHARE = 0.08
_MAX_LINES_OF_A_SINGLE_PAGE = 35


def make_up_pages(real: Sequence[Extents], rng: np.random.Generator) -> list[Extents]:
    single = [page for page in real if len(page.y) <= _MAX_LINES_OF_A_SINGLE_PAGE]
    pairs = rng.integers(max(1, len(single)), size=(int(_SHARE * len(real)) * bool(single), 2))
    drawn = [kind(rng) for kind in (newspaper, play, contents) for _ in range(math.ceil(_SHARE * len(real)))]
    return drawn + [spread(single[verso], single[recto], rng) for verso, recto in pairs]


def simulate_detection(
    extents: Extents, rng: np.random.Generator, faultiness: float = 1.0
) -> tuple[Extents, NDArray[np.intp]]:
    """With some lines missed, some broken in two, and all a little off; and the true line of each.

    `faultiness` scales the share of the missed and the broken ones.
    """
    count = len(extents.y)
    unit = np.median(extents.height)
    is_long = extents.right - extents.left > 6 * unit
    is_broken = is_long & (rng.random(count) < faultiness * rng.uniform(0, 0.05))
    is_found = rng.random(count) > faultiness * rng.uniform(0, 0.08)
    copies = np.where(is_broken, 2, is_found)
    line = np.arange(count).repeat(copies)
    left, right = extents.left[line], extents.right[line]
    first = np.flatnonzero(np.diff(line) == 0)
    cut = rng.uniform(left[first] + 2 * unit, right[first] - 2 * unit)
    right[first], left[first + 1] = cut - unit / 2, cut + unit / 2
    y = extents.y_at(line, (left + right) / 2) + rng.normal(0, 0.04 * unit, len(line))
    left, right = np.sort([left, right] + rng.normal(0, 0.15 * unit, (2, len(line))), axis=0)
    heights = extents.height[line] * np.exp(rng.normal(0, 0.1) + rng.normal(0, 0.08, len(line)))
    return Extents(left, right, y, extents.slope[line], heights), line


def newspaper(rng: np.random.Generator) -> Extents:
    """Tiers of even columns, each under its heading. The corpus has few, and their level rows look like a table's."""
    columns = rng.choice([2, 2, 3, 4, 5, 6])
    width = rng.uniform(4, 25)
    gutter = rng.uniform(0.3, 5)
    pitch = rng.uniform(0.9, 1.4)
    full = columns * (width + gutter) - gutter
    top = 0.0
    rows = []
    for _ in range(rng.integers(1, 3)):
        if top or rng.random() < 0.7:
            margin = (full - rng.choice([rng.uniform(1, 7), rng.uniform(0.3, 1) * full])) / 2
            rows.append((margin, full - margin, top))
        count = int(rng.integers(4, 33))
        top = top + rng.uniform(1, 3) * pitch
        for left in np.arange(columns) * (width + gutter):
            for row in np.flatnonzero(rng.random(count) > 0.04):
                indent, shortfall = (rng.random(2) < 0.12) * (1, rng.uniform(0, 0.8 * width))
                rows.append((left + indent, left + width - shortfall, top + row * pitch))
        top += (count + rng.uniform(0, 2)) * pitch
    return _level_lines(rows)


def _level_lines(rows: Sequence[tuple[float, float, float]]) -> Extents:
    """Takes the left, the right and the y of each line, in line heights."""
    lefts, rights, y = np.array(rows).T
    return Extents(lefts, rights, y, np.zeros(len(y)), np.ones(len(y)))


def play(rng: np.random.Generator) -> Extents:
    """Each speaker's name stands beside the first line of the speech. Unlike a marginal note, it is read first."""
    names = rng.uniform(1.5, 5, 4)
    width = rng.uniform(12, 28)
    pitch = rng.uniform(1, 1.5)
    space = rng.uniform(0, 0.7)
    indent = names.max() + rng.uniform(0.8, 5)
    y = 0.0
    rows = []
    for _ in range(rng.integers(4, 16)):
        rows.append((0.0, rng.choice(names), y))
        for _ in range(rng.geometric(0.4)):
            rows.append((indent, indent + width * rng.uniform(0.35, 1), y))
            y += pitch
        y += space
    return _level_lines(rows)


def contents(rng: np.random.Generator) -> Extents:
    """Entries with their page numbers. Wide leaders are found in pieces, which are read in their row too."""
    width = rng.uniform(14, 32)
    pitch = rng.uniform(1, 1.8)
    leader_share = rng.choice([0, 0, 0.3, 1])
    rows = [(0.4 * width, 0.6 * width, -rng.uniform(2, 4))] * (rng.random() < 0.6)
    for y in pitch * np.arange(rng.integers(5, 30)):
        end, number = width * rng.uniform(0.2, 0.7), width - rng.uniform(0.4, 1.4)
        rows.append((0.0, end, y))
        if rng.random() < leader_share:
            cuts = np.sort(rng.uniform(end + 0.5, number - 0.5, 2 * rng.integers(1, 3)))
            rows += [(left, right, y) for left, right in cuts.reshape(-1, 2)]
        rows.append((number, width, y))
    return _level_lines(rows)


def spread(verso: Extents, recto: Extents, rng: np.random.Generator) -> Extents:
    """Two pages side by side, whose text may start at any height."""
    pages = []
    edge = 0.0
    for page in (verso, recto):
        unit = np.median(page.height)
        left, right = (np.array([page.left, page.right]) - page.left.min()) / unit + edge
        y = (page.y - page.y.min()) / unit + rng.uniform(0, rng.choice([1, 25]))
        kept = len(y) if rng.random() < 0.5 else rng.integers(1, len(y) + 1)
        pages.append(np.array([left, right, y, page.slope, page.height / unit])[:, :kept])
        edge = right.max() + rng.uniform(2, 10)
    return Extents(*np.hstack(pages))
