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

# Line heights; the length of a separator where a line has no neighbour that near.
_MAX_SEPARATOR = 2.0
_DILATION = np.ones((3, 3), np.uint8)


def draw_targets(lines: Sequence[Line], width: int, height: int) -> NDArray[np.uint8]:
    """(H, W) classes for lines with both shapes."""
    baselines = [line.baseline for line in lines if line.baseline is not None]
    limits = _MAX_SEPARATOR * np.array([line_height(line) for line in lines])
    distances = np.minimum(interline_distances(baselines, limits.max(initial=1)), limits)
    separators = [
        end + np.outer([-0.5, 0.5], distance * upwards(baseline))
        for baseline, distance in zip(baselines, distances, strict=True)
        for end in baseline[[0, -1]]
    ]
    labels = np.full((height, width), OTHER, np.uint8)
    for label, paths in ((BASELINE, baselines), (SEPARATOR, separators)):
        labels[cv2.dilate(draw_strokes(paths, width, height), _DILATION) > 0] = label
    return labels
