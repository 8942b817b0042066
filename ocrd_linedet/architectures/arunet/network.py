"""The U-Net, RU-Net, ARU-Net and LARU-Net (Grüning et al. 2019, 3.2.2 and 4.3)."""

import math
from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from .config import ARUNetConfig

_ATTENTION_WIDTHS, _ATTENTION_STRIDE = (1, 12, 16, 32, 1), 8


class _EvenConv(nn.Conv2d):
    """A 4 x 4 convolution that keeps the size: one pixel of padding before, two after."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs, 4)

    def forward(self, features: Tensor) -> Tensor:
        return super().forward(functional.pad(features, (1, 2, 1, 2)))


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


class _SeparableMDLSTM(nn.Module):
    """A bidirectional LSTM along the rows, and then one along the columns. Each sums its two directions."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(nn.LSTM(width, width, batch_first=True, bidirectional=True) for _ in "xy")

    def forward(self, features: Tensor) -> Tensor:
        features = features.permute(0, 2, 3, 1)
        for layer in self.layers:
            count, rows, columns, width = features.shape
            both = layer(features.reshape(count * rows, columns, width))[0]
            features = both.reshape(count, rows, columns, 2, width).sum(dim=3).transpose(1, 2)
        return features.permute(0, 3, 1, 2)


class _Deconvolution(nn.Module):
    """Channel by channel, with a kernel as large as its stride. It starts as nearest neighbour."""

    def __init__(self, channels: int, factor: int) -> None:
        super().__init__()
        self.kernel = nn.Parameter(torch.ones(channels, factor, factor))

    def forward(self, features: Tensor) -> Tensor:
        # torch's transposed convolution is slow with kernels of this size.
        cells = features[:, :, :, None, :, None] * self.kernel[:, None, :, None, :].to(features.dtype)
        return cells.flatten(4, 5).flatten(2, 3)


class _UNet(nn.Module):
    def __init__(self, widths: Sequence[int], depth: int | None, is_recurrent: bool) -> None:
        super().__init__()
        self.context = _SeparableMDLSTM(widths[-1]) if is_recurrent else nn.Identity()
        self.down = nn.ModuleList(_Block(inputs, width, depth) for inputs, width in pairwise([1, *widths]))
        steps = list(pairwise(reversed(widths)))
        self.enlarge = nn.ModuleList(nn.ConvTranspose2d(coarse, fine, 3, 2, 1, 1) for coarse, fine in steps)
        self.up = nn.ModuleList(_Block(2 * fine, fine, depth) for _, fine in steps)

    def forward(self, image: Tensor) -> Tensor:
        skips = [self.down[0](image)]
        for block in self.down[1:]:
            skips.append(block(functional.max_pool2d(skips[-1], 2, ceil_mode=True)))
        features = self.context(skips.pop())
        for enlarge, block in zip(self.enlarge, self.up, strict=True):
            skip = skips.pop()
            features = block(torch.cat([skip, _cut_like(enlarge(features).relu_(), skip)], dim=1))
        return features


def _cut_like(features: Tensor, other: Tensor) -> Tensor:
    return features[..., : other.shape[2], : other.shape[3]]


def _enlarge(features: Tensor, factor: int, like: Tensor) -> Tensor:
    return _cut_like(functional.interpolate(features, scale_factor=float(factor)), like) if factor > 1 else features


class ARUNet(nn.Module):
    """Maps (N, 1, H, W) to (N, classes, H, W) logits."""

    def __init__(self, config: ARUNetConfig) -> None:
        super().__init__()
        widths = config.widths
        scales = self._scales = 1 if config.variant in ("u", "ru") else config.scales
        self.features = _UNet(
            widths, None if config.variant == "u" else config.residual_depth, config.variant == "laru"
        )
        factors = [2**level for level in range(scales)] if config.trained_upsampling and scales > 1 else []
        self.enlarge_features = nn.ModuleList(_Deconvolution(widths[0], factor) for factor in factors[1:])
        self.enlarge_attention = nn.ModuleList(_Deconvolution(1, _ATTENTION_STRIDE * factor) for factor in factors)
        layers: list[nn.Module] = []
        for inputs, outputs in pairwise(_ATTENTION_WIDTHS if scales > 1 else ()):
            layers += [_EvenConv(inputs, outputs), nn.ReLU(), nn.MaxPool2d(2, ceil_mode=True)]
        self.attention = nn.Sequential(*layers[:-1])
        self.classifier = _EvenConv(widths[0], config.class_count)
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
        features, scores = list(map(self.features, pyramid)), list(map(self.attention, pyramid))
        if self.enlarge_attention:
            features[1:] = [
                _cut_like(up(level), image) for up, level in zip(self.enlarge_features, features[1:], strict=True)
            ]
            scores = [_cut_like(up(level), image) for up, level in zip(self.enlarge_attention, scores, strict=True)]
            shares = list(torch.stack(scores).softmax(0).to(scores[0].dtype))
        else:
            # The authors' enlargement also sums the channels, which looks unintended and is not copied.
            features = [_enlarge(values, 2**level, image) for level, values in enumerate(features)]
            scores = [_enlarge(values, 2**level, scores[0]) for level, values in enumerate(scores)]
            coarse = torch.stack(scores).softmax(0).to(scores[0].dtype)
            shares = [_enlarge(share, _ATTENTION_STRIDE, image) for share in coarse]
        weighted = [values * share for values, share in zip(features, shares, strict=True)]
        return self.classifier(sum(weighted[1:], weighted[0]))
