"""Keeps the writing that ground truth leaves out from being learnt as background.

Many collections label no page number, running header or shelf mark. The default model shows where these are.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

from ..architectures.base import Labelling
from ..formats.images import PageImage
from ..inference.model_file import DEFAULT_MODEL, load_model
from ..inference.runtime import Runtime, open_runtime
from ..labels.structure import Shape
from ..layout import Points
from .corpus import TrainingPage

logger = logging.getLogger(__name__)

_NOT_WRITING = ("picture", "ornament", "music", "drop-capital")


def find_omissions(page: TrainingPage, runtime: Runtime) -> list[Points]:
    """Boxes, in the page's pixels. A page without lines is taken for blank."""
    if not page.lines:
        return []
    lines = [line.outline for line in page.lines + page.unoriented]
    pictures = [shape.points for shape in page.structure.polygons if shape.label in _NOT_WRITING]
    labelling = Labelling(lines, pictures, page.line_height, page.heading)
    return runtime.architecture.omissions(PageImage(page.pixels), runtime.predict, labelling)


def ignore_omissions(pages: Sequence[TrainingPage]) -> list[TrainingPage]:
    runtime = open_runtime(load_model(DEFAULT_MODEL))
    found = [[Shape("untranscribed", box) for box in find_omissions(page, runtime)] for page in pages]
    if any(found):
        logger.info(
            "%d places on %d pages seem to hold writing without a label. They are not trained on.",
            sum(map(len, found)),
            sum(map(bool, found)),
        )
    return [
        replace(page, structure=page.structure.with_polygons(ignored))
        for page, ignored in zip(pages, found, strict=True)
    ]
