"""A small residual U-Net that does nearly all its work at a quarter of the input size or less.

Narrow layers at full size are bound by memory on a CPU, so the stem strides twice at once and
the head returns to half size by a pixel shuffle.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from ..layers import ConvNorm
from .maps import END, MAP_COUNT, RIDGE, START
from .structure_maps import AREA_SLOTS, THIN_MAPS

# Logit of the share of pixels that a thin map covers; starting there saves the first hundred steps.
_RARE = -3.5


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first = ConvNorm(width, width)
        self.second = ConvNorm(width, width, relu=False)

    def forward(self, features: Tensor) -> Tensor:
        return self.second(self.first(features)).add_(features).relu_()


class Pyramid(nn.Module):
    """All but the head. The input's sides are multiples of 2 ** len(widths).

    `widths` holds the channels at 1/2, 1/4, ... of the input size, `depths` the residual blocks from 1/4 on.
    """

    def __init__(self, widths: Sequence[int], depths: Sequence[int]) -> None:
        super().__init__()
        self.stem = ConvNorm(3, widths[0], stride=2)
        self.down = nn.ModuleList(
            nn.Sequential(ConvNorm(finer, width, stride=2), *(_Residual(width) for _ in range(depth)))
            for finer, width, depth in zip(widths[:-1], widths[1:], depths, strict=True)
        )
        steps_up = list(zip(widths[:1:-1], widths[-2:0:-1], strict=True))
        self.narrow = nn.ModuleList(ConvNorm(coarse, fine, kernel=1, relu=False) for coarse, fine in steps_up)
        self.merge = nn.ModuleList(ConvNorm(fine, fine) for _, fine in steps_up)

    def pyramid(self, image: Tensor) -> list[Tensor]:
        """The decoder's features at 1/4, 1/8, ... of the input size."""
        features = self.stem(image)
        skips = []
        for stage in self.down:
            features = stage(features)
            skips.append(features)
        levels = [features]
        for narrow, merge, skip in zip(self.narrow, self.merge, skips[-2::-1], strict=True):
            levels.insert(0, merge(functional.interpolate(narrow(levels[0]), scale_factor=2.0).add_(skip)))
        return levels


class _StructureHead(nn.Module):
    """From the pyramid to the two packed planes of `structure_maps`. Its dilated layers widen the view cheaply."""

    def __init__(self, widths: Sequence[int]) -> None:
        super().__init__()
        fine, middle, coarse = widths[1], widths[2], widths[3]
        self.context = nn.Sequential(
            ConvNorm(coarse, middle, kernel=1),
            ConvNorm(middle, middle, dilation=2),
            ConvNorm(middle, middle, dilation=4),
        )
        self.merge = ConvNorm(middle, middle * 3 // 4)
        self.areas = nn.Conv2d(middle * 3 // 4, AREA_SLOTS, 1)
        self.thin_coarse = nn.Conv2d(middle * 3 // 4, 4 * len(THIN_MAPS), 1)
        self.thin_fine = nn.Conv2d(fine, len(THIN_MAPS), 1, bias=False)
        for layer in (self.areas, self.thin_coarse, self.thin_fine):
            layer.weight.data.mul_(0.1)
            if layer.bias is not None:
                layer.bias.data.fill_(_RARE)

    def forward(self, levels: list[Tensor]) -> Tensor:
        features = self.merge(functional.interpolate(self.context(levels[2]), scale_factor=2.0).add_(levels[1]))
        thin = functional.pixel_shuffle(self.thin_coarse(features), 2) + self.thin_fine(levels[0])
        return torch.cat([functional.pixel_shuffle(thin, 2), functional.pixel_shuffle(self.areas(features), 4)], dim=1)


class LineNet(Pyramid):
    """Maps (N, 3, H, W) to (N, MAP_COUNT, H/2, W/2); with `structure`, its two planes follow."""

    def __init__(self, widths: Sequence[int], depths: Sequence[int], structure: bool = False) -> None:
        super().__init__(widths, depths)
        self.structure = _StructureHead(widths) if structure else None
        self.head = nn.Conv2d(widths[1], 4 * MAP_COUNT, 3, padding=1)
        assert self.head.bias is not None
        self.head.weight.data.mul_(0.1)
        self.head.bias.data.zero_().view(MAP_COUNT, 4)[[RIDGE, START, END]] = _RARE

    def forward(self, image: Tensor) -> Tensor:
        levels = self.pyramid(image)
        maps = functional.pixel_shuffle(self.head(levels[0]), 2)
        return maps if self.structure is None else torch.cat([maps, self.structure(levels)], dim=1)
