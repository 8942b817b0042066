"""Pixel ground truth from baselines (Grüning et al., algorithm 1)."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...geometry.bands import BODY_SHARE
from ...geometry.polylines import line_height, upwards
from ...geometry.raster import draw_strokes, fill_polygons
from ...geometry.spacing import interline_distances
from ...layout import Line
from ...postprocessing.baseline_maps import lengthen
from ..mask_labels import core_of

BASELINE, SEPARATOR, OTHER, BODY = range(4)

# In line heights: how far off a neighbour may be, and the length of a separator where a line has none.
_REACH, _WITHOUT_NEIGHBOUR = 10.0, 2.0
# Pixels of a baseline's end that its separator hides.
UNDER_SEPARATOR = 1.5
_DILATION = np.ones((3, 3), np.uint8)


def draw_targets(
    lines: Sequence[Line], width: int, height: int, limit: float, bodies: bool = False
) -> NDArray[np.uint8]:
    """(H, W) classes for lines with both shapes. No separator is longer than `limit` line heights, unless that is 0."""
    baselines = [line.baseline for line in lines if line.baseline is not None]
    if bodies:  # the separators would leave nothing of a single figure
        baselines = [lengthen(baseline, UNDER_SEPARATOR) for baseline in baselines]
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
    if bodies:
        labels[fill_polygons([core_of(line, BODY_SHARE) for line in lines], width, height, 1) > 0] = BODY
    for label, paths in ((BASELINE, baselines), (SEPARATOR, separators)):
        labels[cv2.dilate(draw_strokes(paths, width, height), _DILATION) > 0] = label
    return labels
