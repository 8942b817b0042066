"""A convolutional network in 8-bit integers, in a form that every engine computes to the same bits.

The factors of a layer have so few binary digits that float32 holds each product exactly. So it does not matter in which
order an engine multiplies and adds.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
SignedBytes = NDArray[np.int8]


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer:
    """Gives (H/reduction, W/reduction, channels) bytes. A byte q stands for (q - zero_point) * scale.

    Without `sources` it is the image. `zero_point` is even, so ties round alike before and after it is added.
    """

    sources: tuple["Layer", ...] = ()
    channels: int
    reduction: int
    scale: float
    zero_point: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Convolution(Layer):
    """Each channel is (weight * (source - its zero point) + bias) * factor.

    It is padded as torch pads it, and ties round to even.
    """

    weight: NDArray[np.int8]  # (channels, the source's channels, side, side)
    bias: NDArray[np.int32]
    factors: NDArray[np.float32]
    stride: int
    dilation: int


class Sum(Layer):
    """Of two sources, whose scales are powers of two of its own. Ties round up."""


class DepthToSpace(Layer):
    """From channels in the order row, column, map. torch's pixel shuffle has them as map, row, column."""


class NearestUpsample(Layer):
    """In height and width, by repeating each pixel."""


@dataclass(frozen=True, eq=False)
class Int8Model:
    layers: list[Layer]  # the image first, and each other after its sources
    outputs: list[Layer]  # of one size and scale, with a `zero_point` of 128
    scales: NDArray[np.float32]  # for each of their channels, the value of a byte of 1
