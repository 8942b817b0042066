"""The target of the centre map: a ridge along the middle of every line, at any angle.

A baseline cannot be placed without knowing which way is up. The middle can.
"""

import math
from collections.abc import Sequence
from itertools import pairwise, starmap

import cv2
import numpy as np
from numpy.typing import NDArray

from ...geometry.polylines import heading
from ...geometry.raster import SUBPIXEL_BITS, fixed_paths
from ...layout import Line, Points
from .maps import STRIDE

# Input pixels. Lower lines teach only their size: they are too close to tell apart.
MIN_RESOLVED_HEIGHT = 7.0
# Map pixels: the ridge's standard deviation, and how far it stops short of a line's ends.
_SIGMA, _END_INSET = 0.9, 1.5
# Input pixels of line height per map pixel of the ridge's flat top.
_HEIGHT_PER_WIDTH = 22
# Level lines are many, and the baseline map finds them. A sideways line counts this many times more.
_STEEP_EMPHASIS = 3.0


def centre_path(line: Line) -> Points:
    """The baseline, moved across the line until it runs through the middle of the outline."""
    assert line.baseline is not None
    moments = cv2.moments(line.outline.astype(np.float32))
    if not moments["m00"]:
        return line.baseline
    angle = heading(line.baseline)
    up_x, up_y = math.sin(angle), -math.cos(angle)
    points = line.baseline.tolist()  # so few that arrays would only cost time
    steps, levels = list(starmap(math.dist, pairwise(points))), [x * up_x + y * up_y for x, y in points]
    area = sum(step * (first + second) / 2 for step, (first, second) in zip(steps, pairwise(levels), strict=True))
    foot = area / sum(steps) if any(steps) else levels[0]
    rise = (moments["m10"] * up_x + moments["m01"] * up_y) / moments["m00"] - foot
    return line.baseline + (up_x * rise, up_y * rise)


def _shorten(path: Points) -> Points:
    points = path.tolist()
    inset = min(STRIDE * _END_INSET, math.dist(points[0], points[-1]) / 4)
    for tip, inner in ((0, 1), (-1, -2)):
        share = min(1.0, inset / max(math.dist(points[tip], points[inner]), 1e-6))
        points[tip] = [own + share * (other - own) for own, other in zip(points[tip], points[inner], strict=True)]
    return np.array(points)


def draw_centres(lines: Sequence[tuple[Points, float]], weights: NDArray[np.float32]) -> NDArray[np.float32]:
    """(2, H/2, W/2): the map and its loss weights, for centre paths with their line heights, in input pixels.

    `weights` is (H/2, W/2), and 0 where the labels say nothing.
    """
    strokes = np.zeros(weights.shape, np.uint8)
    emphasis = np.ones_like(weights)
    for (path, size), drawn in zip(lines, fixed_paths([_shorten(path) for path, _ in lines], STRIDE), strict=True):
        points = [drawn]
        weight = 1 + _STEEP_EMPHASIS * math.sin(heading(path)) ** 2 if size >= MIN_RESOLVED_HEIGHT else 0.0
        cv2.polylines(emphasis, points, False, (weight,), round(0.7 * size) + 1, shift=SUBPIXEL_BITS)
        cv2.polylines(strokes, points, False, (255,), max(1, int(size / _HEIGHT_PER_WIDTH)), cv2.LINE_AA, SUBPIXEL_BITS)
    ridge = cv2.GaussianBlur(strokes, (0, 0), _SIGMA) * np.float32(2.1 * _SIGMA / 255)
    return np.array([np.minimum(ridge, 1), weights * emphasis])
