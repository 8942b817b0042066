"""ARU-Net's settings and presets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base import require
from ..mask_labels import LineMaskConfig
from ..recipe import Size

# Pixels between the paper's superpixels (remark 3.3.1).
PAPER_DISTANCE = 10.0


@dataclass(frozen=True)
class ARUNetConfig(LineMaskConfig):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {},
        "paper-masks": {"mode": "lines", "threshold": 0.3},
        "compact": {
            "training": "compact",
            "widths": (8, 16, 32, 48, 64),
            "residual_depth": 2,
            "scales": 2,
            "even_contrast": True,
            "input_size": 768,
            "line_height": 12.0,
            "superpixel_distance": 5.0,
            "min_confidence": 0.4,
        },
    }

    variant: str = "aru"
    widths: Sequence[int] = (8, 16, 32, 64, 128, 256)
    residual_depth: int = 3
    scales: int = 5
    # What the network is trained on: baselines and separators, or line masks as in Boillet et al. 2022.
    mode: str = "baselines"
    threshold: float = 0.2
    # Without it, each connected stroke of the baseline map is a line.
    second_stage: bool = True
    superpixel_distance: float = PAPER_DISTANCE
    max_curvilinearity: float = 0.3
    max_off_text: float = 0.5
    max_separator: float = 0.125
    # The mean baseline probability along an edge below which it links nothing; the paper has no such limit.
    min_connectivity: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.variant in ("u", "ru", "aru"), "variant must be u, ru or aru")
        require(2 <= len(self.widths) <= 8, "it needs 2 to 8 widths")
        require(1 <= self.residual_depth <= 16, "residual_depth must lie from 1 to 16")
        require(2 <= self.scales <= 6, "scales must lie from 2 to 6")
        require(self.mode in ("baselines", "lines"), "mode must be baselines or lines")
        require(2 <= self.superpixel_distance <= 100, "superpixel_distance must lie from 2 to 100")
        limits = self.max_curvilinearity, self.max_off_text, self.max_separator, self.min_connectivity
        require(all(0 <= limit <= 2 for limit in limits), "the second stage's limits must lie from 0 to 2")

    def paper_scale(self, size: Size) -> float:
        """Table 4.1; for line masks, Boillet et al. take a third."""
        return 1 / 3 if self.mode == "lines" or 2000 <= max(size) < 4800 else 1 / 2 if max(size) < 2000 else 1 / 4
