"""Tells a negative, such as a microfilm's, from a positive."""

import copy
import math

import cv2
import numpy as np

from .images import PageImage, Pixels

# Pixels of the copies that are judged. In the first, a narrow slip is as thin as a stroke, so the second must agree.
_JUDGED_PIXELS = 200_000, 600_000
# The side of the window whose median is the paper there.
_PAPER_WINDOW = 5
# Pixels there: the width from which a light area is no stroke, and the square around it that it may be the paper of.
_WIDE, _REACH = 4, 15
# Light strokes must outweigh dark ones by this factor. On positives they stay well below 1.
_MIN_RATIO = 1.4


def _weigh_light_strokes(grey: Pixels) -> float:
    """A slip on a black bed is lighter than its surroundings too, but it is wide."""
    coarse = cv2.medianBlur(cv2.resize(grey, None, fx=0.34, fy=0.34) if min(grey.shape) > 3 else grey, _PAPER_WINDOW)
    wide = cv2.dilate(cv2.erode(grey, np.ones((_WIDE, _WIDE), np.uint8)), np.ones((_REACH, _REACH), np.uint8))
    paper = cv2.max(cv2.resize(coarse, grey.shape[::-1]), wide)
    return cv2.norm(cv2.subtract(grey, paper), cv2.NORM_L2SQR) + grey.size


def grey_thumbnail(image: PageImage, pixels: int = _JUDGED_PIXELS[0]) -> Pixels:
    scale = min(1.0, math.sqrt(pixels / math.prod(image.size)))
    return cv2.cvtColor(image.scaled(scale, quick=True), cv2.COLOR_RGB2GRAY)


def _light_to_dark(grey: Pixels) -> float:
    """The weight of the strokes that are lighter than the paper around them, over that of the darker ones."""
    return _weigh_light_strokes(grey) / _weigh_light_strokes(255 - grey)


def is_negative(image: PageImage) -> bool:
    return all(_light_to_dark(grey_thumbnail(image, pixels)) > _MIN_RATIO for pixels in _JUDGED_PIXELS)


def invert(image: PageImage) -> PageImage:
    inverse = copy.copy(image)
    inverse.is_negative = not image.is_negative
    return inverse
