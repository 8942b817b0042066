"""Mask R-CNN's settings and presets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base import require
from ..published import PublishedConfig
from ..recipe import Size

# Pixels: the input of Fizaine et al.
MAX_PAGE_SIDE = 2048


@dataclass(frozen=True)
class MaskRCNNConfig(PublishedConfig):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {},
        "paper-pages": {
            "mode": "page",
            "input_size": MAX_PAGE_SIDE,
            "square": True,
            "remove_background": True,
            "anchor_sizes": (64, 128, 256),
            "anchor_ratios": (1, 2, 4, 8),
            "merge": False,
            "refine": False,
        },
        "compact": {
            "training": "compact",
            "backbone": "linenet",
            "even_contrast": True,
            "input_size": 900,
            "line_height": 20.0,
            "anchor_sizes": (24, 44, 66, 96),
            "anchor_ratios": (1.2, 4, 12),
            "mask_size": (20, 96),
            "max_box_overlap": 0.65,
            "stride": 280,
            "merge_share": 0.5,
        },
    }

    # "resnet50" with a feature pyramid, or "linenet" with `widths` and `depths` and narrow heads.
    backbone: str = "resnet50"
    widths: Sequence[int] = (16, 32, 64, 96, 128)
    depths: Sequence[int] = (1, 1, 2, 2)
    # The ResNet's statistics are frozen, as COCO weights need.
    coco: bool = False
    # The root of an anchor's area: one per level of the pyramid, or else all on each. A ratio is width over height.
    anchor_sizes: Sequence[float] = (32, 64, 128, 256, 512)
    anchor_ratios: Sequence[float] = (0.5, 1, 2)
    mask_size: Sequence[int] = (28, 112)
    # Of what the network gives for a page or a patch: the number, the least score, the IoU of two boxes.
    max_instances: int = 600
    threshold: float = 0.5
    max_box_overlap: float = 0.5
    # "patches" (Droby et al.) or "page" (Fizaine et al.).
    mode: str = "patches"
    square: bool = False
    remove_background: bool = False
    light_masks: bool = False
    patch_size: int = 350
    stride: int = 50
    merge: bool = True
    merge_pixels: int = 50
    merge_share: float = 0.0
    refine: bool = True
    join_share: float = 0.9
    split_ratio: float = 1.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.backbone in ("resnet50", "linenet"), "backbone must be resnet50 or linenet")
        require(len(self.widths) == 5 and len(self.depths) == 4, "it needs 5 widths and 4 depths")
        require(all(0 <= depth <= 64 for depth in self.depths), "depths must lie from 0 to 64")
        for anchors in (self.anchor_sizes, self.anchor_ratios):
            require(1 <= len(anchors) <= 16 and min(anchors) > 0, "anchors need 1 to 16 positive sizes and ratios")
        is_even = all(side % 2 == 0 and 4 <= side <= 512 for side in self.mask_size)
        require(len(self.mask_size) == 2 and is_even, "mask_size needs two even numbers from 4 to 512")
        require(1 <= self.max_instances <= 5000, "max_instances must lie from 1 to 5000")
        require(self.mode in ("patches", "page"), "mode must be patches or page")
        require(self.mode == "patches" or self.input_size <= MAX_PAGE_SIDE, "a page's input_size is at most 2048")
        require(64 <= self.patch_size <= MAX_PAGE_SIDE, "patch_size must lie from 64 to 2048")
        require(16 <= self.stride < self.patch_size, "stride must be at least 16 and below patch_size")
        shares = self.threshold, self.max_box_overlap, self.merge_share, self.join_share
        require(all(0 <= share <= 1 for share in shares), "thresholds, overlaps and shares must lie from 0 to 1")
        require(self.merge_pixels >= 0 and self.split_ratio >= 1, "it needs merge_pixels >= 0 and split_ratio >= 1")

    def paper_scale(self, size: Size) -> float:
        return 1.0 if self.mode == "patches" else MAX_PAGE_SIDE / max(size)
