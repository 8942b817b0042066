"""Finds the border of the sheet. It gives way to all writing, but that of the facing page and of rulers and charts."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.fitting import Frame
from ..geometry.polylines import box_outline, length, line_heights, points_along
from ..geometry.shapes import as_area, outline_of, polygons_in
from ..layout import Line, Points, Rejection, Selection
from ..structure.maps import LIKELY
from .network import BorderMaps

FACING_PAGE, CHART = "the facing page", "a ruler or chart"
# The probability from which writing is taken for that of a chart, or of the facing page, on the map's word alone.
SURELY_FOREIGN = 0.85

# Below this probability a place is surely off the sheet; above its complement it is surely on it.
_OFF = 0.1
# Of the image: the least that is surely sheet, and the most of which the network may be unsure.
_MIN_SHEET, _MAX_UNSURE = 0.08, 0.3
# Of the largest part of the sheet: a smaller one is a label or a scrap.
_MIN_PART = 0.25
# Map pixels across any part of a sheet.
_MIN_WIDTH = 9
# The points at which a line is looked up, and the pixels between the border and a line that it gives way to.
_SAMPLES, _ROOM = 32, 3
# The scan's edge cuts off a strip if this share of its lines ends within so many line heights of it.
_MIN_CUT_OFF, _EDGE_REACH = 1 / 3, 0.7
# As many of those must leave ink on the edge itself, with this share of their own depth.
_MIN_EDGE_INK = 0.25
# Of the scan's width.
_MAX_STRIP = 0.2
# So many lines in a strip are no chance.
_MIN_OWN_LINES = 5
# A ruler shows at least so many numbers, each at most so many line heights long.
_MIN_NUMBERS, _MAX_NUMBER = 5, 3.0


def _sheet_outline(maps: BorderMaps) -> Points | None:
    """Returns the hull of the sheet's large parts in the image's pixels, or None in doubt."""
    is_on, is_off = maps.sheet > 1 - _OFF, maps.sheet < _OFF
    if is_on.mean() < _MIN_SHEET or (~is_on & ~is_off).mean() > _MAX_UNSURE:
        return None
    # A narrow spill onto the bed would pull the hull out.
    solid = cv2.morphologyEx(maps.sheet, cv2.MORPH_OPEN, np.ones((_MIN_WIDTH, _MIN_WIDTH), np.uint8))
    # Drawn finer than the map, so that a slanted edge has no steps. The rim carries the sheet past the image's sides.
    fine = np.pad(cv2.resize(solid, None, fx=4, fy=4) > 0.5, 4, "edge")
    parts = cv2.findContours(fine.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not parts:
        return None
    largest = max(map(cv2.contourArea, parts))
    hull = cv2.convexHull(np.vstack([part for part in parts if cv2.contourArea(part) >= _MIN_PART * largest]))
    return (cv2.approxPolyDP(hull, 2, closed=True)[:, 0] - 3.5) * maps.size / (4 * len(maps.sheet))


def grow_border(border: Points, outlines: Sequence[Points]) -> Points:
    """Returns a convex border that also holds these outlines."""
    if not outlines:
        return border
    hull = cv2.convexHull(np.vstack(outlines).astype(np.float32))[:, 0]
    room = (hull[:, None] + box_outline(-_ROOM, -_ROOM, _ROOM, _ROOM)).reshape(-1, 2)
    return shapely.get_coordinates(shapely.multipoints(np.vstack([border, room])).convex_hull)[:-1]


def find_border(maps: BorderMaps, outlines: Sequence[Points]) -> Points:
    """Returns a convex outline of the sheet that holds these outlines too. It may reach past the image."""
    sheet = _sheet_outline(maps)
    return box_outline(0, 0, *maps.size) if sheet is None else grow_border(sheet, outlines)


def _inks_edge(line: Line, side: int, maps: BorderMaps) -> bool:
    """Whether this side of the scan, from left and top to right and bottom, has ink where the line meets it."""
    across = np.linspace(line.outline.min(axis=0), line.outline.max(axis=0), _SAMPLES)
    edge = across.copy()
    edge[:, side % 2] = (side > 1) * (maps.size[side % 2] - 1)
    own = maps.at(maps.ink, np.stack(np.meshgrid(*across.T), axis=-1))
    return bool(maps.at(maps.ink, edge).max() >= _MIN_EDGE_INK * own.max())


def _find_cut_off_strips(
    lines: Sequence[Line], points: Points, is_beyond: NDArray[np.bool_], maps: BorderMaps
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Tells for each line whether it lies in a strip beyond the fold that the scan cuts off, or runs on into one."""
    distances, heights = np.concatenate([points, maps.size - points], axis=2), line_heights(lines)
    extents = np.abs(points[:, -1] - points[:, 0])
    is_within, lengths = is_beyond.mean(axis=1) > 0.5, np.hypot(*extents.T)
    in_strip, runs_on = np.zeros((2, len(lines)), bool)
    sides = np.where(is_beyond[..., None], distances, np.inf).min(axis=1).argmin(axis=1)
    for side in set(sides[is_within].tolist()):
        near, far = distances[..., side].min(axis=1), distances[..., side].max(axis=1)
        # A caption may lie along the edge, but then that does not cut it off.
        runs_off = (near < _EDGE_REACH * heights) & (extents[:, 1 - side % 2] < extents[:, side % 2] + heights)
        own = is_within & (sides == side)
        # On a scan that is cropped to its writing, most of the page's own lines reach the other side as well.
        reaches_across = distances[..., side ^ 2].min(axis=1) < _EDGE_REACH * heights
        is_cut = [_inks_edge(line, side, maps) for line in compress(lines, own & runs_off)]
        if (
            runs_off[own].mean() >= _MIN_CUT_OFF
            and np.mean(is_cut) >= _MIN_CUT_OFF
            and 2 * (lengths * ~own) @ reaches_across <= lengths @ ~own
        ):
            # A line that is cut off like these, and reaches no further in, is one of them.
            in_strip |= own | (runs_off & (far < np.median(far[own & runs_off]) + heights))
            runs_on |= runs_off & (sides == side)
    return in_strip, runs_on


