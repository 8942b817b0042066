"""The layers of an 8-bit model as LiteRT's operators.

For each new image size, LiteRT lists the address of every input of every output pixel. That takes nearly half as long
as the convolutions, but one list serves a whole batch. So the large tensors are a batch of strips, and each strip
borrows the rows next to it before a convolution. The result is the same.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from ai_edge_litert.schema_py_generated import Padding

from ...architectures.int8.layers import Convolution, DepthToSpace, Int8Model, Layer, NearestUpsample, Sum
from .litert_model import LiteRTModel

STRIPS = 4


@dataclass(frozen=True)
class _Tensor:
    """(strips, H/strips, W, channels) signed bytes."""

    channels: int
    # The power of two next to the layer's scale. LiteRT needs only ratios of scales, and these are exact.
    scale: float
    zero_point: int
    strips: int
    index: int = 0

    @classmethod
    def of(cls, layer: Layer, strips: int) -> "_Tensor":
        return cls(layer.channels, math.ldexp(1, math.frexp(layer.scale)[1]), layer.zero_point - 128, strips)


class LiteRTGraph:
    """From (STRIPS, H/STRIPS, W, C) to (STRIPS, maps, rows, columns), both in signed bytes."""

    def __init__(self, model: Int8Model) -> None:
        self._model = LiteRTModel()
        self._coarsest = max(layer.reduction for layer in model.layers)
        self._padded = cache(self._padded_anew)  # several heads read the same features
        image = _Tensor.of(model.layers[0], STRIPS)
        self.input_index = self._model.tensor("int8", [STRIPS, 64, 256, image.channels], image.scale, image.zero_point)
        tensors = {model.layers[0]: replace(image, index=self.input_index)}
        for layer in model.layers[1:]:
            tensors[layer] = self._operators(layer, *(tensors[source] for source in layer.sources))
        planes = [self._planar(self._in_strips(tensors[layer])) for layer in model.outputs]
        self.output_index = self._joined(planes, 1, planes[0]).index
        self.content = self._model.content(self.input_index, self.output_index)

    def _operators(self, layer: Layer, source: _Tensor, other: _Tensor | None = None) -> _Tensor:
        match layer:
            case Convolution():
                return self._convolution(source, layer)
            case Sum() if other:
                parts = [self._in_strips(part) if source.strips != other.strips else part for part in (source, other)]
                return self._apply("ADD", [part.index for part in parts], _Tensor.of(layer, parts[0].strips), "Add")
            case NearestUpsample():
                source = self._joined([source] * 4, 3, replace(source, channels=4 * source.channels))
            case _:
                assert isinstance(layer, DepthToSpace)
        side = layer.sources[0].reduction // layer.reduction
        output = _Tensor.of(layer, source.strips)
        return self._apply("DEPTH_TO_SPACE", [source.index], output, "DepthToSpace", blockSize=side)

    def _new(self, like: _Tensor) -> _Tensor:
        shape = [1, 1, 1, like.channels]  # without the channels, the fast kernels are not chosen
        return replace(like, index=self._model.tensor("int8", shape, like.scale, like.zero_point))

    def _apply(self, name: str, inputs: Sequence[int], like: _Tensor, options: str = "", **settings: Any) -> _Tensor:
        output = self._new(like)
        self._model.operator(name, inputs, [output.index], options, **settings)
        return output

    def _joined(self, parts: Sequence[_Tensor], axis: int, like: _Tensor) -> _Tensor:
        return self._apply("CONCATENATION", [part.index for part in parts], like, "Concatenation", axis=axis)

    def _restacked(self, source: _Tensor, cut: int, stack: int, strips: int) -> _Tensor:
        parts = [self._new(source) for _ in range(STRIPS)]
        inputs = self._model.constant(cut), source.index
        self._model.operator("SPLIT", inputs, [part.index for part in parts], "Split", numSplits=STRIPS)
        return self._joined(parts, stack, replace(source, strips=strips))

    def _in_strips(self, source: _Tensor) -> _Tensor:
        return self._restacked(source, 1, 0, STRIPS) if source.strips == 1 else source

    def _with_zeros(self, source: _Tensor, *sides: tuple[int, int]) -> _Tensor:
        return self._apply("PAD", [source.index, self._model.constant([*sides, (0, 0)])], source)

    def _part(self, source: _Tensor, strips: slice, rows: slice) -> _Tensor:
        starts, stops = ([getattr(part, end) or 0 for part in (strips, rows)] + [0, 0] for end in ("start", "stop"))
        limits = [self._model.constant(values) for values in (starts, stops, [1] * 4)]
        open_ends = sum(1 << axis for axis, stop in enumerate(stops) if not stop)
        return self._apply("STRIDED_SLICE", [source.index, *limits], source, "StridedSlice", endMask=open_ends)

    def _padded_anew(self, source: _Tensor, before: int, after: int) -> _Tensor:
        """By this many rows and columns."""
        if source.strips == 1:
            return self._with_zeros(source, (0, 0), (before, after), (before, after))
        rows = [self._with_zeros(self._part(source, np.s_[:-1], np.s_[-before:]), (1, 0), (0, 0), (0, 0)), source]
        if after:
            rows.append(self._with_zeros(self._part(source, np.s_[1:], np.s_[:after]), (0, 1), (0, 0), (0, 0)))
        return self._with_zeros(self._joined(rows, 1, source), (0, 0), (0, 0), (before, after))

    def _stem(self, image: _Tensor, layer: Convolution) -> _Tensor:
        """3 x 3 with stride 2. The kernels work on 8 channels at once, so each 2 x 2 cell is taken as one pixel."""
        cells = replace(image, channels=4 * image.channels)
        cells = self._apply("SPACE_TO_DEPTH", [image.index], cells, "SpaceToDepth", blockSize=2)
        weight = np.pad(layer.weight, ((0, 0), (0, 0), (1, 0), (1, 0))).reshape(layer.channels, -1, 2, 2, 2, 2)
        weight = weight.transpose(0, 3, 5, 1, 2, 4).reshape(layer.channels, -1, 2, 2)
        return self._convolution(cells, replace(layer, weight=weight, stride=1))

    def _convolution(self, source: _Tensor, layer: Convolution) -> _Tensor:
        side = layer.weight.shape[2]
        stride = layer.stride
        dilation = layer.dilation
        if source.index == self.input_index and (side, stride, dilation) == (3, 2, 1):
            return self._stem(source, layer)
        # The last two levels may have fewer rows than there are strips, and a strip fewer than a dilation reaches.
        if source.strips > 1 and (dilation > 1 or layer.reduction * STRIPS > self._coarsest):
            source = self._restacked(source, 0, 1, 1)
        # LiteRT's own padding would lie on the other side of a lopsided kernel, and between the strips.
        if is_padded := side > 1 and (stride > 1 or side == 2 or source.strips > 1):
            source = self._padded(source, dilation, dilation if side == 3 and stride == 1 else 0)
        output = _Tensor.of(layer, source.strips)
        inputs = (
            source.index,
            self._model.constant(
                layer.weight.transpose(0, 2, 3, 1), "int8", layer.factors * output.scale / source.scale
            ),
            self._model.constant(layer.bias, "int32", layer.factors * output.scale),
        )
        return self._apply(
            "CONV_2D",
            inputs,
            output,
            "Conv2D",
            padding=Padding.VALID if is_padded else Padding.SAME,
            strideW=stride,
            strideH=stride,
            dilationWFactor=dilation,
            dilationHFactor=dilation,
        )

    def _planar(self, source: _Tensor) -> _Tensor:
        """As (strips, C, H/strips, W)."""
        return self._apply("TRANSPOSE", [source.index, self._model.constant([0, 3, 1, 2])], source)
