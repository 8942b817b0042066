"""linenet in torch."""

from functools import partial

import torch
from torch import Tensor

from ..wired_module import WiredModule
from .config import LineNetConfig
from .wiring import linenet_planes


class LineNet(WiredModule):
    """Maps (N, 3, H, W) to (N, planes, H/2, W/2). The input's sides are multiples of 2 ** len(widths)."""

    def __init__(self, config: LineNetConfig) -> None:
        super().__init__(partial(linenet_planes, config))

    def forward(self, image: Tensor) -> Tensor:
        return torch.cat(self.outputs(image), dim=1)
