"""Finds the scale and the angle at which a page's writing is level and has a model's line height."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .view import largest_scale
from .viewport import Viewport

# A page that shows too little writing is enlarged only while it has fewer pixels than this.
_MAX_SPARSE_PIXELS = 10_000_000 / 6


@dataclass(frozen=True)
class Measurement:
    """What one pass of a network says about the writing."""

    relative_height: float = 1.0  # of the lines in that pass, as a multiple of the model's line height
    angle: float = 0.0  # radians on the image, clockwise from the right
    is_sparse: bool = False  # too little writing was seen to rely on


@dataclass(frozen=True)
class ScaleSearch:
    max_corrections: int
    # The factor by which a sparse page is enlarged, up to the image's own size.
    growth: float
    # Factors by which the lines may be off the model's line height: before the first correction, and after it.
    first_tolerance: float
    tolerance: float

    def finer_scale(self, size: tuple[int, int], scale: float) -> float | None:
        """For a page that shows too little writing at `scale`, if it can still be enlarged."""
        can_grow = scale < 1 and math.prod(size) * scale**2 < _MAX_SPARSE_PIXELS
        return min(1.0, scale * self.growth) if can_grow else None

    def run(self, size: tuple[int, int], start: Viewport, measure: Callable[[Viewport], Measurement]) -> Viewport:
        """The viewport to work in, for an image of this width and height. It may not have been measured yet."""
        viewport, is_corrected = start, False
        for _ in range(self.max_corrections):
            measured = measure(viewport)
            scale = viewport.scale
            if measured.is_sparse and not is_corrected and (finer := self.finer_scale(size, scale)):
                viewport = Viewport(finer)
                continue
            angle = viewport.angle if measured.is_sparse else measured.angle
            wanted = fitting_scale(size, scale / measured.relative_height, angle)
            if angle == viewport.angle and is_close(
                wanted, scale, self.tolerance if is_corrected else self.first_tolerance
            ):
                break
            viewport = Viewport(wanted, angle)
            is_corrected = True
        return viewport


def fitting_scale(size: tuple[int, int], wanted: float, angle: float) -> float:
    """`wanted`, or less if the image, turned by `angle`, would have too many pixels."""
    cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
    return min(
        wanted, largest_scale((math.ceil(size[0] * cos + size[1] * sin), math.ceil(size[0] * sin + size[1] * cos)))
    )


def is_close(scale: float, other: float, factor: float) -> bool:
    return 1 / factor < scale / other < factor
