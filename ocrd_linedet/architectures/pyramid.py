"""A small residual U-Net that does nearly all its work at a quarter of the input size or less.

Narrow layers at full size are bound by memory on a CPU, so the stem strides twice at once.
It is linenet's backbone, and the compact Mask R-CNN's.
"""

from collections.abc import Sequence

from torch import Tensor, nn
from torch.nn import functional

from .layers import ConvNorm


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first = ConvNorm(width, width)
        self.second = ConvNorm(width, width, relu=False)

    def forward(self, features: Tensor) -> Tensor:
        return self.second(self.first(features)).add_(features).relu_()


class Pyramid(nn.Module):
    """Takes (N, 3, H, W). The input's sides are multiples of 2 ** len(widths).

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
