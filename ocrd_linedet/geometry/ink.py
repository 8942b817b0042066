"""Where a picture has ink."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..layout import Points
from .raster import values_at

# Pixels. Wider than a pen stroke where a line is 10 to 30 pixels high.
STROKE_WINDOW = 11


def stroke_depth(grey: NDArray[Any], window: int = STROKE_WINDOW) -> NDArray[Any]:
    """How much darker each pixel is than the paper around it. Borders and shadows count as paper."""
    return cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((window, window), np.uint8))


def otsu_ink(grey: NDArray[Any], where: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
    """(H, W). Otsu's threshold is taken from the pixels `where` says, so that a dark border cannot shift it."""
    if grey.min() == grey.max():
        return np.zeros(grey.shape, bool)
    sample = grey[where] if where is not None and where.any() else grey.ravel()
    return np.asarray(grey <= cv2.threshold(sample, 0, 1, cv2.THRESH_OTSU)[0])


def ink_profile(ink: NDArray[Any], path: Points, direction: Points, offsets: NDArray[Any]) -> NDArray[np.float64]:
    """The mean ink along the path, once it is moved by each offset in the direction."""
    x, y = (path[:, axis, None] + direction[axis] * offsets for axis in (0, 1))
    return values_at(ink, x, y).mean(axis=0, dtype=float)


def foot_row(profile: NDArray[Any], height: float) -> int:
    """Where a line's ink, read downwards, thins out most: the foot of the small letters. There must be some ink."""
    smooth = cv2.GaussianBlur(np.pad(profile, (0, 2))[:, None], (1, 0), 0, sigmaY=max(0.5, height / 25))[:, 0]
    centre = int(np.average(np.arange(len(smooth)), weights=smooth))
    return min(centre + int(np.argmin(np.diff(smooth)[centre:])) + 1, len(profile))
