"""Builds and runs, in torch, a network that `definition` describes."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from .definition import Head, NetworkDefinition, Normed
from .layers import ConvNorm


class _Declaration:
    """Adds each layer to a module. It passes numbers of channels in place of features."""

    def __init__(self, root: nn.Module) -> None:
        self._root = root

    def _add(self, name: str, layer: nn.Module) -> None:
        holder = self._root
        *path, last = name.split(".")
        for part in path:
            if not hasattr(holder, part):
                holder.add_module(part, nn.Module())
            holder = holder.get_submodule(part)
        holder.add_module(last, layer)

    def normed(self, source: int, layer: Normed, added_to: int | None = None) -> int:
        self._add(layer.name, ConvNorm(source, layer.width, layer.kernel, layer.stride, layer.relu, layer.dilation))
        return layer.width

    def head(self, source: int, layer: Head) -> int:
        starts = torch.tensor(layer.starts).repeat_interleave(layer.side**2)
        convolution = nn.Conv2d(source, len(starts), layer.kernel, padding=layer.kernel // 2, bias=layer.has_bias)
        convolution.weight.data.mul_(0.1)
        if convolution.bias is not None:
            convolution.bias.data.copy_(starts)
        self._add(layer.name, convolution)
        return len(layer.starts)

    def sum(self, one: int, other: int, relu: bool = False, is_output: bool = False) -> int:
        return one

    def upsampled(self, source: int) -> int:
        return source

    def shuffled(self, source: int) -> int:
        return source // 4


class _Run:
    """Runs the layers of a module on (N, C, H, W) tensors."""

    def __init__(self, root: nn.Module) -> None:
        self._root = root

    def normed(self, source: Tensor, layer: Normed, added_to: Tensor | None = None) -> Tensor:
        return self._root.get_submodule(layer.name)(source)

    def head(self, source: Tensor, layer: Head) -> Tensor:
        maps = self._root.get_submodule(layer.name)(source)
        return functional.pixel_shuffle(maps, layer.side) if layer.side > 1 else maps

    def sum(self, one: Tensor, other: Tensor, relu: bool = False, is_output: bool = False) -> Tensor:
        return one.add_(other).relu_() if relu else one.add_(other)

    def upsampled(self, source: Tensor) -> Tensor:
        return functional.interpolate(source, scale_factor=2.0)

    def shuffled(self, source: Tensor) -> Tensor:
        return functional.pixel_shuffle(source, 2)


class DefinedModule(nn.Module):
    def __init__(self, definition: NetworkDefinition) -> None:
        super().__init__()
        self._definition = definition
        definition(_Declaration(self), 3)

    def outputs(self, image: Tensor) -> list[Tensor]:
        return self._definition(_Run(self), image)

    def forward(self, image: Tensor) -> Any:
        """Maps (N, 3, H, W) to all outputs as (N, maps, rows, columns). They must have one size."""
        return torch.cat(self.outputs(image), dim=1)
