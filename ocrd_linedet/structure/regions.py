"""From loose lines to regions in reading order."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from ..formats.model_format import Model
from ..geometry.orientation import UNTURNED, Orientation
from ..geometry.polylines import heading, wrap_angle
from ..layout import Line, Region, TableMode, TextDirection
from .measures.page import Surroundings, measure_page
from .networks import NO_PARTS
from .order.block_layout import BlockLayout
from .order.block_order import block_boxes
from .order.extents import Extents
from .order.turned_notes import MAX_TURN, find_turned_notes
from .reading import read_page_structure

_NO_OUTLINE = np.empty((0, 2))


def group_lines(
    lines: list[Line], direction: TextDirection, turn: Orientation = UNTURNED, parts: Mapping[str, Model] = NO_PARTS
) -> list[list[Line]]:
    """Returns the lines of each untyped region; every line appears once. `turn` would set the page upright."""
    return [region.lines for region in find_regions(lines, direction, turn, Surroundings(), None, parts)]


def find_regions(
    lines: list[Line],
    direction: TextDirection,
    turn: Orientation,
    around: Surroundings,
    tables: TableMode | None,
    parts: Mapping[str, Model] = NO_PARTS,
) -> list[Region]:
    """Returns regions without outlines or ids. Without `tables`, they are plain columns without roles."""
    if not lines:
        return []
    page = measure_page(lines, direction, turn, around)
    notes = find_turned_notes(lines, direction == "horizontal-rl")
    passages = read_page_structure(page, parts, tables or "none", notes)
    if tables is None:
        groups = [*map(list, _find_columns(page.layout)), *map(list, notes)]
        column_of = {line: number for number, column in enumerate(groups) for line in column}
        columns = groupby(np.concatenate([passage.lines for passage in passages]), column_of.get)
        return [
            Region(_NO_OUTLINE, run)
            for _, column in columns
            for run in _split_at_turns([lines[index] for index in column])
        ]
    regions = []
    for passage in passages:
        held = [lines[index] for index in passage.lines]
        for number, run in enumerate([held] if passage.cell else _split_at_turns(held)):
            certainties = {} if number else passage.certainties
            regions.append(Region(_NO_OUTLINE, run, role=passage.role, cell=passage.cell, certainties=certainties))
    return regions


def _split_at_turns(lines: Sequence[Line]) -> Iterator[list[Line]]:
    """A region has one orientation."""
    angles = [heading(line.baseline) for line in lines if line.baseline is not None]
    start = 0
    for index, angle in enumerate(angles):
        if abs(wrap_angle(angle - angles[start])) > MAX_TURN:
            yield list(lines[start:index])
            start = index
    yield list(lines[start:])


def _find_columns(layout: BlockLayout) -> list[list[int]]:
    """Returns runs of lines with nothing beside them. The blocks into which a gloss splits one are joined here."""
    columns = layout.blocks[:1]
    for block in layout.blocks[1:]:
        touches = any(block[0] in layout.below[line] for line in columns[-1])
        if touches and _stand_alone(columns[-1], block, layout.extents):
            columns[-1] = columns[-1] + block
        else:
            columns.append(block)
    return columns


def _stand_alone(region: list[int], block: list[int], extents: Extents) -> bool:
    """Whether nothing else stands beside the two within their common width, but for the rest of a single row."""
    left, top, right, bottom = block_boxes([region + block], extents)[0]
    shared = np.minimum(extents.right, right) - np.maximum(extents.left, left)
    beside = (shared > 0) & (extents.y > top) & (extents.y - extents.height / 2 < bottom)
    beside[region + block] = False
    return not beside.any() or (len(block) == 1 and int(beside.sum()) <= 2)
