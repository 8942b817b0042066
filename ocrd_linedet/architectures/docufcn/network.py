"""Doc-UFCN (Boillet et al. 2020, section III). Names and indices of the layers are those of the published weights."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn.functional import max_pool2d

SIZE_MULTIPLE = 8


class _PageNorm(nn.BatchNorm2d):
    """It keeps no statistics. At inference each page is normalised by its own, whatever else is in the batch."""

    def __init__(self, channels: int) -> None:
        super().__init__(channels, track_running_stats=False)

    def forward(self, features: Tensor) -> Tensor:
        normalise = super().forward
        return (
            normalise(features)
            if self.training or len(features) == 1
            else torch.cat([*map(normalise, features.split(1))])
        )


class DocUFCN(nn.Module):
    """Maps (N, 3, H, W) to the (N, classes, H, W) logits; H and W are multiples of 8."""

    def __init__(
        self, widths: Sequence[int], dilations: Sequence[int], classes: int, dropout: float, running_statistics: bool
    ) -> None:
        super().__init__()

        def unit(conv: nn.Conv2d | nn.ConvTranspose2d) -> list[nn.Module]:
            nn.init.xavier_uniform_(conv.weight)
            norm = (nn.BatchNorm2d if running_statistics else _PageNorm)(conv.out_channels)
            return [conv, norm, nn.ReLU(inplace=True), nn.Dropout(dropout) if dropout else nn.Identity()]

        def dilated(inputs: int, width: int) -> nn.Module:
            convs = [
                nn.Conv2d(width if index else inputs, width, 3, padding=rate, dilation=rate, bias=False)
                for index, rate in enumerate(dilations)
            ]
            return nn.Sequential(*(layer for conv in convs for layer in unit(conv)))

        def enlarging(inputs: int, width: int) -> nn.Module:
            conv = nn.Conv2d(inputs, width, 3, padding=1, bias=False)
            return nn.Sequential(*unit(conv), *unit(nn.ConvTranspose2d(width, width, 2, stride=2, bias=False)))

        first, second, third, fourth = widths
        self.dilated_block1 = dilated(3, first)
        self.dilated_block2 = dilated(first, second)
        self.dilated_block3 = dilated(second, third)
        self.dilated_block4 = dilated(third, fourth)
        self.conv_block1 = enlarging(fourth, third)
        self.conv_block2 = enlarging(2 * third, second)
        self.conv_block3 = enlarging(2 * second, first)
        self.last_conv = nn.Conv2d(2 * first, classes, 3, padding=1)

    def forward(self, image: Tensor) -> Tensor:
        skips = [self.dilated_block1(image)]
        for block in (self.dilated_block2, self.dilated_block3, self.dilated_block4):
            skips.append(block(max_pool2d(skips[-1], 2)))
        features = skips.pop()
        for block in (self.conv_block1, self.conv_block2, self.conv_block3):
            features = torch.cat([block(features), skips.pop()], dim=1)
        return self.last_conv(features)
