"""Pixel ground truth from baselines (Grüning et al., algorithm 1)."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...geometry.polylines import line_height, upwards
from ...geometry.raster import draw_strokes
from ...geometry.spacing import interline_distances
from ...layout import Line

BASELINE, SEPARATOR, OTHER = range(3)

# In line heights: how far off a neighbour may be, and the length of a separator where a line has none.
_REACH, _WITHOUT_NEIGHBOUR = 10.0, 2.0
_DILATION = np.ones((3, 3), np.uint8)


def draw_targets(lines: Sequence[Line], width: int, height: int, limit: float) -> NDArray[np.uint8]:
    """(H, W) classes for lines with both shapes. No separator is longer than `limit` line heights, unless that is 0."""
    baselines = [line.baseline for line in lines if line.baseline is not None]
    heights = np.array([line_height(line) for line in lines])
    distances = interline_distances(baselines, (limit or _REACH) * heights.max(initial=1))
    if limit:
        distances = np.minimum(distances, limit * heights)
    distances = np.where(np.isfinite(distances), distances, _WITHOUT_NEIGHBOUR * heights)
    separators = [
        end + np.outer([-0.5, 0.5], distance * upwards(baseline))
        for baseline, distance in zip(baselines, distances, strict=True)
        for end in baseline[[0, -1]]
    ]
    labels = np.full((height, width), OTHER, np.uint8)
    for label, paths in ((BASELINE, baselines), (SEPARATOR, separators)):
        labels[cv2.dilate(draw_strokes(paths, width, height), _DILATION) > 0] = label
    return labels
