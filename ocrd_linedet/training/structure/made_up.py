"""Plain layouts that real pages seldom show."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .examples import Example
from .made_up_tables import sketch_couplets, sketch_logbook, sketch_report, sketch_table
from .sketches import UNIT, Sketch, on_sheet, with_maps
from .variations import join_pages

# Pages of each made-up kind for each real page.
_SHARE = 0.02
_MAX_LINES_OF_A_SINGLE_PAGE = 40


def _newspaper(rng: np.random.Generator) -> Example:
    """Tiers of even columns. Their level rows look like a table's, and a gap across all of them may be chance."""
    layout, columns = Sketch(), int(rng.choice([2, 2, 3, 4, 5, 6]))
    width, gutter, pitch = rng.uniform(8, 25), rng.uniform(0.3, 4), rng.uniform(0.9, 1.4)
    full, top = columns * (width + gutter) - gutter, 0.0
    for _ in range(rng.integers(1, 3)):
        if top and rng.random() < 0.4:
            layout.separators.append((0, top - pitch, full, top - pitch))
        elif top or rng.random() < 0.7:
            margin = (full - rng.choice([rng.uniform(1, 7), rng.uniform(0.3, 1) * full])) / 2
            layout.add(margin, full - margin, top, True, "heading", rng.choice([1, rng.uniform(1, 2)]))
            top += rng.uniform(1, 3) * pitch
        count = int(rng.integers(4, 33))
        runs = np.split(top + pitch * np.arange(count), [count // 2] * (rng.random() < 0.15))
        gap = rng.uniform(1, 9) * (len(runs) - 1)
        for left in np.arange(columns) * (width + gutter):
            for number, rows in enumerate(runs):
                layout.fill_column(rng, left, width, (rows + number * gap).tolist())
        top += (count + rng.uniform(0.3, 2)) * pitch + gap
    return layout.finish()


def _footnotes(rng: np.random.Generator) -> Example:
    """They may fill most of the page. Found outlines shrink less than the pitch does."""
    layout, width, pitch, closer = Sketch(), rng.uniform(18, 38), rng.uniform(1.1, 1.5), rng.uniform(0.66, 0.88)
    rows = pitch * np.arange(rng.integers(4, 34))
    layout.fill_column(rng, 0, width, rows.tolist())
    notes = rows[-1] + pitch + rng.uniform(0.3, 1.8) + closer * pitch * np.arange(rng.integers(1, 44 - len(rows)))
    layout.fill_column(rng, 0, width, notes.tolist(), "footnote", closer ** rng.uniform(0.2, 1.1))
    return layout.finish()


def _play(rng: np.random.Generator) -> Example:
    """Each speaker's name stands beside the first line of the speech. Unlike a marginal note, it is read first."""
    layout, names, y = Sketch(), rng.uniform(1.5, 5, 4), 0.0
    width, pitch, space = rng.uniform(12, 30), rng.uniform(1, 1.5), rng.uniform(0, 0.7)
    indent = names.max() + rng.uniform(0.8, 5)
    for _ in range(rng.integers(4, 16)):
        layout.add(0, rng.choice(names), y, True)
        for row in range(rng.geometric(0.4)):
            layout.add(indent, indent + width * rng.uniform(0.35, 1), y, not row)
            y += pitch
        y += space
    return layout.finish()


def _contents(rng: np.random.Generator) -> Example:
    """Entries with their page numbers. Wide leaders are found in pieces, which are read in their row too."""
    layout, width, leader_share = Sketch(), rng.uniform(14, 32), rng.choice([0, 0, 0.3, 1])
    if rng.random() < 0.6:
        layout.add(0.4 * width, 0.6 * width, -rng.uniform(2, 4), True, "heading")
    for y in rng.uniform(1, 1.8) * np.arange(rng.integers(5, 30)):
        end, number = width * rng.uniform(0.2, 0.7), width - rng.uniform(0.4, 1.4)
        cuts = np.sort(rng.uniform(end + 0.5, number - 0.5, 2 * rng.integers(1, 3) * (rng.random() < leader_share)))
        for left, right in np.reshape([0, end, *cuts, number, width], (-1, 2)):
            layout.add(left, right, y, not left)
    return layout.finish()


def _initial(rng: np.random.Generator) -> Example:
    """A drop capital that was found as a line. No link leads to it, since its role says where it is read."""
    layout, width, pitch = Sketch(), rng.uniform(15, 40), rng.uniform(1.1, 1.4)
    first, depth = int(rng.integers(0, 15)), int(rng.integers(2, 6))
    for row in range(first + depth + rng.integers(1, 15)):
        layout.add((first <= row < first + depth) * (depth * pitch + 0.5), width, row * pitch, row in (0, first))
    layout.add(0, depth * pitch, (first + depth - rng.uniform(1, 1.6)) * pitch, True, "drop-capital", depth * pitch)
    example = layout.finish()
    example.labels["flow"][-1] = 1
    if rng.random() < 0.4:
        return example
    example = with_maps(example, np.zeros((4, len(example))), False, False, rng)
    example.page.values["table"][:] = example.page.values["first-in-cell"][:] = 0.02
    example.page.values["drop-capital"][-1] = rng.uniform(0.3, 1)
    box = UNIT * np.array([[0, (first - 0.8) * pitch, depth * pitch, (first + depth - 1) * pitch]])
    return replace(example, page=replace(example.page, initials=box[: rng.integers(3)]))


def _spread(rng: np.random.Generator) -> Example:
    """Each of two pages may have a running title, and both may share one."""
    layout, width, gutter, pitch = Sketch(), rng.uniform(10, 30), rng.uniform(1, 7), rng.uniform(1.1, 1.5)
    rows, half, rise = pitch * np.arange(rng.integers(3, 30)), rng.uniform(0.1, 0.3) * width, rng.uniform(1.5, 3)
    if is_shared := rng.random() < 0.35:
        layout.add(width + gutter / 2 - half, width + gutter / 2 + half, -rise, True, "header")
    for left in (0, width + gutter):
        if not is_shared and rng.random() < 0.6:
            middle = left + width * rng.uniform(0.4, 0.6)
            layout.add(middle - half, middle + half, -rise, True, "header")
        layout.fill_column(rng, left, width, rows.tolist())
    return layout.finish()


def make_up_pages(real: Sequence[Example], rng: np.random.Generator) -> list[Example]:
    count = int(_SHARE * len(real))
    single = [page for page in real if len(page) <= _MAX_LINES_OF_A_SINGLE_PAGE]
    pairs = rng.integers(max(1, len(single)), size=(2 * count * bool(single), 2))
    kinds = [_newspaper, _footnotes, _play, _contents, _initial, _spread, sketch_couplets, sketch_logbook]
    drawn = [draw(rng) for draw in kinds + [sketch_table, sketch_report] * 2 for _ in range(count)]
    drawn = [on_sheet(page, rng) if rng.random() < 0.6 else page for page in drawn]
    return drawn + [join_pages(single[verso], single[recto], rng) for verso, recto in pairs]
