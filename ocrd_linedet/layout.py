"""Lines, regions and pages: what every other module reads or returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

# (N, 2) as x, y in pixels, from the image's top left corner.
Points = NDArray[np.float64]

# On one page. A dense newspaper page has 2,000.
MAX_LINES = 50_000

TextDirection = Literal["horizontal-lr", "horizontal-rl", "vertical-lr", "vertical-rl"]
TEXT_DIRECTIONS: tuple[TextDirection, ...] = get_args(TextDirection)


@dataclass(eq=False)
class Line:
    """One text line. A detected line has no `text`, and a `kind` only from a model with several classes of line."""

    outline: Points
    baseline: Points | None = None
    confidence: float | None = None
    text: str | None = None
    id: str = ""
    kind: str | None = None

    def mapped(self, move: Callable[[Points], Points]) -> "Line":
        """A copy whose points went through `move`."""
        baseline = None if self.baseline is None else move(self.baseline)
        return replace(self, outline=move(self.outline), baseline=baseline)


def page_confidence(lines: Sequence[Line]) -> float | None:
    confidences = [line.confidence for line in lines if line.confidence is not None]
    return float(np.mean(confidences)) if confidences else None


@dataclass(eq=False)
class Region:
    """A block of lines, which are in reading order."""

    outline: Points
    lines: list[Line] = field(default_factory=list)
    id: str = ""

    def mapped(self, move: Callable[[Points], Points]) -> "Region":
        """A copy whose points, and those of its lines, went through `move`."""
        return replace(self, outline=move(self.outline), lines=[line.mapped(move) for line in self.lines])


@dataclass(eq=False)
class Page:
    """The regions of one image, in reading order."""

    width: int
    height: int
    regions: list[Region] = field(default_factory=list)
    image_filename: str = ""

    @property
    def lines(self) -> list[Line]:
        """All lines, in reading order."""
        return [line for region in self.regions for line in region.lines]

    @property
    def confidence(self) -> float | None:
        """The page's score: check those pages by hand where it is lowest. None without detected lines."""
        return page_confidence(self.lines)

    def resized(self, width: int, height: int) -> "Page":
        """The same layout on an image of another size. A side that the page does not state is not scaled."""
        factors = np.array([width / (self.width or width), height / (self.height or height)])
        regions = [region.mapped(lambda points: points * factors) for region in self.regions]
        return replace(self, width=width, height=height, regions=regions)
