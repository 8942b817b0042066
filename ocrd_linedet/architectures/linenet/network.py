"""linenet's heads. They return to half the input size by pixel shuffles, which cost no arithmetic."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from ...structure.maps import THIN_MAPS
from ..layers import ConvNorm
from ..pyramid import Pyramid
from .maps import END, MAP_COUNT, RIDGE, START
from .structure_maps import AREA_SLOTS

# Logit of the share of pixels that a thin map covers; starting there saves the first hundred steps.
_RARE = -3.5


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
    """Maps (N, 3, H, W) to (N, MAP_COUNT, H/2, W/2). The two planes of `structure` follow, then the centre map."""

    def __init__(self, widths: Sequence[int], depths: Sequence[int], structure: bool, centres: bool) -> None:
        super().__init__(widths, depths)
        self.structure = _StructureHead(widths) if structure else None
        self.centres = nn.Conv2d(widths[1], 4, 3, padding=1) if centres else None
        if self.centres is not None and self.centres.bias is not None:
            self.centres.weight.data.mul_(0.1)
            self.centres.bias.data.fill_(_RARE)
        self.head = nn.Conv2d(widths[1], 4 * MAP_COUNT, 3, padding=1)
        assert self.head.bias is not None
        self.head.weight.data.mul_(0.1)
        self.head.bias.data.zero_().view(MAP_COUNT, 4)[[RIDGE, START, END]] = _RARE

    def forward(self, image: Tensor) -> Tensor:
        levels = self.pyramid(image)
        maps = [functional.pixel_shuffle(self.head(levels[0]), 2)]
        if self.structure is not None:
            maps.append(self.structure(levels))
        if self.centres is not None:
            maps.append(functional.pixel_shuffle(self.centres(levels[0]), 2))
        return torch.cat(maps, dim=1)
