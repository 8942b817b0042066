"""dhSegment's settings and presets.

Where the paper presets depart: with ImageNet weights the encoder has torchvision's form, and without them the rate is
ten times as high. The output's bias starts at the share of a page that lines cover.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base import require
from ..mask_labels import LineMaskConfig
from ..published import AS_PUBLISHED
from ..recipe import Size

_MAPS = ("lines", "baselines")


@dataclass(frozen=True)
class DhSegmentConfig(LineMaskConfig):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        # As Boillet et al. train it, and as its authors do for cBAD.
        "paper": AS_PUBLISHED,
        "paper-baselines": {
            **AS_PUBLISHED,
            "maps": ("baselines",),
            "mode": "baselines",
            "input_pixels": 1_000_000,
            "augmentation": "turn+flip",
        },
        "compact": {
            "training": "compact",
            "stem": 16,
            "widths": (16, 32, 64, 96),
            "depths": (2, 2, 2, 1),
            "decoder": (96, 64, 32, 16, 16),
            "renormalise": False,
            "maps": _MAPS,
            "even_contrast": True,
            "input_size": 896,
            "line_height": 14.0,
            "core": 0.5,
            "threshold": 0.5,
            "min_cc": 20,
            "min_mask_mean": 0.62,
            "min_confidence": 0.2,
            "sure_confidence": 0.75,
        },
    }

    # If not 0, and `input_size` is 0, a page is scaled to this many pixels and trained on whole.
    input_pixels: int = 0
    # The encoder's units: "bottleneck" as in ResNet-50, or "basic" as in ResNet-18.
    unit: str = "bottleneck"
    stem: int = 64
    widths: Sequence[int] = (64, 128, 256, 512)
    depths: Sequence[int] = (3, 4, 6, 3)
    decoder: Sequence[int] = (512, 256, 128, 64, 32)
    # The encoder has torchvision's form and frozen statistics, as ImageNet weights need.
    imagenet: bool = False
    renormalise: bool = True
    # What the network is trained on: one map against the background, or both, each with its own sigmoid.
    maps: Sequence[str] = ("lines",)
    # The map from which lines are made.
    mode: str = "lines"
    # For lines: the mean probability that a mask must reach. It is what the hysteresis is for baselines.
    min_mask_mean: float = 0.0
    # For baselines: the smoothing in pixels, and the two levels of the hysteresis.
    sigma: float = 1.5
    low_threshold: float = 0.2
    high_threshold: float = 0.4

    def __post_init__(self) -> None:
        super().__post_init__()
        require(len(self.widths) == len(self.depths) == 4, "it needs 4 widths and 4 depths")
        require(
            all(2 <= depth <= 64 for depth in self.depths[:3]) and 1 <= self.depths[3] <= 64,
            "depths must lie from 2 to 64",
        )
        require(
            self.unit == "bottleneck" or (self.unit, self.imagenet) == ("basic", True),
            "unit must be bottleneck, or basic with imagenet",
        )
        require(
            self.input_pixels == 0 or 4096 <= self.input_pixels <= 2**26,
            "input_pixels must be 0 or lie from 2^12 to 2^26",
        )
        require(len(self.decoder) == 5, "the decoder needs 5 widths")
        require(
            tuple(self.maps) in (_MAPS, _MAPS[:1], _MAPS[1:]), "maps must be lines, baselines, or both in this order"
        )
        require(self.mode in self.maps, f"mode must be {' or '.join(self.maps)}: the model has no other map")
        require(0 <= self.min_mask_mean <= 1, "min_mask_mean must lie from 0 to 1")
        require(0 < self.sigma <= 20, "sigma must be above 0 and at most 20")
        require(0 < self.low_threshold <= self.high_threshold < 1, "it needs 0 < low_threshold <= high_threshold < 1")

    def paper_scale(self, size: Size) -> float:
        return math.sqrt(self.input_pixels / math.prod(size)) or 1.0
