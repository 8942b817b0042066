"""Decides between the lines that two passes find in one place."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np
import shapely
from numpy.typing import NDArray

from ....geometry.polylines import heading, line_height, points_along
from ....geometry.shapes import as_areas, near_pairs
from ....layout import Line
from .orientation import SIDEWAYS

Areas = NDArray[np.object_]

# Two lines are rivals if they share more than this of the smaller one.
_RIVALS = 0.4
# The share of a line's baseline that must lie along its rivals, or they would lose some of its text.
_MIN_REPLACED = 0.85


def _rival_pairs(new_areas: Areas, old_areas: Areas) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Returns, for each pair, the index of a new line, and that of an old one in its place."""
    new, old = near_pairs(new_areas, old_areas)
    shared = shapely.area(shapely.intersection(old_areas[old], new_areas[new]))
    smaller = np.minimum(shapely.area(old_areas[old]), shapely.area(new_areas[new]))
    are_rivals = shared > _RIVALS * smaller
    return new[are_rivals], old[are_rivals]


def _is_covered(line: Line, rivals: Areas) -> bool:
    assert line.baseline is not None
    points = shapely.points(points_along([line.baseline], 20)[0])
    is_near_a_rival = shapely.dwithin(rivals[:, None], points, line_height(line)).any(axis=0)
    return bool(is_near_a_rival.mean() >= _MIN_REPLACED)


def _outweighs(line: Line, rival: Line) -> bool:
    """A column of figures can look like a line that runs down the page. Its figures are then the surer lines."""
    assert line.baseline is not None
    assert rival.baseline is not None
    crosses = abs(math.sin(heading(line.baseline) - heading(rival.baseline))) > math.sin(SIDEWAYS)
    return crosses and (line.confidence or 0) > (rival.confidence or 0)


def with_better_lines(lines: Sequence[Line], later_passes: Sequence[Sequence[Line]]) -> list[Line]:
    """The lines of each later pass replace those in their place, unless that would lose some of a line."""
    kept = list(lines)
    if not later_passes:
        return kept
    areas = as_areas([line.outline for line in kept])
    for new_lines in later_passes:
        new_areas = as_areas([line.outline for line in new_lines])
        new, old = _rival_pairs(new_areas, areas)
        is_taken = np.ones(len(new_lines), bool)
        for rival, line in zip(new, old, strict=True):
            if _outweighs(kept[line], new_lines[rival]) or not _is_covered(kept[line], new_areas[new[old == line]]):
                is_taken[rival] = False
        stays = ~np.isin(np.arange(len(kept)), old[is_taken[new]])
        kept = [*compress(kept, stays), *compress(new_lines, is_taken)]
        areas = np.concatenate([areas[stays], new_areas[is_taken]])
    return kept
