"""From loose lines to groups in reading order: paragraphs, other regions and table cells."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..formats.model_format import Model
from ..geometry.orientation import UNTURNED, Orientation
from ..geometry.polylines import heading, line_heights, points_along, wrap_angle
from ..layout import ROLES, Line, Points, Region, TableMode, TextDirection
from .maps import AREA_MAPS, StructureMaps
from .networks import NO_PARTS, structure_network
from .order.block_layout import BlockLayout
from .order.block_order import block_boxes
from .order.by_role import keep_note_whole, place_capitals, put_headers_first
from .order.extents import Extents, boxes_in, measure_extents, reading_frame
from .order.successors import predict_order
from .order.turned_notes import MAX_TURN, find_turned_notes
from .roles.classifier import roles_and_starts
from .tables.areas import find_tables
from .tables.cells import table_cells
from .tables.grid import SeenLines

_NO_OUTLINE = np.empty((0, 2))
# The middle of the small letters, in line heights above the baseline; and the points at which a line samples a map.
_CORE, _SAMPLES = 0.25, 8


@dataclass(frozen=True, eq=False)
class StructureEvidence(SeenLines):
    """What a network has seen beside the lines."""

    separators: Sequence[Points]  # (N, 2) middle lines, in the page's coordinates
    pictures: Sequence[Points]  # outlines, in the page's coordinates
    tables: TableMode


@dataclass(frozen=True, eq=False)
class _Begun:
    """A region that takes further lines with the same section, passage and role, and about the same angle."""

    region: Region
    place: tuple[int, int, int]
    angle: float

    def takes(self, place: tuple[int, int, int], angle: float) -> bool:
        return place == self.place and abs(wrap_angle(angle - self.angle)) <= MAX_TURN

    @property
    def is_note(self) -> bool:
        return self.region.role == "marginalia" and len(self.region.lines) > 1


def line_cores(lines: Sequence[Line], maps: StructureMaps) -> NDArray[np.float64]:
    """As `StructureEvidence` holds them."""
    scale = float(np.abs(np.linalg.det(maps.to_page[:, :2])) ** -0.5)
    heights = scale * line_heights(lines)
    feet = maps.in_view(points_along([line.baseline for line in lines if line.baseline is not None], _SAMPLES))
    chords = feet[:, -1] - feet[:, 0]
    up = chords[:, ::-1] * (1, -1) / np.maximum(np.hypot(*chords.T), 1e-9)[:, None]
    return feet + (up * _CORE * heights[:, None])[:, None]


def group_lines(
    lines: list[Line], direction: TextDirection, turn: Orientation = UNTURNED, parts: Mapping[str, Model] = NO_PARTS
) -> list[list[Line]]:
    """Returns the lines of each untyped region; every line appears once. `turn` would set the page upright."""
    return [region.lines for region in find_regions(lines, direction, turn, False, parts=parts)]


def find_regions(
    lines: list[Line],
    direction: TextDirection,
    turn: Orientation,
    with_roles: bool,
    seen: StructureEvidence | None = None,
    parts: Mapping[str, Model] = NO_PARTS,
) -> list[Region]:
    """Returns regions in reading order, without outlines or ids. Every line has a baseline, and appears once."""
    if not lines:
        return []
    extents = measure_extents(lines, direction, turn)
    frame = reading_frame(lines, direction, turn)
    grids = find_tables(seen, extents, seen.tables, structure_network("tables", parts)) if seen else []
    table_boxes = block_boxes([grid.lines.tolist() for grid in grids], extents)
    free = np.setdiff1d(np.arange(len(lines)), np.concatenate([np.empty(0, int), *(grid.lines for grid in grids)]))
    placed: list[tuple[int, Region]] = []
    table_sections = np.argsort(np.argsort(table_boxes[:, 1]))
    if len(free):
        separators = _level_separators(seen.separators if seen else [], frame)
        layout = BlockLayout.of(extents.only(free), separators, table_boxes, [len(grid.lines) for grid in grids])
        layout = replace(layout, figures=np.vstack([table_boxes, boxes_in(frame, seen.pictures if seen else [])]))
        evidence = {name: seen.maps.at(name, seen.cores[free]).mean(axis=1) for name in AREA_MAPS} if seen else {}
        text = [lines[index] for index in free]
        notes = find_turned_notes(text, direction == "horizontal-rl")
        placed = list(_text_regions(text, layout, notes, evidence if with_roles else None, parts))
        table_sections = layout.table_sections
    for number, index in enumerate(np.argsort(table_sections).tolist()):
        placed += [(table_sections[index], cell) for cell in table_cells(lines, extents, grids[index], number)]
    return [region for _, region in sorted(placed, key=lambda entry: entry[0])]


def _level_separators(separators: Sequence[Points], frame: NDArray[np.float64]) -> NDArray[np.float64]:
    """(N, 4) boxes without height, in the reading frame."""
    paths = [
        path for path in (separator @ frame for separator in separators) if np.ptp(path[:, 0]) > np.ptp(path[:, 1])
    ]
    return np.reshape([(x.min(), y.mean(), x.max(), y.mean()) for x, y in map(np.transpose, paths)], (-1, 4))


def _text_regions(
    lines: list[Line],
    layout: BlockLayout,
    notes: Sequence[NDArray[np.intp]],
    evidence: dict[str, NDArray[np.float32]] | None,
    parts: Mapping[str, Model],
) -> Iterator[tuple[int, Region]]:
    """Each with its section. Without `evidence`, they get no roles."""
    passage_of = {line: number for number, passage in enumerate(_passages(layout)) for line in passage}
    roles, starts = roles_and_starts(layout, evidence or {}, structure_network("roles", parts))
    order, sections = predict_order(layout, structure_network("successors", parts))
    for number, note in enumerate(notes):
        order, sections = keep_note_whole(order, sections, note)
        roles[note] = np.bincount(roles[note]).argmax()
        starts[note] = False
        passage_of.update(dict.fromkeys(note.tolist(), len(lines) + number))
    order, sections = place_capitals(order, sections, roles == ROLES.index("drop-capital"), layout.extents)
    order, sections = put_headers_first(order, sections, roles == ROLES.index("header"), layout.extents)
    if evidence is None:
        roles[:], starts[:] = 0, False
    angles = [heading(line.baseline) for line in lines if line.baseline is not None]
    begun: list[_Begun] = []
    for line, section in zip(order.tolist(), sections.tolist(), strict=True):
        place = section, passage_of[line], roles[line]
        # A marginal note does not part the paragraph beside it. A speaker's name, of one line, does.
        host = next((earlier for earlier in reversed(begun) if earlier.place == place or not earlier.is_note), None)
        if host is None or starts[line] or not host.takes(place, angles[line]):
            role = None if evidence is None else ROLES[roles[line]]
            host = _Begun(Region(_NO_OUTLINE, role=role), place, angles[line])
            begun.append(host)
            yield section, host.region
        host.region.lines.append(lines[line])


def _passages(layout: BlockLayout) -> list[list[int]]:
    """Runs of lines with nothing beside them. The blocks into which a gloss splits one are joined here."""
    passages = layout.blocks[:1]
    for block in layout.blocks[1:]:
        touches = any(block[0] in layout.below[line] for line in passages[-1])
        if touches and _stand_alone(passages[-1], block, layout.extents):
            passages[-1] = passages[-1] + block
        else:
            passages.append(block)
    return passages


def _stand_alone(region: list[int], block: list[int], extents: Extents) -> bool:
    """Whether nothing else stands beside the two within their common width, but for the rest of a single row."""
    left, top, right, bottom = block_boxes([region + block], extents)[0]
    shared = np.minimum(extents.right, right) - np.maximum(extents.left, left)
    beside = (shared > 0) & (extents.y > top) & (extents.y - extents.height / 2 < bottom)
    beside[region + block] = False
    return not beside.any() or (len(block) == 1 and int(beside.sum()) <= 2)
