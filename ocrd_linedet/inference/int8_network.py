"""A model's network in 8-bit integers on the CPU, run by LiteRT's XNNPACK kernels."""

import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from ai_edge_litert.interpreter import Interpreter

from ..architectures.base import Array, Int8Model

_first_use = threading.Lock()


@contextmanager
def _without_greeting() -> Iterator[None]:
    """LiteRT announces its kernels on the standard error stream, once per process, and has no switch for that."""
    if not _first_use.acquire(blocking=False):
        yield
        return
    with open(os.devnull, "wb") as nowhere:
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


class Int8Network:
    """It uses one thread: pages are the better unit to share out, and a thread pool would not survive a fork."""

    number_format = "int8"

    def __init__(self, model: Int8Model) -> None:
        self._model, self._of_thread = model, threading.local()
        with _without_greeting():
            self._interpreter().allocate_tensors()

    def _interpreter(self) -> Any:
        if not hasattr(self._of_thread, "interpreter"):
            self._of_thread.interpreter = Interpreter(model_content=self._model.content, num_threads=1)
        return self._of_thread.interpreter

    def __call__(self, images: Iterable[Array]) -> Iterator[Array]:
        return map(self._predict, images)

    def _predict(self, image: Array) -> Array:
        interpreter, model = self._interpreter(), self._model
        strips = image.reshape(model.strips, -1, *image.shape[1:])
        interpreter.resize_tensor_input(model.input_index, strips.shape)
        interpreter.allocate_tensors()
        interpreter.set_tensor(model.input_index, strips)
        interpreter.invoke()
        maps = interpreter.tensor(model.output_index)().swapaxes(0, 1).astype(np.float32, order="C")
        maps *= model.steps[:, None, None, None]
        return maps.reshape(len(maps), -1, maps.shape[-1])
