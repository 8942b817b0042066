"""Tells a negative, such as a microfilm's, from a positive."""

import copy
import math

import cv2

from .images import PageImage

# Pixels of the copy that is judged, and the side of the window whose median is the paper there.
_JUDGED_PIXELS, _PAPER_WINDOW = 200_000, 5
# Light strokes must outweigh dark ones by this factor. On the training pages they reach 1.
_MIN_RATIO = 1.4


def light_to_dark(image: PageImage) -> float:
    """The weight of the strokes that are lighter than the paper around them, over that of the darker ones."""
    scale = min(1.0, math.sqrt(_JUDGED_PIXELS / math.prod(image.size)))
    grey = cv2.cvtColor(image.scaled(scale, quick=True), cv2.COLOR_RGB2GRAY)
    coarse = cv2.medianBlur(cv2.resize(grey, None, fx=0.34, fy=0.34) if min(grey.shape) > 3 else grey, _PAPER_WINDOW)
    paper = cv2.resize(coarse, grey.shape[::-1])
    light, dark = (cv2.norm(cv2.subtract(*pair), cv2.NORM_L2SQR) for pair in ((grey, paper), (paper, grey)))
    return float((light + grey.size) / (dark + grey.size))


def is_negative(image: PageImage) -> bool:
    return light_to_dark(image) > _MIN_RATIO


def as_positive(image: PageImage) -> PageImage:
    """A copy whose writing is dark."""
    positive = copy.copy(image)
    positive.is_negative = image.is_negative != is_negative(image)
    return positive
