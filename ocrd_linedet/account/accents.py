"""Gives a line the vowel signs and accents that stand so far off that its outline has missed them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..geometry.polylines import heading, length, line_height, rotation
from ..geometry.shapes import as_area, as_areas, bridge_parts, outline_of
from ..layout import Line

# In line heights: the widest accent, the widest gap to the outline, and the shortest line that takes one.
_MAX_WIDTH, _MAX_GAP, _MIN_LENGTH = 1.5, 0.12, 4.0
# Line heights above the baseline between which an accent's foot lies. A page number has a row to itself.
_FOOT_RANGE = (-0.7, 0.95)


def _neck(line: Line, sign: Line, gap: float) -> shapely.Geometry | None:
    """Returns the area from the sign to the line's baseline, if it is an accent of that line."""
    assert line.baseline is not None
    assert sign.baseline is not None
    height, axes = line_height(line), rotation(heading(line.baseline))
    if gap > _MAX_GAP * height or length(line.baseline) < _MIN_LENGTH * height:
        return None
    (x, y), corners = (line.baseline @ axes).T, sign.outline @ axes
    left, right = corners[:, 0].min(), corners[:, 0].max()
    level = np.interp((left + right) / 2, x, y)
    foot = (level - (sign.baseline @ axes)[:, 1].mean()) / height
    if right - left > _MAX_WIDTH * height or left < x[0] or right > x[-1] or not _FOOT_RANGE[0] < foot < _FOOT_RANGE[1]:
        return None
    return shapely.multipoints(np.vstack([corners, [[left, level], [right, level]]]) @ axes.T).convex_hull


def attach_accents(lines: Sequence[Line], signs: Sequence[Line]) -> tuple[list[Line], list[Line]]:
    """Returns the lines, some of them with accents, and the signs that are none."""
    if not lines or not signs:
        return list(lines), list(signs)
    grown, others, areas = list(lines), [], as_areas([line.outline for line in lines])
    for sign in signs:
        gaps = shapely.distance(areas, as_area(sign.outline))
        for number in gaps.argsort()[:2]:  # the lines above and below it
            if neck := _neck(lines[number], sign, gaps[number]):
                outline = outline_of(bridge_parts(as_area(grown[number].outline).union(neck)))
                grown[number] = replace(grown[number], outline=outline)
                break
        else:
            others.append(sign)
    return grown, others
