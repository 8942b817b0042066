"""A small U-Net that tells, on a thumbnail, the sheet from the bed, the charts and a strip of the facing page.

It is small enough for NumPy, so it runs beside any architecture and needs no runtime.
"""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ..formats.images import Pixels, resize

Features = NDArray[np.float32]

# Pixels along each side of the input, whatever the scan's proportions. The map has half as many.
SIDE = 224
# Channels at 1/2, 1/4, ... of that size.
_WIDTHS = 12, 20, 32, 48, 64


class Layers(Protocol):
    """NumPy runs these, and torch trains them."""

    def convolution(self, features: Any, name: str, width: int, kernel: int = 3, stride: int = 1) -> Any:
        """All but the head end in a ReLU."""

    def doubled(self, features: Any) -> Any: ...


def sheet_logits(layers: Layers, image: Any) -> Any:
    """Returns four channels at a quarter of the image's size: one for each pixel of a 2 x 2 cell of the map."""
    features = layers.convolution(image, "stem", _WIDTHS[0], stride=2)
    skips = []
    for level, width in enumerate(_WIDTHS[1:]):
        features = layers.convolution(features, f"down{level}", width, stride=2)
        for block in range(max(1, level)):
            features = features + layers.convolution(features, f"block{level}_{block}", width)
        skips.append(features)
    for level in reversed(range(len(skips) - 1)):
        width = _WIDTHS[level + 1]
        coarse = layers.doubled(layers.convolution(features, f"narrow{level}", width, kernel=1))
        features = layers.convolution(coarse + skips[level], f"merge{level}", width)
    return layers.convolution(features, "head", 4, kernel=1)


def _windows(features: Features, stride: int) -> Features:
    """Returns (rows, columns, 3, 3 * channels): the pixels around each of the output's."""
    height, width, channels = features.shape
    padded = np.zeros((height + 2, width + 2, channels), np.float32)
    padded[1:-1, 1:-1] = features
    down, across, deep = padded.strides
    shape = -(-height // stride), -(-width // stride), 3, 3 * channels
    return np.ndarray(shape, np.float32, padded, 0, (stride * down, stride * across, down, deep))


class _NumPyLayers:
    """For (H, W, C) features. A weight is (kernel, kernel, inputs, outputs)."""

    def __init__(self, weights: Mapping[str, Features]) -> None:
        self._weights = weights

    def convolution(self, features: Features, name: str, width: int, kernel: int = 3, stride: int = 1) -> Features:
        weight = self._weights[f"{name}.weight"]
        windows = features if kernel == 1 else _windows(features, stride)
        result = windows.reshape(-1, weight.size // width) @ weight.reshape(-1, width)
        result = result.reshape(*windows.shape[:2], width)
        result += self._weights[f"{name}.bias"]
        return result if name == "head" else np.maximum(result, 0, out=result)

    def doubled(self, features: Features) -> Features:
        return features.repeat(2, axis=0).repeat(2, axis=1)


def network_input(pixels: Pixels) -> Features:
    return resize(pixels, SIDE, SIDE) * np.float32(1 / 64) - 2


def sheet_map(pixels: Pixels, weights: Mapping[str, Features]) -> Features:
    """Returns the probability of the sheet, with half of `SIDE` values along each side of the RGB image."""
    cells = sheet_logits(_NumPyLayers(weights), network_input(pixels))
    logits = cells.reshape(*cells.shape[:2], 2, 2).swapaxes(1, 2).reshape(SIDE // 2, SIDE // 2)
    return np.asarray(expit(logits), np.float32)
