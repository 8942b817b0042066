"""Brings any kind of pixels to 8-bit grey or RGB."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image


def eight_bit(image: Image.Image) -> Image.Image:
    """Loaded, in mode L or RGB, with transparency laid on white. Grey stays grey: it takes a quarter of the memory."""
    image.load()
    if image.mode.startswith(("I", "F")):
        return array_as_image(np.asarray(image))
    if image.has_transparency_data:
        return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert("RGB")
    return image if image.mode in ("L", "RGB") else image.convert("L" if image.mode == "1" else "RGB")


def array_as_image(array: NDArray[Any]) -> Image.Image:
    channels = array.shape[2] if array.ndim == 3 else 1
    if array.ndim not in (2, 3) or not 1 <= channels <= 4 or not array.size or array.dtype.kind not in "buif":
        raise ValueError(f"an array must be numbers of shape (H, W) or (H, W, 1 to 4), not {array.dtype} {array.shape}")
    if array.dtype != np.uint8:
        if array.dtype != np.uint16:
            array = np.nan_to_num(array.astype(np.float32), copy=False, posinf=0, neginf=0).clip(0)
        # The type does not say how many bits are in use (12 in 16; floats up to 1 or 255), but the values do.
        brightest = float(array.max())
        white = 1.0 if brightest <= 1 else max(255.0, 2.0 ** math.ceil(math.log2(brightest + 1)) - 1)
        array = cv2.convertScaleAbs(array, alpha=255 / white)
    return eight_bit(Image.fromarray(array.reshape(array.shape[:2]) if channels == 1 else array))
