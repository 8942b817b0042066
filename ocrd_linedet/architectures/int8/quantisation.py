"""Derives the 8-bit graph of a network that `definition` describes."""

from collections.abc import Callable, Mapping

import numpy as np

from ..base import Array, require
from ..definition import Head, Layers, Normed
from .graph import Int8Graph, Kernel, Node
from .layers import Int8Model

# In full inks: from card that is lighter than the paper, to ink on a dark support.
_INPUT_SPAN = (-1.5, 2.7)
_OUTPUT_SPAN = (-8.0, 8.0 * 127 / 128)


class _Quantisation:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        self.graph = Int8Graph(3, _INPUT_SPAN)
        self.unused = {name: array for name, array in weights.items() if "num_batches" not in name}
        self.gains: dict[Node, Array] = {}

    def normed(self, source: Node, layer: Normed, added_to: Node | None = None) -> Node:
        kernel = Kernel.normed(self.unused, layer.name)
        require(len(kernel.bias) == layer.width, "its weights have other widths")
        return self.graph.convolution(source, kernel, layer.stride, layer.dilation, layer.relu, added_to=added_to)

    def head(self, source: Node, layer: Head) -> Node:
        gains = np.array(layer.gains or [1] * len(layer.starts), np.float32)
        cell = layer.side**2
        kernel = Kernel.plain(self.unused, layer.name, gains.astype(float).repeat(cell))
        kernel = kernel.reordered(np.arange(len(kernel.bias)).reshape(-1, cell).T.ravel())
        reach = 2 if layer.is_summand else 1
        maps = self.graph.convolution(source, kernel, span=(reach * _OUTPUT_SPAN[0], reach * _OUTPUT_SPAN[1]))
        maps = self.graph.depth_to_space(maps, layer.side) if layer.side > 1 else maps
        self.gains[maps] = gains
        return maps

    def sum(self, one: Node, other: Node, relu: bool = False, is_output: bool = False) -> Node:
        return self.graph.sum(one, other, relu, _OUTPUT_SPAN if is_output else None)

    def upsampled(self, source: Node) -> Node:
        return self.graph.upsampled(source)

    def shuffled(self, source: Node) -> Node:
        return self.graph.depth_to_space(source, 2)


def int8_model(definition: Callable[[Layers[Node], Node], list[Node]], weights: Mapping[str, Array]) -> Int8Model:
    """Raises a ValueError or a KeyError if the weights do not fit the definition."""
    layers = _Quantisation(weights)
    outputs = definition(layers, layers.graph.image)
    require(not layers.unused, f"its settings have no place for {next(iter(layers.unused), '')}")
    gains = [layers.gains.get(output, np.ones(output.layer.channels)) for output in outputs]
    return layers.graph.finished(outputs, np.concatenate(gains).astype(float))
