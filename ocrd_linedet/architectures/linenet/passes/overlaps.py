"""Decides between the lines that two passes find in one place."""

import numpy as np
import shapely
from numpy.typing import NDArray

from ....geometry.polylines import line_height, points_along
from ....geometry.shapes import as_areas, near_pairs
from ....layout import Line, Selection

Areas = NDArray[np.object_]

# Two lines overlap if they share more than this of the smaller one.
_MIN_OVERLAP = 0.4
# The share of a line's baseline that must lie along those that overlap it, or they would lose some of its text.
_MIN_REPLACED = 0.85


def _overlapping_pairs(new_areas: Areas, old_areas: Areas) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Returns, for each pair, the index of a new line, and that of an old one in its place."""
    new, old = near_pairs(new_areas, old_areas)
    shared = shapely.area(shapely.intersection(old_areas[old], new_areas[new]))
    smaller = np.minimum(shapely.area(old_areas[old]), shapely.area(new_areas[new]))
    overlaps = shared > _MIN_OVERLAP * smaller
    return new[overlaps], old[overlaps]


def _is_covered(line: Line, others: Areas) -> bool:
    assert line.baseline is not None
    points = shapely.points(points_along([line.baseline], 20)[0])
    is_near = shapely.dwithin(others[:, None], points, line_height(line)).any(axis=0)
    return bool(is_near.mean() >= _MIN_REPLACED)


def merge_passes(earlier: Selection, later: Selection) -> Selection:
    """The lines of a later pass replace those in their place, unless that would lose some of a line."""
    if later.lines:
        new_areas, old_areas = (as_areas([line.outline for line in found.lines]) for found in (later, earlier))
        new, old = _overlapping_pairs(new_areas, old_areas)
        is_taken = np.ones(len(later.lines), bool)
        for other, index in zip(new, old, strict=True):
            if not _is_covered(earlier.lines[index], new_areas[new[old == index]]):
                is_taken[other] = False
        is_replaced = np.isin(np.arange(len(earlier.lines)), old[is_taken[new]])
        earlier = earlier.reject(is_replaced, "second look", "replaced")
        later = later.reject(~is_taken, "second look", "overlaps a line")
    return Selection(earlier.lines + later.lines, earlier.rejections + later.rejections)