def _find_on_charts(
    lines: Sequence[Line], baselines: Sequence[Points], chances: NDArray[np.float32]
) -> NDArray[np.bool_]:
    """The map takes many a label for a ruler. But only a ruler has many short numbers."""
    lengths = np.array([*map(length, baselines)]) / line_heights(lines)
    is_number = (chances > LIKELY) & (lengths < _MAX_NUMBER)
    is_sure = chances > SURELY_FOREIGN
    # A single long line is a label, however much its card looks like a chart.
    is_sure &= (lengths < 2 * _MAX_NUMBER) | ((is_sure | is_number).sum() > 1)
    return np.asarray(is_sure | (is_number & (is_number.sum() >= _MIN_NUMBERS)))


def cut_at_fold(line: Line, sheet: Points) -> tuple[Line, list[Rejection]]:
    rest = polygons_in(as_area(line.outline).difference(shapely.polygons(sheet)))
    if (kept := Frame(sheet).fit_line(line)) is None:
        return line, []
    return kept, [Rejection(replace(line, outline=outline_of(part)), "border", FACING_PAGE) for part in rest]


def reject_foreign_lines(found: Selection, maps: BorderMaps) -> Selection:
    """Rejects the lines on rulers and charts, and those on a strip of the facing page that the scan cuts off."""
    if not found.lines:
        return found
    baselines = [line.baseline for line in found.lines if line.baseline is not None]
    points = points_along(baselines, _SAMPLES)
    # If a narrow strip has all the writing, the network takes that for the page, and not the blank leaf beside it.
    is_narrow = np.ptp(points[..., 0]) < _MAX_STRIP * maps.size[0]
    is_beyond = maps.at(maps.facing_page, points) > (_OFF / 2 if is_narrow else LIKELY)
    sheet = _sheet_outline(maps)
    is_off = np.zeros_like(is_beyond) if sheet is None else ~shapely.contains_xy(shapely.polygons(sheet), *points.T).T
    on_chart = _find_on_charts(found.lines, baselines, np.median(is_off * maps.at(maps.chart, points), axis=1))
    in_strip, runs_on = _find_cut_off_strips(found.lines, points, is_beyond, maps)
    lines, rejections = [], list(found.rejections)
    for index, (line, share) in enumerate(zip(found.lines, is_beyond.mean(axis=1).tolist(), strict=True)):
        if on_chart[index] or in_strip[index]:
            rejections.append(Rejection(line, "border", CHART if on_chart[index] else FACING_PAGE))
            continue
        if runs_on[index] and share * length(baselines[index]) > line_heights([line])[0] and sheet is not None:
            line, ends = cut_at_fold(line, sheet)
            rejections += ends
        lines.append(line)
    return Selection(lines, rejections)


def reclaim_strips(maps: BorderMaps, lines: Sequence[Line]) -> BorderMaps:
    """A strip whose lines are the page's own is no facing page, and neither is the ink between them."""
    if maps.facing_page.max() <= SURELY_FOREIGN:
        return maps
    strips = cv2.connectedComponents((maps.facing_page > LIKELY).view(np.uint8))[1].astype(np.float32)
    kept = reject_foreign_lines(Selection(list(lines)), maps).lines
    middles = np.reshape([line.outline.mean(axis=0) for line in kept], (-1, 2))
    numbers, counts = np.unique(maps.at(strips, middles), return_counts=True)
    is_own = np.isin(strips, numbers[(numbers > 0) & (counts >= _MIN_OWN_LINES)])
    return replace(maps, facing_page=maps.facing_page * ~is_own)
