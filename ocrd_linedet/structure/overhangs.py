"""Cuts a line that runs out of its column into a side note, or into the next column."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.cutting import find_inner_blanks, ink_along, piece_of
from ..geometry.orientation import UNTURNED
from ..geometry.polylines import heading, length, line_height, main_heading, points_along, upwards, wrap_angle
from ..layout import Line
from .maps import StructureMaps
from .order.extents import Extents, measure_extents

# In line heights: how far up and down the lines of a column are compared, how well their ends agree,
# the narrowest column, and the narrowest gutter.
_REACH, _FLUSH, _MIN_COLUMN, _MIN_GUTTER = 9, 0.3, 6, 0.14
# Line heights. A shorter piece is likelier the number of an item in a list than a note.
_MIN_PIECE = 1.5
_MIN_FLUSH_LINES, _MAX_TILT = 4, 0.2
# By so much the map of side notes is higher in a note than in the text beside it.
_NOTE_LEAD = 0.1


class _Edge(NamedTuple):
    """That of a column, where a line passes it towards other lines."""

    line: int
    way: int  # 1 if the line passes it to the right, else -1
    place: float  # in the reading frame
    flush_count: int  # of the lines nearby that end there
    crossing: NDArray[np.intp]  # the lines nearby that pass it too
    has_neighbour: bool  # a line starts beyond it at about the same height


def _find_edges(extents: Extents) -> Iterator[_Edge]:
    unit, y = np.median(extents.height), extents.y
    boxes = (shapely.box(extents.left, y - reach, extents.right, y + reach) for reach in (0.5, _REACH * unit))
    pairs = shapely.STRtree(next(boxes)).query(next(boxes))
    one, other = pairs[:, np.abs(y[pairs[0]] - y[pairs[1]]) > 0.4 * unit]
    for way, starts, stops in ((1, extents.left, extents.right), (-1, -extents.right, -extents.left)):
        starts, stops = starts / unit, stops / unit
        ends_within = (stops[other] > starts[one] + _MIN_COLUMN) & (stops[other] < stops[one] - 0.8)
        for line in np.flatnonzero(np.bincount(one[ends_within]) >= _MIN_FLUSH_LINES).tolist():
            near, ends = other[one == line], stops[other[(one == line) & ends_within]]
            is_flush = max(np.abs(ends[:, None] - ends) < _FLUSH, key=np.sum)
            edge = np.median(ends[is_flush])
            crossing = near[(starts[near] < edge - 1) & (stops[near] > edge + 0.7)]
            beyond = near[(starts[near] > edge - _FLUSH) & (starts[near] < edge + 2.5)]
            if is_flush.sum() >= _MIN_FLUSH_LINES and len(beyond):
                has_neighbour = np.abs(y[beyond] - y[line]).min() < 2 * unit
                yield _Edge(line, way, way * edge * unit, is_flush.sum(), crossing, has_neighbour)


class _Blanks:
    """Those within a line. All places are shares of its length."""

    def __init__(self, line: Line, maps: StructureMaps) -> None:
        assert line.baseline is not None
        self._maps, self._baseline = maps, maps.in_view(line.baseline)
        self._height = line_height(line.mapped(maps.in_view))
        self._is_blank = ~ink_along(self._baseline, maps.is_ink, self._height)

    def gutter_at(self, share: float, way: int) -> float | None:
        """Returns the middle of the blank at a column's edge."""
        edge = share * len(self._is_blank)
        gaps = [
            gap
            for gap in find_inner_blanks(self._is_blank)
            if abs(gap[way < 0] - edge) < 0.45 * self._height or gap[0] < edge < gap[1]
        ]
        start, stop = max(gaps, key=np.ptp, default=(0, 0))
        return (start + stop) / 2 / len(self._is_blank) if stop - start > _MIN_GUTTER * self._height else None

    def has_note_beyond(self, share: float, way: int) -> bool:
        cores = points_along([self._baseline], len(self._is_blank))[0] + upwards(self._baseline) * self._height / 4
        before, after = np.split(self._maps.at("marginalia", cores), [round(share * len(cores))])
        return bool(way * (after.mean() - before.mean()) > _NOTE_LEAD)


def _find_cuts(lines: Sequence[Line], maps: StructureMaps) -> Iterator[tuple[int, float]]:
    """Gives lines, each with a share of its length."""
    extents = measure_extents(list(lines), "horizontal-lr", UNTURNED)
    blanks = cache(lambda index: _Blanks(lines[index], maps))

    def gutter_of(edge: _Edge, index: int) -> float | None:
        return blanks(index).gutter_at((edge.place - extents.left[index]) / extents.lengths[index], edge.way)

    for edge in _find_edges(extents):
        share = gutter_of(edge, edge.line)
        if share and min(share, 1 - share) * extents.lengths[edge.line] > _MIN_PIECE * extents.height[edge.line]:
            # A line with a blank there may be joined across the gutter too, and says nothing against it.
            unbroken = sum(not gutter for gutter in map(partial(gutter_of, edge), edge.crossing.tolist()))
            is_sure = edge.has_neighbour and edge.flush_count > 2 * unbroken
            if is_sure or (
                edge.flush_count > len(edge.crossing) and blanks(edge.line).has_note_beyond(share, edge.way)
            ):
                yield edge.line, share


def cut_overhangs(lines: Sequence[Line], maps: StructureMaps) -> list[Line]:
    """Repeats, since each piece that is cut off speaks for its neighbours."""
    if len(lines) <= _MIN_FLUSH_LINES:
        return list(lines)
    pieces = [[line] for line in lines]
    usual = main_heading(
        np.array([line.baseline[-1] - line.baseline[0] for line in lines if line.baseline is not None])
    )
    for index, share in _find_cuts(lines, maps):
        line = lines[index]
        assert line.baseline is not None
        if len(pieces[index]) == 1 and abs(wrap_angle(heading(line.baseline) - usual)) < _MAX_TILT:
            whole, height = length(line.baseline), line_height(line)
            parts = piece_of(line, 0, share * whole - 1, height), piece_of(line, share * whole + 1, whole, height)
            pieces[index] = [part for part in parts if part] if all(parts) else [line]
    cut = [piece for of_line in pieces for piece in of_line]
    return cut if len(cut) == len(lines) else cut_overhangs(cut, maps)
