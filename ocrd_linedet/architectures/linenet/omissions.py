"""Finds the writing that ground truth leaves out.

A trained model shows where it is. The model's own mistakes must stay mistakes, so a place counts only if it is as dark
as the labelled writing, lies in no picture, and does not run off the image, as the facing page does.
"""

import numpy as np

from ...geometry.polylines import box_outline
from ...geometry.raster import rasterise, union
from ...layout import Points
from ..base import Labelling
from .config import LineNetConfig
from .passes.prediction import Prediction
from .postprocessor import decode_lines

# Low, since the model has itself learnt some of this writing as background.
_MIN_CONFIDENCE = 0.3
# The share of a found line that may lie in labelled lines and pictures.
_MAX_LABELLED = 0.15
# Of the darkness of the page's labelled lines.
_MIN_DARKNESS = 0.6
# In line heights: the paper around a found line that is ignored with it, and its least distance from the image's sides.
_MARGIN, _MIN_SIDE_DISTANCE = 0.3, 1.0


def find_omissions(prediction: Prediction, labelling: Labelling, config: LineNetConfig) -> list[Points]:
    """Boxes, in the image's pixels."""
    depth = prediction.view.depth
    size = prediction.view.size
    lines, pictures = (
        [rasterise(prediction.in_view(outline), *size) for outline in outlines]
        for outlines in (labelling.lines, labelling.pictures)
    )
    labelled = union(lines + pictures, *size)
    darkness = np.median([depth[mask.window][mask.pixels].max(initial=0) for mask in lines])
    margin, side = _MARGIN * config.line_height, _MIN_SIDE_DISTANCE * config.line_height
    boxes = []
    for line in decode_lines(prediction, config, _MIN_CONFIDENCE).lines:
        mask = rasterise(line.outline, *size)
        low = line.outline.min(axis=0)
        high = line.outline.max(axis=0)
        if (
            depth[mask.window][mask.pixels].max(initial=0) >= max(1, _MIN_DARKNESS * darkness)
            and labelled[mask.window][mask.pixels].mean() <= _MAX_LABELLED
            and side <= low[0]
            and high[0] <= size[0] - side
        ):
            boxes.append(prediction.on_image(box_outline(*(low - margin), *(high + margin))))
    return boxes
