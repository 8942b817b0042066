"""Tight outlines for regions, in whole pixels, that hold their lines and keep out of each other."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..geometry.fitting import Frame
from ..geometry.polylines import box_outline, heading, rotation
from ..geometry.shapes import as_area, bridge_parts, near_pairs, outline_of, polygons_in, valid_areas
from ..layout import Line, Points, Region

# Of a line's area. It gives up no more than this to a line of another region.
_MAX_LOSS = 0.3
# A picture or a rule of which the text and the frame leave less than this is not given.
_MIN_LEFT = 0.4
# Line heights by which the ends of lines may differ, for a region's side to run straight past them.
_FLUSH = 0.7


def _largest(area: BaseGeometry) -> shapely.Polygon:
    return max(polygons_in(area), key=lambda part: part.area, default=shapely.Polygon())


def _part_lines(regions: Sequence[Region], frame: Frame) -> NDArray[np.object_]:
    """Where lines of two regions overlap, the larger gives way. Returns the areas of all lines, in order."""
    lines = [line for region in regions for line in region.lines]
    owners = np.arange(len(regions)).repeat([len(region.lines) for region in regions])
    areas = valid_areas([line.outline for line in lines])
    sizes = shapely.area(areas)
    first, other = near_pairs(areas, areas)
    yields = (owners[first] != owners[other]) & (
        (sizes[first] > sizes[other]) | ((sizes[first] == sizes[other]) & (first > other))
    )
    first, other = first[yields], other[yields]
    meets = shapely.intersects(areas[first], areas[other])
    first, other = first[meets], other[meets]
    for index in np.unique(first).tolist():
        line, rest = lines[index], areas[index]
        for neighbour in areas[other[first == index]]:
            rest = _largest(shapely.difference(rest, neighbour, grid_size=1))  # rounding can leave bare edges too
        if rest.area >= (1 - _MAX_LOSS) * sizes[index] and frame.accepts(outline := outline_of(rest), line.baseline):
            line.outline = outline
            areas[index] = shapely.polygons(outline)
    return areas


def _flush_runs(places: NDArray[np.float64], tolerance: float) -> NDArray[np.intp]:
    """The number of its run for each of (lines, 2) starts and ends. A run's lines start and end as its first does."""
    runs = [0]
    left, right = places[0].tolist()
    for start, end in places[1:].tolist():
        if is_new := abs(start - left) > tolerance or abs(end - right) > tolerance:
            left, right = start, end
        runs.append(runs[-1] + is_new)
    return np.array(runs)


def _tips_of(lines: Sequence[Line]) -> NDArray[np.float64]:
    """Returns (lines, 2, 2): where each baseline starts and ends."""
    return np.array([line.baseline[[0, -1]] for line in lines if line.baseline is not None])


