"""Finds the scale at which a page's writing has the model's line height, from that page alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..view import View, largest_scale
from .maps import BODY, SIZE

# Pixels of the first look. It grows sixfold, up to the image's own size, while it shows too little writing.
_PROBE_PIXELS = 200_000
_PROBE_GROWTH = math.sqrt(6)
_MAX_PROBE_PIXELS = 10_000_000
# Map pixels of writing on which a measurement can rest: about three words at the working scale.
_ENOUGH_WRITING = 400
# Factors by which the writing may be off the model's line height: at the first look, and after a correction.
_CLOSE_AT_FIRST, _CLOSE_ENOUGH = 1.1, 1.3
_MAX_PASSES = 4


@dataclass(frozen=True, eq=False)
class Look:
    """The page at one scale, and the network's maps for it."""

    view: View
    maps: NDArray[np.float32]


def writing_size(maps: NDArray[np.float32]) -> tuple[float, int]:
    """The typical line height as a multiple of the model's, and the number of map pixels that show writing."""
    sizes = np.sort(maps[SIZE][maps[BODY] > 0.5])
    if not len(sizes):
        return 1.0, 0
    # The median by length of line rather than by area, so that a large title does not outvote the text.
    lengths = np.cumsum(np.exp(-sizes, dtype=float))
    return math.exp(sizes[np.searchsorted(lengths, lengths[-1] / 2)]), len(sizes)


def look_at_working_scale(size: tuple[int, int], look_at: Callable[[float], Look]) -> Look:
    area = math.prod(size)
    scale = min(1.0, math.sqrt(_PROBE_PIXELS / area))
    tolerance = _CLOSE_AT_FIRST
    measured = False
    for _ in range(_MAX_PASSES):
        look = look_at(scale)
        relative_size, writing = writing_size(look.maps)
        if writing < _ENOUGH_WRITING and not measured and scale < 1 and area * scale**2 < _MAX_PROBE_PIXELS / 6:
            scale = min(1.0, scale * _PROBE_GROWTH)
            continue
        wanted = min(scale / relative_size, largest_scale(size))
        if 1 / tolerance < wanted / scale < tolerance:
            break
        scale, tolerance, measured = wanted, _CLOSE_ENOUGH, True
    return look
