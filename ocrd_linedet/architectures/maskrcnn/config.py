"""Mask R-CNN's settings and presets.

Where the paper presets depart: neither paper gives its optimiser, so that is our choice. Weights are random unless
`--pretrained` gives COCO's, as Droby et al. have. Windows are spread evenly, the profile is smoothed before a split,
and a mask joins one other at most. `paper-pages` has a ResNet-50 on one level, since torchvision lacks
Inception-ResNet-v2. It learns from one page a step, not 16, with more anchors and boxes from it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base import require
from ..published import AS_PUBLISHED, PublishedConfig
from ..recipe import Size

# Pixels: the input of Fizaine et al.
MAX_PAGE_SIDE = 2048
OUR_MERGE_SHARE = 0.5
RESNETS = ("resnet18", "resnet50")

# Neither paper changes Mask R-CNN's square masks, or selects by a validation.
_BOTH_PAPERS = {
    **AS_PUBLISHED,
    "selection": "last",
    "mask_size": (28, 28),
    "clip_gradients": True,  # behind the frozen norms of a ResNet-50, SGD diverges within a few steps
}


@dataclass(frozen=True)
class MaskRCNNConfig(PublishedConfig):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        # Droby et al., and Fizaine et al.
        "paper": {
            **_BOTH_PAPERS,
            "training_boxes": 64,
            "binarise": True,
            "drop_cut_fragments": False,
            "merge_by_ink": True,
            "guard_refinement": False,
            "join_blobs": True,
        },
        "paper-pages": {
            **_BOTH_PAPERS,
            "mode": "page",
            "input_size": MAX_PAGE_SIDE,
            "square": True,
            "pyramid": False,
            "linear_decay": True,
            "remove_background": True,
            "anchor_sizes": (64, 128, 256),
            "anchor_ratios": (1, 2, 4, 8),
            "light_masks": True,
            "merge": False,
            "refine": False,
        },
        "compact": {
            "training": "compact",
            "backbone": "linenet",
            "even_contrast": True,
            "input_size": 900,
            "line_height": 24.0,
            "anchor_sizes": (24, 44, 66, 96),
            "anchor_ratios": (1.2, 4, 12),
            "mask_size": (20, 96),
            "max_box_overlap": 0.65,
            "stride": 280,
            "min_confidence": 0.5,
            "sure_confidence": 0.9,
            "merge_share": OUR_MERGE_SHARE,
        },
    }

    # A ResNet, or "linenet" with `widths` and `depths` and narrow heads.
    backbone: str = "resnet50"
    # Without a feature pyramid, a ResNet gives one level at a sixteenth of the input size.
    pyramid: bool = True
    widths: Sequence[int] = (16, 32, 64, 96, 128)
    depths: Sequence[int] = (1, 1, 2, 2)
    # The ResNet's statistics are frozen, as COCO's and ImageNet's weights need.
    coco: bool = False
    # The root of an anchor's area: one per level of the pyramid, or else all on each. A ratio is width over height.
    anchor_sizes: Sequence[float] = (32, 64, 128, 256, 512)
    anchor_ratios: Sequence[float] = (0.5, 1, 2)
    mask_size: Sequence[int] = (28, 112)
    # The proposals per image that a ResNet's heads learn from.
    training_boxes: int = 512
    # Of what the network gives for a page or a patch: the number, the least score, the IoU of two boxes.
    max_instances: int = 600
    threshold: float = 0.5
    max_box_overlap: float = 0.5
    # Above 0, proposals need this objectness, and four times as many anchors are ranked. Otherwise the many anchors of
    # the long lines in a dense patch leave no room for a short line. Training does not use it.
    min_objectness: float = 0.0
    # "patches" (Droby et al.) or "page" (Fizaine et al.).
    mode: str = "patches"
    square: bool = False
    # The input, by Otsu's threshold: ink on even paper, or black on white.
    remove_background: bool = False
    binarise: bool = False
    # Light Mask Processing of the labels, and of the output; and how often the output is dilated by 2 x 8 pixels.
    light_masks: bool = False
    light_output: bool = False
    dilations: int = 0
    patch_size: int = 350
    stride: int = 50
    # A fragment that a window's edge cuts is dropped if the next window holds all of it. The paper keeps it.
    drop_cut_fragments: bool = True
    merge: bool = True
    merge_pixels: int = 50
    # Only ink counts as shared, as if the masks were the paper's labels of ink pixels.
    merge_by_ink: bool = False
    merge_share: float = 0.0
    refine: bool = True
    # Our conditions on the paper's split and join, and our cut at gutters.
    guard_refinement: bool = True
    # The usual height is that of the median fragment. The paper takes the mean line, which merged lines raise.
    height_from_fragments: bool = False
    join: bool = True
    join_share: float = 0.9
    split_ratio: float = 1.3
    # The pieces of one mask are connected across narrow gaps (Droby et al., 7.2.1).
    join_blobs: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.backbone in (*RESNETS, "linenet"), "backbone must be resnet18, resnet50 or linenet")
        require(4 <= self.training_boxes <= 4096, "training_boxes must lie from 4 to 4096")
        require(0 <= self.dilations <= 32, "dilations must lie from 0 to 32")
        require(self.selection != "loss", "selection must be score or last: this loss exists only while training")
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
        shares = self.threshold, self.max_box_overlap, self.min_objectness, self.merge_share, self.join_share
        require(all(0 <= share <= 1 for share in shares), "thresholds, overlaps and shares must lie from 0 to 1")
        require(self.merge_pixels >= 0 and self.split_ratio >= 1, "it needs merge_pixels >= 0 and split_ratio >= 1")

    def paper_scale(self, size: Size) -> float:
        return 1.0 if self.mode == "patches" else MAX_PAGE_SIDE / max(size)