def _axes_of(tips: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns (2, 2). Its columns are the unit vectors along the lines, on the whole, and across them."""
    return rotation(heading(tips.sum(axis=0)))


def _pieces(lines: Sequence[Line], areas: NDArray[np.object_]) -> list[BaseGeometry]:
    """Of a region: the hull of each run of flush lines, and the paper between one run and the next."""
    tips = _tips_of(lines)
    places = tips @ _axes_of(tips)[:, 0]
    height = shapely.area(areas).sum() / max(1.0, np.ptp(places, axis=1).sum())
    runs = _flush_runs(places, _FLUSH * height)
    hulls = shapely.convex_hull(shapely.multipolygons(areas, indices=runs))
    return [*hulls, *_filling(tips, places, np.flatnonzero(np.diff(runs)))] if runs[-1] else list(hulls)


def _filling(tips: NDArray[np.float64], places: NDArray[np.float64], upper: NDArray[np.intp]) -> NDArray[np.object_]:
    """The paper between each `upper` baseline and the next, as far as both run."""
    corners = []
    start = np.maximum(places[upper, 0], places[upper + 1, 0])
    stop = np.minimum(places[upper, 1], places[upper + 1, 1])
    for side in (upper, upper + 1):
        first = places[side, 0]
        length = np.maximum(np.diff(places[side])[:, 0], 1e-9)
        for limit in (start, stop):
            corners.append(
                tips[side, 0] + ((limit - first) / length).clip(0, 1)[:, None] * (tips[side, 1] - tips[side, 0])
            )
    quads = shapely.convex_hull(shapely.linestrings(np.stack(corners, axis=1)))
    return quads[shapely.area(quads) > 0]


def outline_regions(regions: Sequence[Region], frame: Frame) -> None:
    """Sets their outlines. Their lines fit the frame, and may lose what they share with another region's."""
    line_areas = _part_lines(regions, frame)
    tree = shapely.STRtree(line_areas)
    # By line, what a later region must keep out of: at first the line, and then all of its region.
    taken = line_areas.copy()
    bounds = pairwise(accumulate((len(region.lines) for region in regions), initial=0))
    for region, (first, stop) in zip(regions, bounds, strict=True):
        if len(region.lines) == 1:
            region.outline = region.lines[0].outline
            continue
        lines = line_areas[first:stop]
        area = shapely.union_all(_pieces(region.lines, lines))
        near = tree.query(area, "intersects")
        area = _kept_out_of(taken[near[(near < first) | (near >= stop)]], area, lines)
        region.outline = frame.outline_holding(bridge_parts(_keep_parts_with_lines(area, lines)), lines)
        taken[first:stop] = shapely.polygons(region.outline)


def _kept_out_of(neighbours: NDArray[np.object_], area: BaseGeometry, lines: NDArray[np.object_]) -> BaseGeometry:
    """Returns the area less its neighbours, but with all of its own lines."""
    if not len(neighbours):
        return area
    taken = shapely.union_all(neighbours)
    reach_into_it = shapely.intersects(lines, taken) & ~shapely.touches(lines, taken)
    return shapely.union_all([area.difference(taken), *lines[reach_into_it]])


def _keep_parts_with_lines(whole: BaseGeometry, lines: NDArray[np.object_]) -> BaseGeometry:
    """Without the scraps of filling that hold no line."""
    parts = polygons_in(whole)
    return (
        whole
        if len(parts) == 1
        else shapely.multipolygons([part for part in parts if shapely.intersects(part, lines).any()])
    )


def outline_around(regions: Sequence[Region], others: BaseGeometry, frame: Frame) -> Points:
    """For a table: the rectangle around its cells, less what other regions take of that."""
    areas = valid_areas([region.outline for region in regions])
    axes = _axes_of(_tips_of([line for region in regions for line in region.lines]))
    levelled = shapely.get_coordinates(areas) @ axes
    corners = box_outline(*levelled.min(axis=0), *levelled.max(axis=0)) @ axes.T
    box = shapely.polygons(corners).intersection(frame.area)
    rest = box.difference(others)
    shapely.prepare(rest)
    rest = shapely.union_all([rest, *areas[~shapely.covers(rest, areas)]]).simplify(0.1)
    return frame.outline_holding(bridge_parts(_keep_parts_with_lines(rest, areas)), areas)


def cut_outside(outline: Points, taken: shapely.STRtree, frame: Frame) -> Points | None:
    """What the areas in the tree leave of a region without lines, or None if that is little."""
    area = as_area(outline).intersection(frame.area)
    rest = area
    for other in taken.geometries[taken.query(area, "intersects")]:
        rest = rest.difference(other)
    rest = _largest(rest)
    if rest.interiors:  # PAGE has no holes, so a slit leads from each to the outside
        slits = [shapely.shortest_line(hole, rest.exterior).buffer(1.5, cap_style="square") for hole in rest.interiors]
        rest = _largest(rest.difference(shapely.union_all(slits)))
    return frame.fit_outline(outline_of(rest)) if rest.area > _MIN_LEFT * as_area(outline).area > 0 else None
