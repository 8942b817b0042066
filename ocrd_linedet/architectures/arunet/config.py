"""ARU-Net's settings and presets.

Where the paper presets depart: the deconvolutions work channel by channel, since the paper's count of weights leaves
no room for full ones. Only a cluster alongside a superpixel can forbid it to join another. A curve has at most one
degree for every four superpixels. The elastic distortion is a sum of sine waves.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base import require
from ..mask_labels import LineMaskConfig
from ..published import AS_PUBLISHED
from ..recipe import Size

# Pixels between the paper's superpixels (remark 3.3.1).
PAPER_DISTANCE = 10.0
_SECOND_STAGE_SETTINGS = {
    "superpixel_distance",
    "max_curvilinearity",
    "max_off_text",
    "max_separator",
    "max_degree",
    "second_neighbour",
    "lengthen_ends",
    "trace_ends",
    "keep_short_lines",
    "min_connectivity",
}


@dataclass(frozen=True)
class ARUNetConfig(LineMaskConfig):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {
            **AS_PUBLISHED,
            "augmentation": "s+a",
            "average_decay": 0.9995,
            "selection": "last",
            "trained_upsampling": True,
            "separator_limit": 0.0,
            "second_neighbour": 0.0,
            "lengthen_ends": False,
        },
        # As Boillet et al. train it.
        "paper-masks": {**AS_PUBLISHED, "trained_upsampling": True, "mode": "lines", "threshold": 0.3},
        "compact": {
            "training": "compact",
            "widths": (8, 16, 32, 64, 96),
            "residual_depth": 2,
            "scales": 2,
            "bodies": True,
            "even_contrast": True,
            "input_size": 768,
            "line_height": 12.0,
            "superpixel_distance": 5.0,
            "threshold": 0.3,
            "min_confidence": 0.45,
            "sure_confidence": 0.75,
            "second_stage": False,
            "trace_ends": True,
            "keep_short_lines": True,
        },
    }

    # "laru" has a separable MDLSTM layer at its lowest resolution.
    variant: str = "aru"
    widths: Sequence[int] = (8, 16, 32, 64, 128, 256)
    residual_depth: int = 3
    scales: int = 5
    # Each scale is enlarged by a deconvolution, as the paper says, instead of by nearest neighbour, as its code does.
    trained_upsampling: bool = False
    # Line heights: the longest separator in the targets. With 0, as in the paper, each reaches the next line.
    separator_limit: float = 2.0
    # What the network is trained on: baselines and separators, or line masks as in Boillet et al. 2022.
    mode: str = "baselines"
    # A fourth class marks the small letters. It tells a line's height and its top, which a baseline leaves to the ink.
    bodies: bool = False
    threshold: float = 0.2
    # Without it, each connected stroke of the baseline map is a line.
    second_stage: bool = True
    superpixel_distance: float = PAPER_DISTANCE
    max_curvilinearity: float = 0.3
    max_off_text: float = 0.5
    max_separator: float = 0.125
    # Of a line's regression curve. The paper takes 5 for curved lines.
    max_degree: int = 3
    # The share of the best neighbour's connectivity that the second needs to count for a superpixel's orientation.
    # The paper has 0; but at the end of a line the second neighbour is on another line, and the end is then cut off.
    second_neighbour: float = 0.7
    # By half a `superpixel_distance`, which is how far the outermost superpixel lies from the end on average.
    lengthen_ends: bool = True
    # Instead, as far as the baseline map reaches.
    trace_ends: bool = False
    # A stroke of the baseline map that the clustering has left out is a line too.
    keep_short_lines: bool = False
    # The mean baseline probability along an edge below which it links nothing; the paper has no such limit.
    min_connectivity: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.variant in ("u", "ru", "aru", "laru"), "variant must be u, ru, aru or laru")
        require(2 <= len(self.widths) <= 8, "it needs 2 to 8 widths")
        require(1 <= self.residual_depth <= 16, "residual_depth must lie from 1 to 16")
        require(2 <= self.scales <= 6, "scales must lie from 2 to 6")
        require(self.mode in ("baselines", "lines"), "mode must be baselines or lines")
        require(2 <= self.superpixel_distance <= 100, "superpixel_distance must lie from 2 to 100")
        require(1 <= self.max_degree <= 9, "max_degree must lie from 1 to 9")
        require(0 <= self.second_neighbour <= 1, "second_neighbour must lie from 0 to 1")
        require(0 <= self.separator_limit <= 100, "separator_limit must lie from 0 to 100")
        limits = self.max_curvilinearity, self.max_off_text, self.max_separator, self.min_connectivity
        require(all(0 <= limit <= 2 for limit in limits), "the second stage's limits must lie from 0 to 2")

    @property
    def class_count(self) -> int:
        return 2 if self.mode == "lines" else 4 if self.bodies else 3

    @classmethod
    def implied_by(cls, changes: Mapping[str, Any]) -> dict[str, Any]:
        return {"second_stage": True} if changes.keys() & _SECOND_STAGE_SETTINGS else {}

    def paper_scale(self, size: Size) -> float:
        """Table 4.1; for line masks, Boillet et al. take a third."""
        return 1 / 3 if self.mode == "lines" or 2000 <= max(size) < 4800 else 1 / 2 if max(size) < 2000 else 1 / 4
