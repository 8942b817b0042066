"""Doc-UFCN's settings and presets.

The paper presets depart in one point: pages are padded to the largest in the batch, and not to a square.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ..base import require
from ..mask_labels import LineMaskConfig
from ..published import AS_PUBLISHED


@dataclass(frozen=True)
class DocUFCNConfig(LineMaskConfig):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        # Multiple Document Datasets Pre-training, and Robust Text Line Detection.
        "paper": {**AS_PUBLISHED, "input_size": 384, "pages_per_batch": 4, "unify_labels": False, "mask_growth": 0.0},
        "paper-robust": {**AS_PUBLISHED, "objective": "dice"},
        "compact": {
            "training": "compact",
            "widths": (16, 32, 64, 96),
            "dilations": (1, 2, 4),
            "dropout": 0.0,
            "running_statistics": True,
            "even_contrast": True,
            "line_height": 12.0,
            "core": 0.5,
            "threshold": 0.5,
            "min_cc": 15,
            "min_confidence": 0.65,
            "sure_confidence": 0.75,
        },
    }

    input_size: int = 768
    widths: Sequence[int] = (32, 64, 128, 256)
    dilations: Sequence[int] = (1, 2, 4, 8, 16)
    dropout: float = 0.4
    classes: Sequence[str] = ("background", "text_line")
    # The classes that are given out as lines; none means all but the first.
    line_classes: Sequence[str] = ()
    # Pages, in the papers' training.
    pages_per_batch: int = 2
    objective: str = "cross-entropy"
    # The published network normalises each page by its own statistics, so it can be neither folded nor tiled.
    running_statistics: bool = False
    mean: Sequence[float] = (194, 185, 160)
    std: Sequence[float] = (49, 49, 47)
    # The published models saw pages shrunk without averaging.
    bilinear: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require(len(self.widths) == 4, "it needs 4 widths")
        require(1 <= len(self.dilations) <= 16, "it needs 1 to 16 dilations")
        require(all(1 <= rate <= 256 for rate in self.dilations), "dilations must lie from 1 to 256")
        require(0 <= self.dropout < 1, "dropout must be at least 0 and below 1")
        require(2 <= len(self.classes) <= 255, "it needs 2 to 255 classes, of which the first is the background")
        require(all(re.fullmatch(r"[^;{}]+", name) for name in self.classes), "a class name must not hold ; { or }")
        require(set(self.line_classes) <= set(self.classes[1:]), f"line_classes must be among {self.classes[1:]}")
        require(self.objective in ("cross-entropy", "dice"), "objective must be cross-entropy or dice")
        require(len(self.mean) == len(self.std) == 3 and min(self.std) > 0, "mean and std need 3 positive numbers")
        require(self.pages_per_batch >= 1, "pages_per_batch must be at least 1")
        require(self.input_size, "input_size must not be 0")
        require(self.running_statistics or self.input_size <= 3072, "input_size must be at most 3072")
