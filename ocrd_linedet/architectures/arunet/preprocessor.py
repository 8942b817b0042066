"""ARU-Net's input: one grey channel."""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.images import Pixels

# Grey levels. The grain of a blank page must not be raised to the strength of ink.
_MIN_DEVIATION = 8.0


def grey(pixels: Pixels) -> NDArray[np.float32]:
    """(H, W, 1) from (H, W, 3)."""
    return np.asarray(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), np.float32)[..., None]


def standardiser(page: Pixels) -> Callable[[Pixels], NDArray[np.float32]]:
    """Gives the page a mean of 0 and a deviation of 1, as the paper does, and any tile of it the same treatment."""
    levels = grey(page)
    mean = float(levels.mean())
    deviation = max(float(levels.std()), _MIN_DEVIATION)
    return lambda pixels: (grey(pixels) - mean) / deviation
