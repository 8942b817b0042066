"""Runs an 8-bit model on oneDNN's convolutions, as torch ships them. With AVX2 they are faster than LiteRT's."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import cv2
import numpy as np
import torch

from ..architectures.int8_layers import Bytes, Convolution, DepthToSpace, Doubled, Int8Model, Layer, SignedBytes, Sum

# Less than any difference between two sums. It makes a tie round up.
_NUDGE = 2.0**-10


@contextmanager
def _one_thread() -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


def _convolution(layer: Convolution) -> Callable[[Bytes], Bytes]:
    (source,), padding = layer.sources, layer.dilation * (layer.weight.shape[2] // 2)
    geometry = [layer.stride] * 2, [padding] * 2, [layer.dilation] * 2, 1
    factors, bias = torch.tensor(layer.factors), torch.tensor(layer.bias * layer.factors, dtype=torch.float32)
    weight = torch.ops.onednn.qconv_prepack(
        torch.tensor(layer.weight), factors, 1.0, source.zero, *geometry, [1, source.channels, 64, 64]
    )
    kernel = weight, factors, torch.zeros(layer.channels, dtype=torch.long), bias, *geometry

    def convolved(values: Bytes) -> Bytes:
        batch = torch.from_numpy(values)[None].permute(0, 3, 1, 2)
        result = torch.ops.onednn.qconv2d_pointwise(
            batch, 1.0, source.zero, *kernel, 1.0, layer.zero, None, "none", [], ""
        )
        return np.ascontiguousarray(result[0].permute(1, 2, 0).numpy())

    return convolved


def _sum(layer: Layer, one: Bytes, other: Bytes) -> Bytes:
    first, second = (source.step / layer.step for source in layer.sources)
    offset = layer.zero - first * layer.sources[0].zero - second * layer.sources[1].zero + _NUDGE
    rows = cv2.addWeighted(one.reshape(len(one), -1), first, other.reshape(len(other), -1), second, offset)
    return np.asarray(rows, np.uint8).reshape(one.shape)


def _depth_to_space(layer: Layer, values: Bytes) -> Bytes:
    (rows, columns, depth), side = values.shape, layer.sources[0].reduction // layer.reduction
    runs = values.view(f"V{depth // side}")  # NumPy would otherwise loop over a few bytes at a time
    return np.ascontiguousarray(runs.swapaxes(1, 2)).view(np.uint8).reshape(side * rows, side * columns, -1)


def _doubled(values: Bytes) -> Bytes:
    return values.repeat(2, axis=1).repeat(2, axis=0)


def _operation(layer: Layer) -> Callable[..., Bytes]:
    match layer:
        case Convolution():
            return _convolution(layer)
        case Sum():
            return partial(_sum, layer)
        case DepthToSpace():
            return partial(_depth_to_space, layer)
    assert isinstance(layer, Doubled)
    return _doubled


class OneDNNEngine:
    """Raises RuntimeError or AttributeError where torch lacks these operators, which are not public."""

    def __init__(self, model: Int8Model) -> None:
        self._model = model
        with _one_thread():
            self._operations = {layer: _operation(layer) for layer in model.layers[1:]}
        self._last_user = {source: layer for layer in model.layers for source in layer.sources}

    def __call__(self, image: Bytes) -> SignedBytes:
        results = {self._model.layers[0]: image}
        with _one_thread():
            for layer, operation in self._operations.items():
                results[layer] = operation(*(results[source] for source in layer.sources))
                for source in layer.sources:
                    if self._last_user[source] is layer:
                        del results[source]
        planes = [plane for layer in self._model.outputs for plane in cv2.split(results[layer] ^ 128)]
        return np.array(planes).view(np.int8)
