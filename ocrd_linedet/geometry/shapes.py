"""Between point lists and valid shapely geometry."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..layout import Points

# The intersection over union from which a found outline counts as a true one.
HIT_IOU = 0.5


def all_at_once(create: Callable[..., NDArray[np.object_]], paths: Sequence[Any]) -> NDArray[np.object_]:
    """A geometry for each (N, 2) path, from one call of a constructor of shapely's."""
    return create(np.concatenate(paths), indices=np.arange(len(paths)).repeat([len(path) for path in paths]))


def valid_areas(outlines: Sequence[Points]) -> NDArray[np.object_]:
    """Of outlines that are known to be valid, which saves the check."""
    return shapely.polygons(all_at_once(shapely.linearrings, outlines)) if outlines else np.empty(0, object)


def areas_and_repairs(outlines: Sequence[Points]) -> tuple[NDArray[np.object_], int]:
    """The valid (multi)polygon that each outline encloses, empty if none, and how many outlines crossed themselves."""
    areas = np.full(len(outlines), shapely.Polygon(), dtype=object)
    closed = {
        index: np.concatenate([outline, outline[:1]]) for index, outline in enumerate(outlines) if len(outline) >= 3
    }
    if closed:
        areas[list(closed)] = shapely.polygons(all_at_once(shapely.linearrings, list(closed.values())))
    invalid = np.flatnonzero(~shapely.is_valid(areas))
    for index in invalid:
        areas[index] = shapely.union_all([shapely.Polygon(), *polygons_in(shapely.make_valid(areas[index]))])
    return areas, int(np.count_nonzero(shapely.area(areas[invalid])))


def as_areas(outlines: Sequence[Points]) -> NDArray[np.object_]:
    return areas_and_repairs(outlines)[0]


def as_area(outline: Points) -> BaseGeometry:
    if len(outline) > 3 and (polygon := shapely.polygons(outline)).is_valid:
        return polygon
    return as_areas([outline])[0]


def polygons_in(geometry: BaseGeometry) -> list[shapely.Polygon]:
    parts = [geometry] if isinstance(geometry, shapely.Polygon) else shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and part.area > 0]


def outline_of(polygon: shapely.Polygon) -> Points:
    """The outer ring without its repeated last point."""
    return shapely.get_coordinates(polygon.exterior)[:-1]


def near_pairs(first: NDArray[np.object_], second: NDArray[np.object_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Indices of the pairs whose boxes meet, sorted by the first and then the second."""
    left, right = shapely.STRtree(second).query(first)
    order = np.lexsort((right, left))
    return left[order], right[order]


def is_covered(areas: NDArray[np.object_], existing: NDArray[np.object_]) -> NDArray[np.bool_]:
    """For each area, whether the existing ones cover half of it."""
    new, old = near_pairs(areas, existing)
    return (
        np.bincount(new, shapely.area(shapely.intersection(areas[new], existing[old])), len(areas))
        >= shapely.area(areas) / 2
    )


def repair_outline(outline: Points) -> Points:
    """One simple ring that holds all that the outline encloses; a valid or an empty outline is returned as it is."""
    (area,), repaired = areas_and_repairs([outline])
    if not repaired:
        return outline
    return outline_of(area if isinstance(area, shapely.Polygon) else area.convex_hull)


def bridge_parts(area: BaseGeometry) -> shapely.Polygon:
    """One polygon that covers the area: each smaller part is tied to the rest by a strip two pixels wide."""
    whole, *others = sorted(polygons_in(area), key=lambda part: -part.area)
    for part in sorted(others, key=whole.distance):
        # Parts that touch in a point have a shortest line without length, whose buffer is empty; its ends are not.
        ends = shapely.multipoints(shapely.get_coordinates(shapely.shortest_line(whole, part)))
        whole = shapely.union_all([whole, part, ends.convex_hull.buffer(1, cap_style="square")])
    return whole if isinstance(whole, shapely.Polygon) else whole.convex_hull


def enclosing_outline(area: BaseGeometry) -> Points:
    """One simple ring of whole pixels that holds the area, but for rounding."""
    rounded = shapely.set_precision(whole := bridge_parts(area), 1)
    # Rounding may part a narrow neck, or wipe out a sliver.
    if not isinstance(rounded, shapely.Polygon) or not rounded.buffer(1).covers(whole):
        rounded = shapely.set_precision(whole.buffer(1, join_style="mitre", mitre_limit=2), 1)
    return outline_of(rounded if isinstance(rounded, shapely.Polygon) else rounded.convex_hull)


def best_ious(areas: NDArray[np.object_], others: NDArray[np.object_]) -> NDArray[np.float64]:
    """For each area, its largest intersection over union with one of the others."""
    first, other = near_pairs(areas, others)
    shared = shapely.area(shapely.intersection(areas[first], others[other]))
    best = np.zeros(len(areas))
    np.maximum.at(
        best, first, shared / np.maximum(shapely.area(areas[first]) + shapely.area(others[other]) - shared, 1e-9)
    )
    return best
