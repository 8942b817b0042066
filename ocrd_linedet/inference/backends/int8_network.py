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
        self._input = model.layers[0]
        self._engine = LiteRTEngine(model)
        self.scales = model.scales

    def __call__(self, images: Iterable[Array]) -> Iterator[Array]:
        for image in images:
            yield self.run_quantised(self.quantised(image)) * self.scales[:, None, None]

    def quantised(self, image: Array) -> Bytes:
        rows = image.reshape(len(image), -1)
        rounded = cv2.addWeighted(rows, 1 / self._input.scale, rows, 0, self._input.zero_point, dtype=cv2.CV_8U)
        return np.asarray(rounded, np.uint8).reshape(image.shape)

    def run_quantised(self, image: Bytes) -> SignedBytes:
        return self._engine(image)
