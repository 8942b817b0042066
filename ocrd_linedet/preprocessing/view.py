"""A page at the scale at which a network sees it."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from ..formats.images import PageImage, Pixels
from ..geometry.ink import stroke_depth
from ..timing import stage
from .contrast import Contrast, measure_contrast

_MAX_ENLARGEMENT = 4.0
# Bounds memory and time; a 300-megapixel map with lines of 40 pixels stays below it.
_MAX_WORKING_PIXELS = 80_000_000


@dataclass(frozen=True, eq=False)
class View:
    pixels: Pixels
    contrast: Contrast
    source: str = "the image"  # for messages
    known_depth: Pixels | None = None  # the `stroke_depth` of its pixels, if that is at hand

    @classmethod
    def of(cls, image: PageImage, scale: float, quick: bool = False) -> "View":
        with stage("read"):
            image.decode(scale)
        with stage("scale"):
            pixels = image.scaled(scale, quick)
            depth = stroke_depth(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))
            return cls(pixels, measure_contrast(pixels, depth), image.name, depth)

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]

    @cached_property
    def depth(self) -> Pixels:
        """`ink` in grey levels, where `contrast.ink_depth` is full ink."""
        return (
            stroke_depth(cv2.cvtColor(self.pixels, cv2.COLOR_RGB2GRAY))
            if self.known_depth is None
            else self.known_depth
        )

    @cached_property
    def ink(self) -> NDArray[np.float32]:
        """0 on paper and about 1 on the page's full ink."""
        return self.depth * np.float32(1 / self.contrast.ink_depth)

    def nearby_ink(self, window: int, stride: int) -> NDArray[np.float32]:
        """(H/stride, W/stride): the strongest ink in a square of this side."""
        deepest = cv2.dilate(self.depth, np.ones((window, window), np.uint8))[::stride, ::stride]
        return np.asarray(deepest * np.float32(1 / self.contrast.ink_depth), np.float32)


def largest_scale(size: tuple[int, int]) -> float:
    return min(_MAX_ENLARGEMENT, float(np.sqrt(_MAX_WORKING_PIXELS / (size[0] * size[1]))))
