"""dhSegment's label images."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...geometry.polylines import line_height
from ...geometry.raster import draw_strokes
from ...labels.unification import label_image
from ...layout import Line
from ..mask_labels import label_outlines
from .config import DhSegmentConfig

# Of the line height; the paper's cBAD setting. Thinner than 2 pixels, a stroke is too rare to be learnt.
_BASELINE_THICKNESS = 0.2


def draw_targets(lines: Sequence[Line], width: int, height: int, config: DhSegmentConfig) -> NDArray[np.float32]:
    """(len(config.maps), height, width) of 0 and 1."""
    maps = []
    if "lines" in config.maps:
        maps.append(label_image(label_outlines(lines, config), width, height))
    if "baselines" in config.maps:
        thickness = max(2, int(_BASELINE_THICKNESS * np.median([line_height(line) for line in lines] or 0)))
        baselines = [line.baseline for line in lines if line.baseline is not None]
        maps.append(draw_strokes(baselines, width, height, thickness) > 0)
    return np.array(maps, np.float32)
