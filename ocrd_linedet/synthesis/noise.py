"""Smooth random fields, of which paper, wear and patterns are made."""

import cv2
import numpy as np
from numpy.typing import NDArray

# (H, W)
Field = NDArray[np.float32]


def noise(rng: np.random.Generator, shape: tuple[int, ...], grain: int) -> Field:
    """Of about unit deviation, with features `grain` pixels wide."""
    coarse = rng.standard_normal((shape[0] // grain + 2, shape[1] // grain + 2), dtype=np.float32)
    return np.asarray(cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC), np.float32)
