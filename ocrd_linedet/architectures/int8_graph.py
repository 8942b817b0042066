"""Builds a convolutional network in 8-bit integers, as a model for LiteRT.

No pages are needed to choose the ranges. A batch norm states the mean and the deviation of what it gives out, and a
sum of two tensors has the sum of their means and variances (Nagel et al., 2019, section 5).

For each new image size, LiteRT lists the address of every input of every output pixel. That takes nearly half as long
as the convolutions, but one list serves a whole batch. So the large tensors are a batch of strips, and each strip
borrows the rows next to it before a convolution. The result is the same.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from ai_edge_litert.schema_py_generated import Padding
from numpy.typing import NDArray

from .base import Array, Int8Model, require
from .litert_model import LiteRTModel

Values = NDArray[np.floating[Any]]

# Deviations from the mean that a range covers. Ink is rare on a page, so the tails are long.
_DEVIATIONS = 7.0
_NORM_EPSILON = 1e-5
_STRIPS = 4


@dataclass(frozen=True, eq=False)
class Node:
    """A tensor (strips, H/strips, W, C). An integer q in it stands for (q - zero) * step."""

    index: int
    step: float
    zero: int
    # Per channel, before any ReLU.
    mean: Values
    variance: Values
    strips: int = 1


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


def _likely_range(mean: Values, variance: Values, relu: bool) -> tuple[float, float]:
    reach = _DEVIATIONS * np.sqrt(variance)
    return 0.0 if relu else min(0.0, float((mean - reach).min())), max(1e-3, float((mean + reach).max()))


class Int8Graph:
    def __init__(self) -> None:
        self._model = LiteRTModel()
        self._input = self._model.tensor("float32", [_STRIPS, 64, 256, 3])

    def _node(self, span: tuple[float, float], mean: Values, variance: Values, strips: int) -> Node:
        step = (span[1] - span[0]) / 255
        zero = -128 - round(span[0] / step)
        return self._like(Node(0, step, zero, mean, variance, strips))

    def _like(self, node: Node) -> Node:
        shape = [1, 1, 1, len(node.mean)]  # without the channels, the fast kernels are not chosen
        return replace(node, index=self._model.tensor("int8", shape, node.step, node.zero))

    def _apply(self, name: str, inputs: Sequence[int], output: Node, options: str = "", **settings: Any) -> Node:
        self._model.operator(name, inputs, [output.index], options, **settings)
        return output

    def _joined(self, parts: Sequence[Node], axis: int, like: Node) -> Node:
        indices = [part.index for part in parts]
        return self._apply("CONCATENATION", indices, self._like(like), "ConcatenationOptions", axis=axis)

    def _restacked(self, source: Node, cut: int, stack: int, strips: int) -> Node:
        parts = [self._like(source) for _ in range(_STRIPS)]
        inputs = self._model.constant(cut), source.index
        self._model.operator("SPLIT", inputs, [part.index for part in parts], "SplitOptions", numSplits=_STRIPS)
        return self._joined(parts, stack, replace(source, strips=strips))

    def in_strips(self, source: Node) -> Node:
        return self._restacked(source, 1, 0, _STRIPS) if source.strips == 1 else source

    def whole(self, source: Node) -> Node:
        """For a level whose height the strips would not divide."""
        return self._restacked(source, 0, 1, 1) if source.strips > 1 else source

    def _with_zeros(self, source: Node, *sides: tuple[int, int]) -> Node:
        padding = self._model.constant([*sides, (0, 0)])
        return self._apply("PAD", [source.index, padding], self._like(source))

    def _part(self, source: Node, strips: slice, rows: slice) -> Node:
        starts, stops = ([getattr(own, end) or 0 for own in (strips, rows)] + [0, 0] for end in ("start", "stop"))
        limits = [self._model.constant(values) for values in (starts, stops, [1] * 4)]
        open_ends = sum(1 << axis for axis, stop in enumerate(stops) if not stop)
        inputs = [source.index, *limits]
        return self._apply("STRIDED_SLICE", inputs, self._like(source), "StridedSliceOptions", endMask=open_ends)

    def _padded(self, source: Node, before: int, after: int) -> Node:
        """By this many rows and columns."""
        if source.strips == 1:
            return self._with_zeros(source, (0, 0), (before, after), (before, after))
        rows = [self._with_zeros(self._part(source, np.s_[:-1], np.s_[-before:]), (1, 0), (0, 0), (0, 0)), source]
        if after:
            rows.append(self._with_zeros(self._part(source, np.s_[1:], np.s_[:after]), (0, 1), (0, 0), (0, 0)))
        return self._with_zeros(self._joined(rows, 1, source), (0, 0), (0, 0), (before, after))

    def stem(self, kernel: Kernel, span: tuple[float, float]) -> Node:
        """The first layer: 3 x 3 with stride 2, on floats that are clipped to `span`.

        The kernels work on 8 channels at once, so each 2 x 2 cell of the image is taken as one pixel with 12.
        """
        outputs, channels = kernel.weight.shape[:2]
        image = self._node(span, np.zeros(channels), np.ones(channels), _STRIPS)
        self._apply("QUANTIZE", [self._input], image)
        cells = self._like(replace(image, mean=np.zeros(4 * channels)))
        self._apply("SPACE_TO_DEPTH", [image.index], cells, "SpaceToDepthOptions", blockSize=2)
        weight = np.pad(kernel.weight, ((0, 0), (0, 0), (1, 0), (1, 0))).reshape(outputs, channels, 2, 2, 2, 2)
        return self.convolution(
            cells, replace(kernel, weight=weight.transpose(0, 3, 5, 1, 2, 4).reshape(outputs, -1, 2, 2))
        )

    def convolution(
        self,
        source: Node,
        kernel: Kernel,
        stride: int = 1,
        dilation: int = 1,
        relu: bool = True,
        span: tuple[float, float] | None = None,
    ) -> Node:
        """Padded as torch pads it. `span` is the range of the result, where no norm states it."""
        require(kernel.weight.shape[1] == len(source.mean), "the weights of two layers do not fit each other")
        side = kernel.weight.shape[2]
        # LiteRT's own padding would lie on the other side of a lopsided kernel, and between the strips.
        if is_padded := side > 1 and (stride > 1 or side == 2 or source.strips > 1):
            source = self._padded(source, dilation, dilation if side == 3 and stride == 1 else 0)
        span = span or _likely_range(kernel.mean, kernel.variance, relu)
        output = self._node(span, kernel.mean, kernel.variance, source.strips)
        # The second bound keeps the bias of a dead channel within 32 bits.
        steps = np.maximum(np.abs(kernel.weight).max(axis=(1, 2, 3)) / 127, 1e-6 * output.step / source.step)
        weight = np.rint(kernel.weight / steps[:, None, None, None]).transpose(0, 2, 3, 1)
        bias = np.rint(kernel.bias / (steps * source.step))
        inputs = (
            source.index,
            self._model.constant(weight, "int8", steps),
            self._model.constant(bias, "int32", steps * source.step),
        )
        return self._apply(
            "CONV_2D",
            inputs,
            output,
            "Conv2DOptions",
            padding=Padding.VALID if is_padded else Padding.SAME,
            strideW=stride,
            strideH=stride,
            dilationWFactor=dilation,
            dilationHFactor=dilation,
        )

    def sum(self, one: Node, other: Node, relu: bool = False, span: tuple[float, float] | None = None) -> Node:
        """A range that starts at 0 is the ReLU."""
        mean, variance = one.mean + other.mean, one.variance + other.variance
        other = self.in_strips(other) if one.strips > other.strips else other
        one = self.in_strips(one) if other.strips > one.strips else one
        output = self._node(span or _likely_range(mean, variance, relu), mean, variance, one.strips)
        return self._apply("ADD", [one.index, other.index], output, "AddOptions")

    def depth_to_space(self, source: Node, side: int) -> Node:
        """From channels in the order row, column, map. torch's pixel shuffle has them as map, row, column."""
        count = len(source.mean) // side**2
        output = self._like(replace(source, mean=source.mean[:count], variance=source.variance[:count]))
        return self._apply("DEPTH_TO_SPACE", [source.index], output, "DepthToSpaceOptions", blockSize=side)

    def doubled(self, source: Node) -> Node:
        """In height and width, by repeating each pixel."""
        copies = replace(source, mean=np.tile(source.mean, 4), variance=np.tile(source.variance, 4))
        return self.depth_to_space(self._joined([source] * 4, 3, copies), 2)

    def _planar(self, source: Node) -> Node:
        """As (strips, C, H/strips, W)."""
        order = self._model.constant([0, 3, 1, 2])
        return self._apply("TRANSPOSE", [source.index, order], self._like(source))

    def finished(self, outputs: Sequence[Node], gains: Values) -> Int8Model:
        """The outputs share one size, and one span around 0. Each of their channels was magnified by its gain."""
        output = self._joined([self._planar(self.in_strips(node)) for node in outputs], 1, outputs[0])
        assert not output.zero
        steps = (output.step / gains).astype(np.float32)
        return Int8Model(self._model.content(self._input, output.index), self._input, output.index, _STRIPS, steps)
