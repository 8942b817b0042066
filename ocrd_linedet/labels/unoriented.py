"""Lines of which the ground truth does not tell which side is the top: steep or curved outlines without a baseline."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..geometry.polylines import area, length
from ..geometry.raster import rasterise
from ..layout import Line, Points
from .completion import has_baseline, has_outline
from .structure import centre_line

# An outline has a direction of its own once it is this many times as long as high; it is steep from this slope on.
_ELONGATED, _STEEP_SLOPE = 2.5, 0.35
# An outline that fills less of its smallest rectangle goes round a corner.
_MIN_FILL = 0.2
# Where this share of a page's lines is steep, a short line may lie at any angle too.
_MANY_STEEP = 0.2
# Line heights between the points of a middle path.
_STEP = 2.0


def unoriented_lines(lines: Sequence[Line]) -> list[Line]:
    steep, short = [], []
    for line in lines:
        if has_outline(line) and not has_baseline(line):
            axis = centre_line(line.outline)
            own_area = area(line.outline)
            run, rise = np.abs(axis[1] - axis[0])
            rectangle = np.prod(cv2.minAreaRect(line.outline.astype(np.float32))[1])
            if length(axis) ** 2 <= _ELONGATED * own_area:
                short.append(line)
            elif rise > _STEEP_SLOPE * run or own_area < _MIN_FILL * rectangle:
                steep.append(line)
    return steep + short if len(steep) >= _MANY_STEEP * len(lines) else steep


def middle_path(outline: Points) -> Points:
    """From end to end of a line's outline, in either direction. It may bend by up to a quarter turn."""
    corner = np.floor(outline.min(axis=0))
    mask = rasterise(outline - corner, *(np.ceil(outline.max(axis=0) - corner).astype(int) + 1))
    points = np.argwhere(mask.pixels)[:, ::-1] + corner + (mask.left, mask.top)
    if len(points) < 4:
        return centre_line(outline)
    along = points @ np.linalg.eigh(np.cov(points.T))[1][:, 1]
    extent = np.ptp(along)
    count = round(extent**2 / len(points) / _STEP)
    if count < 3:
        return centre_line(outline)
    stretch = np.minimum(((along - along.min()) / extent * count).astype(int), count - 1)
    sums = np.array([np.bincount(stretch, weights, count) for weights in (*points.T, None)])
    path = (sums[:2, sums[2] > 0] / sums[2, sums[2] > 0]).T
    return np.vstack([1.5 * path[0] - 0.5 * path[1], path, 1.5 * path[-1] - 0.5 * path[-2]])
