"""Runs an 8-bit model on LiteRT's XNNPACK kernels, which start at once.

ONNX Runtime and OpenVINO could do that too, but their packages include usage reporting.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from ai_edge_litert.interpreter import Interpreter

from ...architectures.int8.layers import Bytes, Int8Model, SignedBytes
from .litert_graph import STRIPS, LiteRTGraph

_first_use = threading.Lock()


@contextmanager
def _silence_greeting() -> Iterator[None]:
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


class LiteRTEngine:
    def __init__(self, model: Int8Model) -> None:
        self._graph = LiteRTGraph(model)
        self._of_thread = threading.local()
        with _silence_greeting():
            self._interpreter().allocate_tensors()

    def _interpreter(self) -> Any:
        if not hasattr(self._of_thread, "interpreter"):
            self._of_thread.interpreter = Interpreter(model_content=self._graph.content, num_threads=1)
        return self._of_thread.interpreter

    def __call__(self, image: Bytes) -> SignedBytes:
        interpreter = self._interpreter()
        graph = self._graph
        strips = image.reshape(STRIPS, -1, *image.shape[1:])
        interpreter.resize_tensor_input(graph.input_index, strips.shape)
        interpreter.allocate_tensors()
        np.bitwise_xor(strips, 128, out=interpreter.tensor(graph.input_index)().view(np.uint8))
        interpreter.invoke()
        maps: SignedBytes = interpreter.tensor(graph.output_index)().swapaxes(0, 1).copy()
        return maps.reshape(len(maps), -1, maps.shape[-1])
