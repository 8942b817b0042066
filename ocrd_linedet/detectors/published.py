"""What the architectures of the papers share: a scale to work at, and outlines grown from what they find."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..formats.images import PageImage
from ..geometry.polylines import length, weighted_median
from ..layout import Line, Points
from .architecture import Architecture, Predictor, require
from .recipe import Size
from .sketch import Sketch, outlined
from .view import View, largest_scale

# Pixels of line height at which outlines are drawn, whatever the network saw.
_OUTLINE_HEIGHT = 20
# The factor by which the writing may be off the model's line height, and how often it is measured.
_CLOSE_ENOUGH, _MEASUREMENTS = 1.2, 2
# A page that shows no line is looked at this much closer before it counts as blank.
_CLOSER = 2.5


def typical_height(sketches: Sequence[Sketch]) -> float:
    """The median by length of line."""
    return weighted_median(*np.array([(sketch.band.height, length(sketch.band.baseline)) for sketch in sketches]).T)


@dataclass(frozen=True)
class PublishedArchitecture(Architecture):
    # "paper" trains with the paper's optimiser, batches and input; "compact" as the bundled model was trained.
    training: str = "paper"
    # Pixels along the page's longer side; 0 is the paper's own rule.
    input_size: int = 0
    # If not 0, the look at `input_size` only measures the writing, and the page is scaled to this line height.
    line_height: float = 0.0
    # Paper to 0 and ink to 1, in place of the paper's normalisation.
    even_contrast: bool = False
    # If false, a line that was found as a mask has that mask's own contour.
    grow_outlines: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.training in ("paper", "compact"), "training must be paper or compact")
        require(self.input_size == 0 or 64 <= self.input_size <= 8192, "input_size must be 0 or lie from 64 to 8192")
        require(self.line_height == 0 or 6 <= self.line_height <= 128, "line_height must be 0 or lie from 6 to 128")

    def paper_scale(self, size: Size) -> float:
        return 1.0

    def first_scale(self, size: Size) -> float:
        return self.input_size / max(size) if self.input_size else self.paper_scale(size)

    def training_scale(self, size: Size, line_height: float) -> tuple[float, float]:
        return (self.line_height / line_height if self.line_height else self.first_scale(size),) * 2

    def view(self, image: PageImage, scale: float) -> View:
        return View.of(image, scale)

    @abstractmethod
    def sketch(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[Sketch]:
        """All in the view's pixels."""

    def for_measuring(self) -> "PublishedArchitecture":
        """The quickest settings that still tell how high the lines are."""
        return self

    def find_lines(self, image: PageImage, predict: Predictor, regions: Sequence[Points] = ()) -> list[Line]:
        def look(architecture: PublishedArchitecture, scale: float) -> tuple[View, list[Sketch]]:
            view = architecture.view(image, scale)
            found = architecture.sketch(view, predict, [outline * scale for outline in regions])
            return view, [sketch for sketch in found if sketch.confidence >= self.min_confidence]

        scale, quick = self.first_scale(image.size), self.for_measuring()
        for attempt in range(_MEASUREMENTS if self.line_height else 0):
            view, sketches = look(quick, scale)
            closer = max(scale, min(1.0, scale * _CLOSER)) if attempt == 0 else scale
            wanted = scale * self.line_height / typical_height(sketches) if sketches else closer
            wanted = min(wanted, largest_scale(image.size))
            if 1 / _CLOSE_ENOUGH < wanted / scale < _CLOSE_ENOUGH:
                if quick == self:
                    return self._finished(sketches, view, image)
                break
            scale = wanted
        view, sketches = look(self, scale)
        return self._finished(sketches, view, image)

    def _finished(self, sketches: list[Sketch], view: View, image: PageImage) -> list[Line]:
        if not sketches:
            return []
        scale = view.size[0] / image.size[0]
        zoom = min(_OUTLINE_HEIGHT / typical_height(sketches), largest_scale(image.size) / scale)
        finer = [replace(sketch, band=sketch.band.resampled(zoom, 2)) for sketch in sketches]
        grown = outlined(finer, View.of(image, scale * zoom))
        factors = np.array(image.size) / view.size
        lines = [line.mapped(lambda points: points * factors / zoom) for line in grown]
        for line, sketch in zip(lines, sketches, strict=True):
            if not self.grow_outlines and sketch.contour is not None:
                line.outline = sketch.contour * factors
        return lines
