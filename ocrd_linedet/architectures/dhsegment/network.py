"""dhSegment (Ares Oliveira et al. 2018): a ResNet encoder and a light decoder. The encoder has torchvision's names."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional
from torchvision.models.resnet import BasicBlock, Bottleneck

from ..layers import FrozenNorm

SIZE_MULTIPLE = 32
# Batch renormalisation: the limits of the two corrections, and the weight of a batch in the running statistics.
_SCALE_LIMITS, _SHIFT_LIMIT, _MOMENTUM = (0.1, 100.0), 1.0, 0.02


class RenormalisingNorm(nn.BatchNorm2d):
    """Batch renormalisation (Ioffe 2017): training sees nearly the statistics that inference will use."""

    def forward(self, features: Tensor) -> Tensor:
        if not self.training:
            return super().forward(features)
        assert self.running_mean is not None
        assert self.running_var is not None
        with torch.no_grad():
            variance, mean = torch.var_mean(features.float(), (0, 2, 3), correction=0)
            deviation = (self.running_var + self.eps).sqrt()
            scale = ((variance + self.eps).sqrt() / deviation).clamp(*_SCALE_LIMITS)
            shift = ((mean - self.running_mean) / deviation).clamp(-_SHIFT_LIMIT, _SHIFT_LIMIT)
            self.running_mean.lerp_(mean, _MOMENTUM)
            self.running_var.lerp_(variance, _MOMENTUM)
        weight, bias = self.weight * scale, self.weight * shift + self.bias
        return functional.batch_norm(features, None, None, weight, bias, training=True, eps=self.eps)


class Encoder(nn.Module):
    """Gives the features at 1/2, 1/4, ... 1/32 of the input size.

    The paper's ResNet halves the size in the last unit of a block, torchvision's in the first unit of the next.
    """

    def __init__(
        self, unit: str, stem: int, widths: Sequence[int], depths: Sequence[int], stride_first: bool, frozen: bool
    ) -> None:
        super().__init__()
        norm = FrozenNorm if frozen else nn.BatchNorm2d
        block = Bottleneck if unit == "bottleneck" else BasicBlock
        self.conv1 = nn.Conv2d(3, stem, 7, 2, 3, bias=False)
        self.bn1 = norm(stem)
        self._stride_first = stride_first
        self.channels = [stem, *(block.expansion * width for width in widths)]
        for number, (width, depth) in enumerate(zip(widths, depths, strict=True), 1):
            inputs, outputs = self.channels[number - 1 : number + 1]
            stride = 2 if stride_first and number > 1 else 1
            shortcut = None
            if block is Bottleneck or stride > 1 or inputs != outputs:
                shortcut = nn.Sequential(nn.Conv2d(inputs, outputs, 1, stride, bias=False), norm(outputs))
            units = [block(inputs, width, stride, shortcut, norm_layer=norm)]
            units += [block(outputs, width, norm_layer=norm) for _ in range(depth - 1)]
            if not stride_first and number < len(widths):
                units[-1] = block(outputs, width, 2, nn.MaxPool2d(1, 2), norm_layer=norm)
            self.add_module(f"layer{number}", nn.Sequential(*units))

    def forward(self, image: Tensor) -> list[Tensor]:
        skips = [self.bn1(self.conv1(image)).relu_()]
        features = functional.max_pool2d(skips[0], 3, 2, 1)
        for number in (1, 2, 3, 4):
            for unit in self.get_submodule(f"layer{number}").children():
                before = features
                features = unit(features)
            skips.append(features if self._stride_first or number == 4 else before)
        return skips


class DhSegment(nn.Module):
    """Maps (N, 3, H, W) to (N, 2, H, W) logits; H and W are multiples of 32.

    `decoder` holds the channels at 1/16, 1/8, ... 1/1 of the input size. A wider skip is narrowed to the first.
    """

    def __init__(self, encoder: Encoder, decoder: Sequence[int], renormalise: bool) -> None:
        super().__init__()
        norm = RenormalisingNorm if renormalise else nn.BatchNorm2d
        limit = decoder[0]
        self.encoder = encoder
        skips = encoder.channels
        self.reductions = nn.ModuleList(
            nn.Sequential(nn.Conv2d(width, limit, 1, bias=False), norm(limit)) if width > limit else nn.Identity()
            for width in skips
        )
        deepest, *joining = (min(width, limit) for width in [*reversed(skips), 3])
        self.steps = nn.ModuleList(
            nn.Sequential(nn.Conv2d(coarse + skip, width, 3, padding=1, bias=False), norm(width), nn.ReLU(inplace=True))
            for coarse, skip, width in zip([deepest, *decoder[:-1]], joining, decoder, strict=True)
        )
        self.head = nn.Conv2d(decoder[-1], 2, 1)

    def forward(self, image: Tensor) -> Tensor:
        skips = [reduce(skip) for reduce, skip in zip(self.reductions, self.encoder(image), strict=True)]
        features = skips.pop()
        for step in self.steps:
            skip = skips.pop() if skips else image.to(features.dtype)
            features = step(torch.cat([functional.interpolate(features, skip.shape[2:], mode="bilinear"), skip], dim=1))
        return self.head(features)
