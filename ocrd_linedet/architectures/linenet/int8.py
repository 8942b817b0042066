"""linenet in 8-bit integers. It follows `Pyramid` and `LineNet` layer by layer; a test holds both equal."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base import Array, require
from ..int8.graph import Int8Graph, Kernel, Node
from ..int8.layers import Int8Model
from .config import LineNetConfig
from .maps import MAP_COUNT, PROBABILITY_COUNT

# In full inks: from card that is lighter than the paper, to ink on a dark support.
_INPUT_SPAN = (-1.5, 2.7)
# Of all outputs. The maps that are no logits need finer steps, so they are magnified to fill it.
_OUTPUT_SPAN = (-8.0, 8.0 * 127 / 128)
_GAINS = np.array([1.0] * PROBABILITY_COUNT + [3.0] * (MAP_COUNT - PROBABILITY_COUNT - 1) + [5.0])


class _Builder:
    def __init__(self, weights: Mapping[str, Array]) -> None:
        self.graph = Int8Graph(3, _INPUT_SPAN)
        self.unused = {name: array for name, array in weights.items() if "num_batches" not in name}

    def normed(self, source: Node, name: str, **options: Any) -> Node:
        return self.graph.convolution(source, Kernel.normed(self.unused, name), **options)

    def shuffled(self, source: Node, name: str, side: int, reach: float = 1.0, gains: Array | None = None) -> Node:
        """A bare convolution and torch's pixel shuffle. Its span is `reach` times that of the outputs."""
        kernel = Kernel.plain(self.unused, name, 1.0 if gains is None else gains.repeat(side**2))
        kernel = kernel.reordered(np.arange(len(kernel.bias)).reshape(-1, side**2).T.ravel())
        result = self.graph.convolution(source, kernel, span=(reach * _OUTPUT_SPAN[0], reach * _OUTPUT_SPAN[1]))
        return self.graph.depth_to_space(result, side) if side > 1 else result

    def pyramid(self, config: LineNetConfig) -> list[Node]:
        graph = self.graph
        skips = [self.normed(graph.image, "stem", stride=2)]
        for level, depth in enumerate(config.depths):
            features = self.normed(skips[-1], f"down.{level}.0", stride=2)
            for block in (f"down.{level}.{number + 1}" for number in range(depth)):
                hidden = self.normed(features, f"{block}.first")
                residual = self.normed(hidden, f"{block}.second", relu=False, added_to=features)
                features = graph.sum(residual, features, relu=True)
            skips.append(features)
        require([len(skip.mean) for skip in skips] == list(config.widths), "its weights have other widths")
        levels = [skips[-1]]
        for step, skip in enumerate(skips[-2:0:-1]):
            enlarged = graph.upsampled(self.normed(levels[0], f"narrow.{step}", relu=False, added_to=skip))
            levels.insert(0, self.normed(graph.sum(enlarged, skip), f"merge.{step}"))
        return levels

    def structure(self, levels: list[Node]) -> list[Node]:
        graph, context = self.graph, self.normed(levels[2], "structure.context.0")
        context = self.normed(context, "structure.context.1", dilation=2)
        context = self.normed(context, "structure.context.2", dilation=4, added_to=levels[1])
        features = self.normed(graph.sum(graph.upsampled(context), levels[1], relu=True), "structure.merge")
        coarse = self.shuffled(features, "structure.thin_coarse", 2, reach=2)
        thin = graph.sum(coarse, self.shuffled(levels[0], "structure.thin_fine", 1, reach=2), span=_OUTPUT_SPAN)
        return [graph.depth_to_space(thin, 2), self.shuffled(features, "structure.areas", 4)]


def int8_linenet(weights: Mapping[str, Array], config: LineNetConfig) -> Int8Model:
    """Raises ValueError or KeyError if the weights do not fit the settings."""
    builder = _Builder(weights)
    levels = builder.pyramid(config)
    planes = [builder.shuffled(levels[0], "head", 2, gains=_GAINS)]
    planes += builder.structure(levels) if config.structure else []
    planes += [builder.shuffled(levels[0], "centres", 2)] if config.centres else []
    require(not builder.unused, f"its settings have no place for {next(iter(builder.unused), '')}")
    return builder.graph.finished(planes, np.concatenate([_GAINS, np.ones(len(planes) - 1)]))
