"""How the published Doc-UFCN scales, standardises and pads a page."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.images import PageImage, Pixels
from ...preprocessing.contrast import measure_contrast
from ...preprocessing.view import View
from ...timing import stage
from ..base import Predictor
from .config import DocUFCNConfig
from .network import SIZE_MULTIPLE


def standardise(pixels: Pixels, config: DocUFCNConfig) -> NDArray[np.float32]:
    """(H, W, 3), by the mean and the deviation of the model's training pages."""
    return (pixels - np.array(config.mean, np.float32)) / np.array(config.std, np.float32)


def bilinear_view(image: PageImage, scale: float) -> View:
    with stage("read"):
        whole = image.scaled(1)
    with stage("scale"):
        pixels = cv2.resize(whole, [max(1, int(side * scale)) for side in image.size])
        return View(pixels, measure_contrast(pixels), image.name)


def predict_centred(page: NDArray[np.float32], predict: Predictor) -> NDArray[np.float32]:
    """(classes, H, W) logits of a whole (H, W, 3) page, which is padded equally on all sides."""
    height, width = page.shape[:2]
    # Two cells at least, since a norm needs more than one value.
    down, across = (max(-side % SIZE_MULTIPLE, 2 * SIZE_MULTIPLE - side) for side in (height, width))
    top, left = down // 2, across // 2
    (logits,) = predict([np.pad(page, ((top, down - top), (left, across - left), (0, 0)))])
    return logits[:, top : top + height, left : left + width]
