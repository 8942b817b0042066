"""Runs a fully convolutional network on a page of any size, in bounded memory."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise, starmap
from typing import Any, TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from ..formats.images import Pixels

# Pixels. Most pages fit in one tile; the context around a tile is wide enough that no seam shows.
TILE_SIDE = 1536
_CONTEXT = 128

Input = TypeVar("Input", bound=NDArray[Any])
Number = TypeVar("Number", bound=np.generic)


def _spans(extent: int, multiple: int, side: int) -> list[tuple[int, int]]:
    count = math.ceil(extent / side)
    cuts = [round(extent * index / count / multiple) * multiple for index in range(count)]
    return list(pairwise([*cuts, extent]))


def predict_in_tiles(
    pixels: Pixels,
    normalise: Callable[[Pixels], Input],
    predict: Callable[[Iterable[Input]], Iterator[NDArray[Number]]],
    multiple: int,
    stride: int,
    side: int = TILE_SIDE,
    blank: int = 0,
) -> NDArray[Number]:
    """(C, H/stride, W/stride), rounded up, from a network whose input sides must be multiples of `multiple`.

    `normalise` makes its input from RGB pixels. In that, `blank` stands for what lies outside the page.
    """
    height, width = pixels.shape[:2]
    context = math.ceil(_CONTEXT / multiple) * multiple
    rows, columns = (_spans(extent, multiple, side) for extent in (height, width))
    tiles = [(top, bottom, left, right) for top, bottom in rows for left, right in columns]

    def padded(top: int, bottom: int, left: int, right: int) -> Input:
        part = pixels[max(0, top - context) : bottom + context, max(0, left - context) : right + context]
        down, across = (-side % multiple for side in part.shape[:2])
        tile = normalise(cv2.copyMakeBorder(part, 0, down, 0, across, cv2.BORDER_CONSTANT))  # bytes are quicker to copy
        tile[len(part) :] = tile[:, part.shape[1] :] = blank
        return tile

    whole = None
    for (top, bottom, left, right), output in zip(tiles, predict(starmap(padded, tiles)), strict=True):
        y, x = min(top, context) // stride, min(left, context) // stride
        inner = output[:, y : y + math.ceil((bottom - top) / stride), x : x + math.ceil((right - left) / stride)]
        if len(tiles) == 1:
            return inner
        if whole is None:
            whole = np.empty((len(inner), math.ceil(height / stride), math.ceil(width / stride)), inner.dtype)
        whole[:, top // stride : math.ceil(bottom / stride), left // stride : math.ceil(right / stride)] = inner
    assert whole is not None
    return whole
