"""Finds the writing that ground truth leaves out, so that it is not learnt as background.

Many collections label no page number, running header or shelf mark. A trained model shows where these are. Its own
mistakes must stay mistakes, so a place counts only if it is as dark as the labelled writing, lies in no picture, and
does not run off the image, as the facing page does.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..architectures.linenet.config import LineNetConfig
from ..architectures.linenet.postprocessor import lines_in
from ..architectures.linenet.prediction import predict_maps
from ..formats.images import PageImage
from ..geometry.polylines import box_outline
from ..geometry.raster import rasterise, union
from ..inference.model_file import DEFAULT_MODEL, load_model
from ..inference.runtime import Runtime, open_runtime, with_settings
from ..labels.structure import Shape
from ..layout import Points, mapped_lines
from ..preprocessing.viewport import Viewport
from .corpus import TrainingPage

logger = logging.getLogger(__name__)

# Low, since the model has itself learnt some of this writing as background.
_MIN_CONFIDENCE = 0.3
# The share of a found line that may lie in labelled lines and pictures.
_MAX_LABELLED = 0.15
# Of the darkness of the page's labelled lines.
_MIN_DARKNESS = 0.6
# In line heights: the paper around a found line that is ignored with it, and its least distance from the image's sides.
_MARGIN, _MIN_SIDE_DISTANCE = 0.3, 1.0
_NOT_WRITING = ("picture", "ornament", "music", "drop-capital")


def omissions(page: TrainingPage, runtime: Runtime) -> list[Points]:
    """Boxes, in the page's pixels. A page without lines is taken for blank."""
    if not page.lines:
        return []
    config: LineNetConfig = runtime.architecture.config
    viewport = Viewport(config.line_height / page.line_height, page.heading)
    prediction = predict_maps(PageImage(page.pixels), runtime.predict, config, viewport)
    depth, size = prediction.view.depth, prediction.view.size
    outlines = [line.outline for line in mapped_lines(page.lines + page.unoriented, prediction.in_view)]
    pictures = [prediction.in_view(own.points) for own in page.structure.polygons if own.label in _NOT_WRITING]
    masks = [rasterise(outline, *size) for outline in outlines]
    labelled = union([*masks, *(rasterise(outline, *size) for outline in pictures)], *size)
    darkness = np.median([depth[mask.window][mask.pixels].max(initial=0) for mask in masks])
    margin, side = _MARGIN * config.line_height, _MIN_SIDE_DISTANCE * config.line_height
    boxes = []
    for line in lines_in(prediction, config):
        mask, low, high = rasterise(line.outline, *size), line.outline.min(axis=0), line.outline.max(axis=0)
        if (
            depth[mask.window][mask.pixels].max(initial=0) >= max(1, _MIN_DARKNESS * darkness)
            and labelled[mask.window][mask.pixels].mean() <= _MAX_LABELLED
            and side <= low[0]
            and high[0] <= size[0] - side
        ):
            boxes.append(prediction.on_image(box_outline(*(low - margin), *(high + margin))))
    return boxes


def with_omissions_ignored(pages: Sequence[TrainingPage]) -> list[TrainingPage]:
    runtime = open_runtime(with_settings(load_model(DEFAULT_MODEL), {"min_confidence": _MIN_CONFIDENCE}))
    found = [[Shape("untranscribed", box) for box in omissions(page, runtime)] for page in pages]
    if any(found):
        logger.info(
            "%d places on %d pages seem to hold writing without a label. They are not trained on.",
            sum(map(len, found)),
            sum(map(bool, found)),
        )
    return [replace(page, structure=page.structure.with_polygons(own)) for page, own in zip(pages, found, strict=True)]
