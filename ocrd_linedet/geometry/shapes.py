"""Between point lists and valid shapely geometry."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..layout import Points


def as_area(outline: Points) -> BaseGeometry:
    """The valid (multi)polygon that an outline encloses, however it crosses itself; empty if it encloses nothing."""
    if len(outline) < 3:
        return shapely.Polygon()
    polygon = shapely.polygons(np.vstack([outline, outline[:1]]))
    if polygon.is_valid:
        return polygon
    return shapely.union_all([shapely.Polygon(), *polygons_in(shapely.make_valid(polygon))])


def as_areas(outlines: Sequence[Points]) -> NDArray[np.object_]:
    return np.array([as_area(outline) for outline in outlines], dtype=object)


def crosses_itself(outline: Points) -> bool:
    return len(outline) >= 4 and not shapely.Polygon(outline).is_valid and as_area(outline).area > 0


def polygons_in(geometry: BaseGeometry) -> list[shapely.Polygon]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, shapely.Polygon) and part.area > 0]


def outline_of(polygon: shapely.Polygon) -> Points:
    """The outer ring without its repeated last point."""
    return np.array(polygon.exterior.coords)[:-1]


def near_pairs(first: NDArray[np.object_], second: NDArray[np.object_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Indices of the pairs whose boxes meet, sorted by the first and then the second."""
    left, right = shapely.STRtree(second).query(first)
    order = np.lexsort((right, left))
    return left[order], right[order]


def repaired_outline(outline: Points) -> Points:
    """One simple ring that holds all that the outline encloses; a valid or an empty outline is returned as it is."""
    if not crosses_itself(outline):
        return outline
    area = as_area(outline)
    return outline_of(area if isinstance(area, shapely.Polygon) else area.convex_hull)
