"""Tells a dark plate or cover from a negative. Both have light strokes, but a plate has light margins and no text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ..formats.images import PageImage
from ..geometry.polylines import length, line_height
from ..geometry.raster import values_at
from ..layout import Line, Selection

# Pixels of the copy that is judged, and the side of the window whose median is the ground there.
_JUDGED_PIXELS, _GROUND_WINDOW = 200_000, 11
# The share of a plate's rim that is light.
_LIGHT_RIM = 0.75
# The line heights of writing that make a negative. Hatching gives fewer.
_MIN_TEXT = 80
# A line on a plate with less confidence must be confirmed by the account.
_SURE_LINE = 0.9


@dataclass(frozen=True, eq=False)
class DarkGround:
    is_dark: NDArray[np.bool_]
    scale: float  # from the image's pixels

    @classmethod
    def of(cls, image: PageImage) -> "DarkGround":
        scale = min(1.0, math.sqrt(_JUDGED_PIXELS / math.prod(image.size)))
        ground = cv2.medianBlur(cv2.cvtColor(image.scaled(scale, quick=True), cv2.COLOR_RGB2GRAY), _GROUND_WINDOW)
        return cls(cv2.threshold(ground, 0, 1, cv2.THRESH_OTSU)[1] == 0, scale)

    def bears(self, line: Line) -> bool:
        return bool(values_at(self.is_dark, *(self.scale * line.outline).T).mean() > 0.5)

    def is_plate(self, writing: Sequence[Line]) -> bool:
        """`writing` is what the inverted image shows on this ground."""
        rim = np.append(self.is_dark[[0, -1]], self.is_dark[:, [0, -1]])
        written = sum(length(line.baseline) / line_height(line) for line in writing if line.baseline is not None)
        return bool(1 - rim.mean() > _LIGHT_RIM and written < _MIN_TEXT)

    def combine(self, found: Selection, writing: list[Line]) -> Selection:
        """Puts that writing in the place of the lines that the image, as it is, shows on this ground."""
        light = found.reject(map(self.bears, found.lines), "decoder", "part of a picture")
        dark = Selection(writing).reject(
            [(line.confidence or 0) < _SURE_LINE for line in writing], "scorer", "on a plate"
        )
        return Selection(light.lines + dark.lines, light.rejections + dark.rejections)
