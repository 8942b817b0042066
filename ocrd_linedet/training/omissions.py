"""Keeps the writing that ground truth leaves out from being learnt as background.

Many collections label no page number, running header or shelf mark. The default model shows where these are. Its own
mistakes must stay mistakes, so a place counts only if it lies in no picture and does not run off the image, as the
facing page does. A long line must also be as dark as the labelled ones; a short one may be in pencil.
"""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from ..formats.images import PageImage
from ..geometry.ink import stroke_depth
from ..geometry.polylines import box_outline
from ..geometry.raster import rasterise, union
from ..inference.model_file import DEFAULT_MODEL, load_model
from ..inference.runtime import Runtime, open_runtime
from ..labels.structure import Shape
from ..layout import Points
from ..pipeline import DetectionOptions, find_lines
from .corpus import TrainingPage

_NOT_WRITING = ("picture", "ornament", "music", "drop-capital")
# Low, since the model has itself learnt some of this writing as background.
_OPTIONS = DetectionOptions("horizontal-lr", min_confidence=0.3, layout="lines")
# The share of a found line that may lie in labelled lines and pictures.
_MAX_LABELLED = 0.15
# Of the darkness of the page's labelled lines: the least of a long line, and of a short one.
_MIN_DARKNESS, _MIN_SHORT_DARKNESS = 0.6, 0.3
# In line heights: a short line, the paper that is ignored with a line, and its least distance from the image's sides.
_SHORT, _MARGIN, _MIN_SIDE_DISTANCE = 3.0, 0.3, 0.5


@cache
def _teacher() -> Runtime:
    return open_runtime(load_model(DEFAULT_MODEL), "cpu")


def find_omissions(page: TrainingPage) -> list[Points]:
    """Returns boxes in the page's pixels. A page without lines is taken for blank."""
    if not page.lines:
        return []
    height, width = page.pixels.shape[:2]
    depth = stroke_depth(cv2.cvtColor(page.pixels, cv2.COLOR_RGB2GRAY))
    lines = [rasterise(line.outline, width, height) for line in page.lines + page.unoriented]
    pictures = (shape.points for shape in page.structure.polygons if shape.label in _NOT_WRITING)
    labelled = union(lines + [rasterise(outline, width, height) for outline in pictures], width, height)
    darkness = np.median([depth[mask.window][mask.pixels].max(initial=0) for mask in lines])
    margin, side = _MARGIN * page.line_height, _MIN_SIDE_DISTANCE * page.line_height
    boxes = []
    for line in find_lines(_teacher(), PageImage(page.pixels), _OPTIONS).lines:
        mask = rasterise(line.outline, width, height)
        low, high = line.outline.min(axis=0), line.outline.max(axis=0)
        least = _MIN_SHORT_DARKNESS if (high - low).max() < _SHORT * page.line_height else _MIN_DARKNESS
        if (
            depth[mask.window][mask.pixels].max(initial=0) >= max(1, least * darkness)
            and labelled[mask.window][mask.pixels].mean() <= _MAX_LABELLED
            and side <= low[0]
            and high[0] <= width - side
        ):
            boxes.append(box_outline(*(low - margin), *(high + margin)))
    return boxes


def ignore_omissions(page: TrainingPage) -> TrainingPage:
    ignored = [Shape("untranscribed", box) for box in find_omissions(page)]
    return replace(page, structure=page.structure.with_polygons(ignored))
