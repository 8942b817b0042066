"""Faster on a CPU: a convolution's weights are laid out for oneDNN once, and its ReLU runs in the same pass."""

from functools import cached_property
from typing import Any

import torch
from torch import Tensor, nn

from .layers import ConvNorm


class PackedConv(nn.Module):
    def __init__(self, conv: nn.Conv2d, relu: bool) -> None:
        super().__init__()
        self.conv, self._activation = conv, "relu" if relu else "none"
        self._geometry = conv.padding, conv.stride, conv.dilation, conv.groups

    @cached_property
    def _packed(self) -> Tensor:
        typical_input = [1, self.conv.in_channels, 64, 64]
        return torch.ops.mkldnn._reorder_convolution_weight(self.conv.weight.detach(), *self._geometry, typical_input)

    def forward(self, features: Tensor) -> Tensor:
        convolve = torch.ops.mkldnn._convolution_pointwise
        return convolve(features, self._packed, self.conv.bias, *self._geometry, self._activation, [], "")

    def __getstate__(self) -> dict[str, Any]:
        """Packed weights cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_packed"}


def _can_pack(dtype: torch.dtype) -> bool:
    """The operators are those of torch's compiler. A build may lack them, and a release may change them."""
    try:
        with torch.inference_mode():
            PackedConv(nn.Conv2d(1, 1, 3, dtype=dtype), relu=True)(torch.zeros(1, 1, 4, 4, dtype=dtype))
    except (AttributeError, RuntimeError, TypeError):
        return False
    return True


def pack_convolutions(network: nn.Module, dtype: torch.dtype) -> None:
    """For a network on the CPU whose norms are folded."""
    if not _can_pack(dtype):
        return
    for block in list(network.modules()):
        for name, layer in list(block.named_children()):
            if isinstance(layer, ConvNorm) and isinstance(layer.norm, nn.Identity):
                setattr(block, name, PackedConv(layer.conv, layer.relu))
