"""Turns a trained convolutional network into layers of 8-bit integers.

No pages are needed to choose the ranges. A batch norm states the mean and the deviation of what it gives out, and a
sum of two tensors has the sum of their means and variances (Nagel et al., 2019, section 5).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import Array, require
from .layers import Convolution, DepthToSpace, Int8Model, Layer, NearestUpsample, Sum

Values = NDArray[np.floating[Any]]
Span = tuple[float, float]

# Deviations from the mean that a range covers. Ink is rare on a page, so the tails are long.
_DEVIATIONS = 7.0
_NORM_EPSILON = 1e-5
# AVX2 adds two products of a byte and a weight in 16 bits.
_MAX_WEIGHT = 64
# A factor has this many binary digits, and is a multiple of the second value.
_FACTOR_DIGITS, _FINEST_FACTOR = 4, 2.0**-14
# Of its range, what a tensor may lose when its scale is rounded to a power of two of another's.
_MAX_CLIPPING = 0.25


@dataclass(frozen=True, eq=False)
class Node:
    layer: Layer
    # Per channel, before any ReLU.
    mean: Values
    variance: Values


@dataclass(frozen=True, eq=False)
class Kernel:
    weight: Values  # (outputs, inputs, height, width)
    bias: Values
    # Of each output, where a batch norm states them.
    mean: Values
    variance: Values

    @classmethod
    def normed(cls, weights: dict[str, Array], name: str) -> "Kernel":
        """Of a `ConvNorm`, with the norm folded in. Its entries are taken out of `weights`."""
        gain, shift, mean, variance = (
            weights.pop(f"{name}.norm.{part}") for part in ("weight", "bias", "running_mean", "running_var")
        )
        factor = gain / np.sqrt(variance + _NORM_EPSILON)
        folded = weights.pop(f"{name}.conv.weight") * factor[:, None, None, None]
        return cls(folded, shift - mean * factor, shift, variance * factor**2)

    @classmethod
    def plain(cls, weights: dict[str, Array], name: str, gains: Values | float) -> "Kernel":
        """Likewise of a bare convolution, whose outputs are multiplied by `gains`."""
        weight = weights.pop(f"{name}.weight") * np.reshape(gains, (-1, 1, 1, 1))
        nothing = np.zeros(len(weight))
        return cls(weight, weights.pop(f"{name}.bias", nothing) * gains, nothing, nothing)

    def reordered(self, order: NDArray[np.intp]) -> "Kernel":
        return Kernel(self.weight[order], self.bias[order], self.mean[order], self.variance[order])


def _likely_range(mean: Values, variance: Values, relu: bool) -> Span:
    reach = _DEVIATIONS * np.sqrt(variance)
    return 0.0 if relu else min(0.0, float((mean - reach).min())), max(1e-3, float((mean + reach).max()))


def _quantisation(span: Span, added_to: Node | None = None) -> dict[str, Any]:
    scale = (span[1] - span[0]) / 255
    zero_point = min(254, 2 * round(-span[0] / scale / 2))
    if added_to is not None:
        doublings = math.ceil(math.log2((1 - _MAX_CLIPPING) * scale / added_to.layer.scale))
        scale = added_to.layer.scale * 2.0 ** min(3, max(-3, doublings))
    return {"scale": scale, "zero_point": zero_point}


def _round_up(factors: Values) -> Values:
    last_digit = np.maximum(np.ldexp(1.0, np.frexp(factors)[1] - _FACTOR_DIGITS), _FINEST_FACTOR)
    return np.maximum(np.ceil(factors / last_digit) * last_digit, _FINEST_FACTOR * (factors <= 0))


class Int8Graph:
    def __init__(self, channels: int, span: Span) -> None:
        """The image's values are clipped to `span`."""
        self._layers: list[Layer] = []
        image = Layer(channels=channels, reduction=1, **_quantisation(span))
        self.image = self._added(image, np.zeros(channels), np.ones(channels))

    def _added(self, layer: Layer, mean: Values, variance: Values) -> Node:
        self._layers.append(layer)
        return Node(layer, mean, variance)

    def convolution(
        self,
        source: Node,
        kernel: Kernel,
        stride: int = 1,
        dilation: int = 1,
        relu: bool = True,
        span: Span | None = None,
        added_to: Node | None = None,
    ) -> Node:
        """`span` is the range of the result, where no norm states it. `added_to` is the other part of a later sum."""
        require(kernel.weight.shape[1] == source.layer.channels, "the weights of two layers do not fit each other")
        quantisation = _quantisation(span or _likely_range(kernel.mean, kernel.variance, relu), added_to)
        weight = kernel.weight * (source.layer.scale / quantisation["scale"])
        bias = kernel.bias / quantisation["scale"]
        factors = _round_up(np.abs(weight).max(axis=(1, 2, 3)) / _MAX_WEIGHT)
        layer = Convolution(
            sources=(source.layer,),
            channels=len(weight),
            reduction=source.layer.reduction * stride,
            weight=np.rint(weight / factors[:, None, None, None]).astype(np.int8),
            bias=np.rint(bias / factors).clip(-(2**30), 2**30).astype(np.int32),
            factors=factors.astype(np.float32),
            stride=stride,
            dilation=dilation,
            **quantisation,
        )
        return self._added(layer, kernel.mean, kernel.variance)

    def sum(self, one: Node, other: Node, relu: bool = False, span: Span | None = None) -> Node:
        """A range that starts at 0 is the ReLU."""
        assert math.log2(one.layer.scale / other.layer.scale).is_integer()
        mean, variance = one.mean + other.mean, one.variance + other.variance
        quantisation = _quantisation(span or _likely_range(mean, variance, relu), other)
        layer = Sum(sources=(one.layer, other.layer), channels=len(mean), reduction=one.layer.reduction, **quantisation)
        return self._added(layer, mean, variance)

    def _enlarged(self, kind: type[Layer], source: Node, side: int, channels: int) -> Node:
        smaller = source.layer
        layer = kind(
            sources=(smaller,),
            channels=channels,
            reduction=smaller.reduction // side,
            scale=smaller.scale,
            zero_point=smaller.zero_point,
        )
        return self._added(layer, source.mean[:channels], source.variance[:channels])

    def depth_to_space(self, source: Node, side: int) -> Node:
        return self._enlarged(DepthToSpace, source, side, source.layer.channels // side**2)

    def upsampled(self, source: Node) -> Node:
        return self._enlarged(NearestUpsample, source, 2, source.layer.channels)

    def finished(self, outputs: Sequence[Node], gains: Values) -> Int8Model:
        """The outputs share one size, and one span around 0. Each of their channels was magnified by its gain."""
        layers = [node.layer for node in outputs]
        assert {(layer.scale, layer.zero_point) for layer in layers} == {(layers[0].scale, 128)}
        return Int8Model(self._layers, layers, (layers[0].scale / gains).astype(np.float32))
