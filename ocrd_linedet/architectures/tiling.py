"""Runs a fully convolutional network on a page of any size, in bounded memory."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..formats.images import Pixels
from .base import Predictor

# Pixels. Most pages fit in one tile; the context around a tile is wide enough that no seam shows.
TILE_SIDE = 1536
_CONTEXT = 128

# From RGB pixels to a network's input, in which 0 is a fit colour for what lies outside the page.
Normaliser = Callable[[Pixels], NDArray[np.float32]]


def _spans(extent: int, multiple: int, side: int) -> list[tuple[int, int]]:
    count = math.ceil(extent / side)
    cuts = [round(extent * index / count / multiple) * multiple for index in range(count)]
    return list(pairwise([*cuts, extent]))


def predict_in_tiles(
    pixels: Pixels, normalise: Normaliser, predict: Predictor, multiple: int, stride: int, side: int = TILE_SIDE
) -> NDArray[np.float32]:
    """(C, H/stride, W/stride), rounded up, from a network whose input sides must be multiples of `multiple`."""
    height, width = pixels.shape[:2]
    context = math.ceil(_CONTEXT / multiple) * multiple
    rows = []
    for top, bottom in _spans(height, multiple, side):
        row = []
        for left, right in _spans(width, multiple, side):
            y, x = max(0, top - context), max(0, left - context)
            tile = normalise(pixels[y : bottom + context, x : right + context])
            output = predict(np.pad(tile, ((0, -tile.shape[0] % multiple), (0, -tile.shape[1] % multiple), (0, 0))))
            own_rows = slice((top - y) // stride, math.ceil((bottom - y) / stride))
            row.append(output[:, own_rows, (left - x) // stride : math.ceil((right - x) / stride)])
        rows.append(np.concatenate(row, axis=2))
    return rows[0] if len(rows) == 1 else np.concatenate(rows, axis=1)
