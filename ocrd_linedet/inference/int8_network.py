"""A model's network in 8-bit integers on the CPU, on whichever of two engines pays. Both give the same bits.

LiteRT starts at once. oneDNN is faster on x86 CPUs without VNNI, but comes with torch, whose import takes seconds and
half a gigabyte. So only a long run on such a CPU tries it.
"""

import logging
import math
import platform
import threading
import time
from collections.abc import Callable, Iterable, Iterator

import cv2
import numpy as np

from ..architectures.base import Array, BytePredictor
from ..architectures.int8_layers import Bytes, Int8Model, SignedBytes
from .litert_engine import LiteRTEngine

logger = logging.getLogger(__name__)

# From (H, W, C) bytes to (maps, rows, columns), in steps from 0.
Engine = Callable[[Bytes], SignedBytes]

# About 30 pages. By then oneDNN would have saved the time of the import.
_LONG_RUN_PIXELS = 30e6
_TRIAL_SIDE = 512
_OPENCV_FEATURES = range(256)


def _may_gain_from_onednn() -> bool:
    """With VNNI, the instructions for 8-bit dot products, both engines are equally fast."""
    features = (cv2.getHardwareFeatureName(number) for number in _OPENCV_FEATURES if cv2.checkHardwareSupport(number))
    return platform.machine() == "x86_64" and not any("VNNI" in name for name in features)


def _timed(engine: Engine, image: Bytes) -> tuple[float, SignedBytes]:
    """The least of three times, and the result."""
    seconds = math.inf
    for _ in range(3):
        start = time.thread_time()
        maps = engine(image)
        seconds = min(seconds, time.thread_time() - start)
    return seconds, maps


def _better_engine(engine: Engine, model: Int8Model, image: Bytes) -> Engine:
    """oneDNN, if it computes the same for the middle of this image in less time."""
    height, width = image.shape[:2]
    top, left = (max(0, side - _TRIAL_SIDE) // 2 for side in (height, width))
    sample = np.ascontiguousarray(image[top : top + _TRIAL_SIDE, left : left + _TRIAL_SIDE])
    try:
        from .onednn_engine import OneDNNEngine

        other = OneDNNEngine(model)
        other_seconds, other_maps = _timed(other, sample)
    except (AttributeError, ImportError, RuntimeError) as error:
        logger.debug("oneDNN cannot be used: %s", error)
        return engine
    seconds, maps = _timed(engine, sample)
    is_same = np.array_equal(maps, other_maps)
    logger.debug("LiteRT takes %.3f s, oneDNN %.3f s; the same maps: %s", seconds, other_seconds, is_same)
    return other if is_same and other_seconds < seconds else engine


class Int8Network(BytePredictor):
    """It uses one thread: pages are the better unit to share out, and a thread pool would not survive a fork."""

    number_format = "int8"

    def __init__(self, model: Int8Model) -> None:
        self._model, self._pixels, self._trial = model, 0, threading.Lock()
        self._engine: Engine = LiteRTEngine(model)
        self.steps = model.steps

    def __call__(self, images: Iterable[Array]) -> Iterator[Array]:
        for image in images:
            yield self.in_steps(self.quantised(image)) * self.steps[:, None, None]

    def _is_time_for_trial(self, image: Bytes) -> bool:
        """True once at most. A small image would test too little."""
        self._pixels += (pixels := math.prod(image.shape[:2]))
        is_due = self._pixels > _LONG_RUN_PIXELS and pixels >= _TRIAL_SIDE**2 / 2
        return is_due and self._trial.acquire(blocking=False) and _may_gain_from_onednn()

    def quantised(self, image: Array) -> Bytes:
        rows, scale = image.reshape(len(image), -1), self._model.layers[0]
        rounded = cv2.addWeighted(rows, 1 / scale.step, rows, 0, scale.zero, dtype=cv2.CV_8U)
        return np.asarray(rounded, np.uint8).reshape(image.shape)

    def in_steps(self, image: Bytes) -> SignedBytes:
        if self._is_time_for_trial(image):
            self._engine = _better_engine(self._engine, self._model, image)
        return self._engine(image)
