"""A model's network in 8-bit integers on the CPU. It needs no torch, and starts at once."""

from collections.abc import Iterable, Iterator

import cv2
import numpy as np

from ...architectures.base import Array, BytePredictor
from ...architectures.int8.layers import Bytes, Int8Model, SignedBytes
from .litert_engine import LiteRTEngine


class Int8Network(BytePredictor):
    """It uses one thread: pages are the better unit to share out, and a thread pool would not survive a fork."""

    number_format = "int8"

    def __init__(self, model: Int8Model) -> None:
        self.input_scale, self.input_zero = model.layers[0].scale, model.layers[0].zero_point
        self._engine = LiteRTEngine(model)
        self.scales = model.scales

    def __call__(self, images: Iterable[Array]) -> Iterator[Array]:
        for image in images:
            yield self.run_quantised(self._quantise(image)) * self.scales[:, None, None]

    def _quantise(self, image: Array) -> Bytes:
        rows = image.reshape(len(image), -1)
        rounded = cv2.addWeighted(rows, 1 / self.input_scale, rows, 0, self.input_zero, dtype=cv2.CV_8U)
        return np.asarray(rounded, np.uint8).reshape(image.shape)

    def run_quantised(self, image: Bytes) -> SignedBytes:
        return self._engine(image)
