"""Tells a negative from other pages with light strokes on a dark ground.

A plate or cover has light margins and no text. A papyrus whose holes show a light mount has dark writing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ..geometry.polylines import length, line_height, line_heights, points_along, upwards
from ..geometry.raster import values_at
from ..layout import IN_PICTURE, Line, Page, Selection
from .images import PageImage
from .polarity import grey_thumbnail, invert, is_negative

# Pixels of a thumbnail: the side of the window whose median is the ground there.
_GROUND_WINDOW = 11
# The share of a plate's rim that is light.
_LIGHT_RIM = 0.75
# The line heights of writing that make a negative. Hatching gives fewer.
_MIN_TEXT = 80
# A line on a plate with less confidence must be confirmed by the account.
_SURE_LINE = 0.9
# Pixels of the line height at which writing is compared with its ground, and the places along each line.
_COMPARED_HEIGHT, _PLACES = 8, 16
# The share of these places that must be darker than their ground.
_MIN_DARK = 0.55


@dataclass(frozen=True, eq=False)
class DarkGround:
    is_dark: NDArray[np.bool_]
    scale: float  # from the image's pixels

    @classmethod
    def of(cls, image: PageImage) -> "DarkGround":
        ground = cv2.medianBlur(grey_thumbnail(image), _GROUND_WINDOW)
        return cls(cv2.threshold(ground, 0, 1, cv2.THRESH_OTSU)[1] == 0, len(ground) / image.size[1])

    @property
    def has_light_rim(self) -> bool:
        return bool(1 - np.append(self.is_dark[[0, -1]], self.is_dark[:, [0, -1]]).mean() > _LIGHT_RIM)

    def bears(self, line: Line) -> bool:
        points = line.outline if len(line.outline) or line.baseline is None else line.baseline
        return bool(2 * values_at(self.is_dark, *(self.scale * points).T).sum() > len(points))

    def is_plate(self, writing: Sequence[Line]) -> bool:
        """`writing` is what the inverted image shows on this ground."""
        written = sum(length(line.baseline) / line_height(line) for line in writing if line.baseline is not None)
        return self.has_light_rim and written < _MIN_TEXT

    def combine(self, found: Selection, writing: list[Line]) -> Selection:
        """Puts that writing in the place of the lines that the image, as it is, shows on this ground."""
        light = found.reject(map(self.bears, found.lines), "decoder", IN_PICTURE)
        dark = Selection(writing).reject(
            [(line.confidence or 0) < _SURE_LINE for line in writing], "scorer", IN_PICTURE
        )
        return Selection(light.lines + dark.lines, light.rejections + dark.rejections)


def has_dark_writing(image: PageImage, lines: Sequence[Line]) -> bool:
    """Whether the small letters of these lines are clearly darker than the ground around them."""
    if not (lines := [line for line in lines if line.baseline is not None]):
        return False
    heights = line_heights(lines)
    scale = min(1.0, _COMPARED_HEIGHT / max(1.0, float(np.median(heights))))
    grey = cv2.cvtColor(image.scaled(scale), cv2.COLOR_RGB2GRAY)
    depth = cv2.medianBlur(grey, 2 * _COMPARED_HEIGHT + 1) - cv2.blur(grey.astype(np.float32), (3, 3))
    middles = [
        line.baseline + 0.2 * height * upwards(line.baseline)
        for line, height in zip(lines, heights, strict=True)
        if line.baseline is not None
    ]
    is_dark = values_at(depth, *(scale * points_along(middles, _PLACES)).T) > 0
    return bool(np.average(is_dark.mean(axis=0), weights=[1 + length(middle) for middle in middles]) > _MIN_DARK)


def find_light_lines(image: PageImage, lines: Sequence[Line]) -> list[bool]:
    """All lines of a negative are light, but of a plate only those on its dark ground."""
    if not is_negative(image):
        return [False] * len(lines)
    ground = DarkGround.of(image)
    if has_dark_writing(image, [*filter(ground.bears, lines)]):
        return [False] * len(lines)
    return list(map(ground.bears, lines)) if ground.has_light_rim else [True] * len(lines)


def make_positive(image: PageImage, page: Page) -> PageImage:
    """Returns it so that most of the page's lines are dark."""
    lines = page.resized(*image.size).lines
    is_light = 2 * sum(find_light_lines(image, lines)) > len(lines) if lines else is_negative(image)
    return invert(image) if is_light else image
