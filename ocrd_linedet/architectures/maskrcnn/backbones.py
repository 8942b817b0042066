"""The two feature extractors. Each gives its levels by name, the finest as "0"."""

from collections.abc import Sequence

from torch import Tensor, nn
from torchvision.models.detection.backbone_utils import resnet_fpn_backbone

from ..layers import FrozenNorm
from ..pyramid import Pyramid

SIZE_MULTIPLE = 32


class CompactBackbone(Pyramid):
    """linenet without its head. Lines are proposed at an eighth of the input size, and pooled at a quarter."""

    def __init__(self, widths: Sequence[int], depths: Sequence[int]) -> None:
        super().__init__(widths, depths)
        self.out_channels = widths[1]

    def forward(self, image: Tensor) -> dict[str, Tensor]:
        return dict(zip("01", self.pyramid(image), strict=False))


def resnet_pyramid(name: str, frozen: bool) -> nn.Module:
    norm = FrozenNorm if frozen else nn.BatchNorm2d
    return resnet_fpn_backbone(backbone_name=name, weights=None, norm_layer=norm, trainable_layers=5)
