"""The U-Net, RU-Net and ARU-Net (Grüning et al. 2019, 3.2.2)."""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

_ATTENTION_WIDTHS = (1, 12, 16, 32, 1)


class _EvenConv(nn.Conv2d):
    """A 4 x 4 convolution that keeps the size: one pixel of padding before, two after."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs, 4, padding=2)

    def forward(self, features: Tensor) -> Tensor:
        return super().forward(features)[..., 1:, 1:]


class _Block(nn.Module):
    """Two plain convolutions, or one and `depth` more, which a shortcut from before its activation bridges."""

    def __init__(self, inputs: int, width: int, depth: int | None) -> None:
        super().__init__()
        self.entry = nn.Conv2d(inputs, width, 3, padding=1)
        self.inner = nn.ModuleList(nn.Conv2d(width, width, 3, padding=1) for _ in range(depth or 1))
        self._is_residual = depth is not None

    def forward(self, features: Tensor) -> Tensor:
        shortcut = self.entry(features)
        features = shortcut.relu()
        for conv in self.inner[:-1]:
            features = conv(features).relu_()
        features = self.inner[-1](features)
        return (features.add_(shortcut) if self._is_residual else features).relu_()


class _UNet(nn.Module):
    def __init__(self, widths: Sequence[int], depth: int | None) -> None:
        super().__init__()
        self.down = nn.ModuleList(_Block(inputs, width, depth) for inputs, width in pairwise([1, *widths]))
        steps = list(pairwise(reversed(widths)))
        self.enlarge = nn.ModuleList(nn.ConvTranspose2d(coarse, fine, 3, 2, 1, 1) for coarse, fine in steps)
        self.up = nn.ModuleList(_Block(2 * fine, fine, depth) for _, fine in steps)

    def forward(self, image: Tensor) -> Tensor:
        skips = [self.down[0](image)]
        for block in self.down[1:]:
            skips.append(block(functional.max_pool2d(skips[-1], 2, ceil_mode=True)))
        features = skips.pop()
        for enlarge, block in zip(self.enlarge, self.up, strict=True):
            skip = skips.pop()
            features = block(torch.cat([skip, _cut_like(enlarge(features).relu_(), skip)], dim=1))
        return features


def _cut_like(features: Tensor, other: Tensor) -> Tensor:
    return features[..., : other.shape[2], : other.shape[3]]


def _enlarged(features: Tensor, factor: int, like: Tensor) -> Tensor:
    return _cut_like(functional.interpolate(features, scale_factor=float(factor)), like) if factor > 1 else features


class ARUNet(nn.Module):
    """Maps (N, 1, H, W) to (N, classes, H, W) logits. Without `depth` it is a U-Net; with one scale, an RU-Net."""

    def __init__(self, widths: Sequence[int], depth: int | None, scales: int, classes: int) -> None:
        super().__init__()
        self._scales = scales
        self.features = _UNet(widths, depth)
        layers: list[nn.Module] = []
        for inputs, outputs in pairwise(_ATTENTION_WIDTHS if scales > 1 else ()):
            layers += [_EvenConv(inputs, outputs), nn.ReLU(), nn.MaxPool2d(2, ceil_mode=True)]
        self.attention = nn.Sequential(*layers[:-1])
        self.classifier = _EvenConv(widths[0], classes)
        for conv in self.modules():
            if isinstance(conv, nn.Conv2d | nn.ConvTranspose2d) and conv.bias is not None:
                fan = math.prod(conv.kernel_size) * conv.in_channels + conv.out_channels
                nn.init.normal_(conv.weight, std=math.sqrt(2 / fan))
                nn.init.constant_(conv.bias, 0.1)

    def forward(self, image: Tensor) -> Tensor:
        if self._scales == 1:
            return self.classifier(self.features(image))
        pyramid = [image]
        while len(pyramid) < self._scales:
            pyramid.append(functional.avg_pool2d(pyramid[-1], 2, ceil_mode=True))
        # Attention comes at an eighth of its scale, so the softmax is taken at an eighth of the image.
        scores = [self.attention(scaled) for scaled in pyramid]
        shares = torch.stack([_enlarged(score, 2**level, scores[0]) for level, score in enumerate(scores)]).softmax(0)
        # The authors' enlargement also sums the channels, which looks unintended and is not copied.
        weighted = [
            _enlarged(self.features(scaled), 2**level, image) * _enlarged(share.to(scores[0].dtype), 8, image)
            for level, (scaled, share) in enumerate(zip(pyramid, shares, strict=True))
        ]
        return self.classifier(sum(weighted[1:], weighted[0]))
