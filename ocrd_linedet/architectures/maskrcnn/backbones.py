"""The feature extractors. Each gives its levels by name, the finest as "0"."""

from collections import OrderedDict
from collections.abc import Sequence
from functools import partial

from torch import Tensor, nn
from torchvision.models import get_model
from torchvision.models.detection.backbone_utils import resnet_fpn_backbone

from ..defined_module import DefinedModule
from ..definition import pyramid
from ..layers import FrozenNorm

SIZE_MULTIPLE = 32


class CompactBackbone(DefinedModule):
    """linenet without its head. Lines are proposed at an eighth of the input size, and pooled at a quarter."""

    def __init__(self, widths: Sequence[int], depths: Sequence[int]) -> None:
        super().__init__(partial(pyramid, widths=widths, depths=depths))
        self.out_channels = widths[1]

    def forward(self, image: Tensor) -> dict[str, Tensor]:
        return dict(zip("01", self.outputs(image), strict=False))


class SingleLevelResNet(nn.Module):
    """A ResNet up to a sixteenth of the input size, without a pyramid."""

    out_channels = 256

    def __init__(self, name: str, frozen: bool) -> None:
        super().__init__()
        resnet = get_model(name, norm_layer=FrozenNorm if frozen else nn.BatchNorm2d)
        self.body = nn.Sequential(OrderedDict(list(resnet.named_children())[:-3]))
        # Pretrained edge detectors need no change, and their large maps would take a third of each step.
        self.body[:5].requires_grad_(not frozen)
        # Pretrained features come at any scale.
        self.projection = nn.Sequential(
            nn.Conv2d(resnet.fc.in_features // 2, self.out_channels, 1), nn.GroupNorm(32, self.out_channels)
        )

    def forward(self, image: Tensor) -> dict[str, Tensor]:
        return {"0": self.projection(self.body(image))}


def resnet_pyramid(name: str, frozen: bool) -> nn.Module:
    norm = FrozenNorm if frozen else nn.BatchNorm2d
    return resnet_fpn_backbone(backbone_name=name, weights=None, norm_layer=norm, trainable_layers=5)
