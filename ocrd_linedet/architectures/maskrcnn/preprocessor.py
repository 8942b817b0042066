"""Mask R-CNN's input: the removal of the background, and the normalisation."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.images import Pixels
from ...geometry.ink import otsu_ink
from ...preprocessing.contrast import Contrast
from ..pretrained import IMAGENET_DEVIATION, imagenet_input
from .config import MaskRCNNConfig


def ink_of(pixels: Pixels) -> NDArray[np.bool_]:
    """(H, W) from (H, W, 3)."""
    return otsu_ink(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))


def remove_background(pixels: Pixels, contrast: Contrast, config: MaskRCNNConfig) -> Pixels:
    """(H, W, 3) with even paper around the ink, or with black ink too, if `config` asks for that."""
    if not (config.remove_background or config.binarise):
        return pixels
    paper = contrast.paper if config.even_contrast else 255
    return np.where(ink_of(pixels)[..., None], 0 if config.binarise else pixels, paper).astype(np.uint8)


def normalise(pixels: Pixels, contrast: Contrast, config: MaskRCNNConfig) -> NDArray[np.float32]:
    if config.even_contrast:
        return contrast.normalise(pixels)
    return np.divide(imagenet_input(pixels), IMAGENET_DEVIATION, dtype=np.float32)
