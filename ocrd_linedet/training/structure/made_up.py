"""Layouts beyond the pages as they are. Lines are numbered in reading order."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...structure.order.extents import Extents

# Newspapers and spreads per real page.
_NEWSPAPERS, _SPREADS = 0.08, 0.1
_MAX_LINES_OF_A_SINGLE_PAGE = 35


def made_up_pages(real: Sequence[Extents], rng: np.random.Generator) -> list[Extents]:
    single = [page for page in real if len(page.y) <= _MAX_LINES_OF_A_SINGLE_PAGE]
    pairs = rng.integers(max(1, len(single)), size=(int(_SPREADS * len(real)) * bool(single), 2))
    newspapers = [newspaper(rng) for _ in range(math.ceil(_NEWSPAPERS * len(real)))]
    return newspapers + [spread(single[verso], single[recto], rng) for verso, recto in pairs]


def as_detected(extents: Extents, rng: np.random.Generator) -> tuple[Extents, NDArray[np.intp]]:
    """With some lines missed, some broken in two, and all a little off; and the true line of each."""
    count, unit = len(extents.y), np.median(extents.height)
    is_long = extents.right - extents.left > 6 * unit
    copies = np.where(is_long & (rng.random(count) < rng.uniform(0, 0.05)), 2, rng.random(count) > rng.uniform(0, 0.08))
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
    columns, width, gutter, pitch = rng.integers(2, 7), rng.uniform(7, 25), rng.uniform(0.3, 3), rng.uniform(0.9, 1.4)
    full, top, rows = columns * (width + gutter) - gutter, 0.0, []
    for _ in range(rng.integers(1, 3)):
        if top or rng.random() < 0.7:
            margin = rng.uniform(0, 0.3) * full * (columns == 2) + rng.uniform(0, 0.5) * width * (columns > 2)
            rows.append((margin, full - margin, top))
        count, top = int(rng.integers(4, 25)), top + rng.uniform(1, 3) * pitch
        for left in np.arange(columns) * (width + gutter):
            for row in np.flatnonzero(rng.random(count) > 0.04):
                indent, shortfall = (rng.random(2) < 0.12) * (1, rng.uniform(0, 0.8 * width))
                rows.append((left + indent, left + width - shortfall, top + row * pitch))
        top += (count + rng.uniform(0, 2)) * pitch
    lefts, rights, y = np.array(rows).T
    return Extents(lefts, rights, y, np.zeros(len(y)), np.ones(len(y)))


def spread(verso: Extents, recto: Extents, rng: np.random.Generator) -> Extents:
    """Two pages side by side, whose text may start at any height."""
    pages, edge = [], 0.0
    for page in (verso, recto):
        unit = np.median(page.height)
        left, right = (np.array([page.left, page.right]) - page.left.min()) / unit + edge
        y = (page.y - page.y.min()) / unit + rng.uniform(0, rng.choice([1, 25]))
        kept = len(y) if rng.random() < 0.5 else rng.integers(1, len(y) + 1)
        pages.append(np.array([left, right, y, page.slope, page.height / unit])[:, :kept])
        edge = right.max() + rng.uniform(2, 10)
    return Extents(*np.hstack(pages))
