"""Cuts a line that runs out of its column into a side note, or into the next column."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..geometry.cutting import find_inner_blanks, ink_along, piece_of
from ..geometry.orientation import UNTURNED
from ..geometry.polylines import heading, length, line_height, main_heading, points_along, upwards, wrap_angle
from ..layout import Line
from .maps import StructureMaps
from .order.extents import Extents, measure_extents

# In line heights: how far up and down the lines of a column are compared, how well their ends agree,
# the narrowest column, and the narrowest gutter.
_REACH, _FLUSH, _MIN_COLUMN, _MIN_GUTTER = 9, 0.3, 6, 0.14
_MIN_FLUSH_LINES, _MAX_TILT = 4, 0.2
# By so much the map of side notes is higher in a note than in the text beside it.
_NOTE_LEAD = 0.1


def _find_edges(extents: Extents) -> Iterator[tuple[int, int, float, bool]]:
    """Gives each line that passes its column's edge towards other lines.

    With it come the way that it passes, 1 or -1, the share of the line before the edge, and whether that is sure.
    """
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
            edge, flush = np.median(ends[is_flush]), is_flush.sum()
            crossing = ((starts[near] < edge - 1) & (stops[near] > edge + 0.7)).sum()
            beyond = near[(starts[near] > edge - _FLUSH) & (starts[near] < edge + 2.5)]
            if flush >= max(_MIN_FLUSH_LINES, crossing + 1) and len(beyond):
                is_sure = flush > 2 * crossing and np.abs(y[beyond] - y[line]).min() < 2 * unit
                share = (edge - starts[line]) / (stops[line] - starts[line])
                yield line, way, share if way > 0 else 1 - share, is_sure


def _find_cut(line: Line, way: int, share: float, is_sure: bool, maps: StructureMaps) -> float | None:
    """Returns the middle of the blank at the column's edge, as a share of the line."""
    assert line.baseline is not None
    baseline, height = maps.in_view(line.baseline), line_height(line.mapped(maps.in_view))
    is_blank = ~ink_along(baseline, maps.is_ink, height)
    edge = share * len(is_blank)
    gaps = [
        gap for gap in find_inner_blanks(is_blank) if abs(gap[way < 0] - edge) < 0.45 * height or gap[0] < edge < gap[1]
    ]
    start, stop = max(gaps, key=np.ptp, default=(0, 0))
    if stop - start <= _MIN_GUTTER * height:
        return None
    cores = points_along([baseline], len(is_blank))[0] + upwards(baseline) * height / 4
    before, after = (part.mean() for part in np.split(maps.at("marginalia", cores), [stop]))
    return (start + stop) / 2 / len(is_blank) if is_sure or way * (after - before) > _NOTE_LEAD else None


def cut_overhangs(lines: Sequence[Line], maps: StructureMaps) -> list[Line]:
    """Repeats, since each piece that is cut off speaks for its neighbours."""
    if len(lines) <= _MIN_FLUSH_LINES:
        return list(lines)
    pieces, extents = [[line] for line in lines], measure_extents(list(lines), "horizontal-lr", UNTURNED)
    usual = main_heading(
        np.array([line.baseline[-1] - line.baseline[0] for line in lines if line.baseline is not None])
    )
    for index, way, edge, is_sure in _find_edges(extents):
        line = lines[index]
        assert line.baseline is not None
        runs_along = abs(wrap_angle(heading(line.baseline) - usual)) < _MAX_TILT
        if len(pieces[index]) == 1 and runs_along and (share := _find_cut(line, way, edge, is_sure, maps)):
            whole, height = length(line.baseline), line_height(line)
            parts = piece_of(line, 0, share * whole - 1, height), piece_of(line, share * whole + 1, whole, height)
            pieces[index] = [part for part in parts if part] if all(parts) else [line]
    cut = [piece for of_line in pieces for piece in of_line]
    return cut if len(cut) == len(lines) else cut_overhangs(cut, maps)
