"""ARU-Net's settings, and its steps put together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from scipy.special import softmax
from torch import Tensor, nn
from torch.nn import functional

from ...formats.images import Pixels
from ...labels.unification import label_image
from ...layout import Points
from ...timing import stage
from ..architecture import Example, Predictor, require
from ..baseline_maps import middle_lines, sketch_baselines
from ..line_masks import LineMaskArchitecture
from ..recipe import Recipe, Sample, Size
from ..sketch import Sketch
from ..tiles import Normaliser, predict_in_tiles
from ..view import View
from .network import ARUNet
from .second_stage import PAPER_DISTANCE, SecondStage
from .targets import BASELINE, SEPARATOR, draw_targets

# Grey levels. The grain of a blank page must not be raised to the strength of ink.
_MIN_DEVIATION = 8.0
# Pixels to which tiles are aligned; the network itself takes any size.
_SIZE_MULTIPLE = 32


def _grey(pixels: Pixels) -> NDArray[np.float32]:
    return np.asarray(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), np.float32)[..., None]


def _standardiser(page: Pixels) -> Normaliser:
    grey = _grey(page)
    mean, deviation = float(grey.mean()), max(float(grey.std()), _MIN_DEVIATION)
    return lambda pixels: (_grey(pixels) - mean) / deviation


@dataclass(frozen=True)
class ARUNetArchitecture(LineMaskArchitecture):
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

    def build_network(self) -> nn.Module:
        depth = None if self.variant == "u" else self.residual_depth
        return ARUNet(self.widths, depth, self.scales if self.variant == "aru" else 1, 2 if self.mode == "lines" else 3)

    def paper_scale(self, size: Size) -> float:
        """Table 4.1; for line masks, Boillet et al. take a third."""
        return 1 / 3 if self.mode == "lines" or 2000 <= max(size) < 4800 else 1 / 2 if max(size) < 2000 else 1 / 4

    def for_measuring(self) -> "ARUNetArchitecture":
        return replace(self, second_stage=False)

    def sketch(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[Sketch]:
        def evened(pixels: Pixels) -> NDArray[np.float32]:
            return _grey(view.contrast.normalise(pixels))

        with stage("network"):
            normalise = evened if self.even_contrast else _standardiser(view.pixels)
            chances = softmax(predict_in_tiles(view.pixels, normalise, predict, _SIZE_MULTIPLE, 1), axis=0)
        with stage("decode"):
            if self.mode == "lines":
                return self.sketch_masks(chances[1] > self.threshold, chances[1], view)
            return sketch_baselines(self.baselines(chances, regions), chances[BASELINE], view)

    def baselines(self, chances: NDArray[np.float32], regions: Sequence[Points] = ()) -> list[Points]:
        if not self.second_stage:
            return middle_lines(chances[BASELINE] > self.threshold)
        return SecondStage(
            self.threshold,
            self.superpixel_distance,
            self.max_curvilinearity,
            self.max_off_text,
            self.max_separator,
            self.min_connectivity,
        ).baselines(chances[BASELINE], chances[SEPARATOR], regions)

    def recipe(self) -> Recipe:
        if self.training == "compact":
            return Recipe(self.training_scale, (224, 128), 8, 3e-3, turned=(0.2, 0.2))
        return Recipe(self.training_scale, (768, 768), 1, 1e-3, "rmsprop", 5e-4, 0.5, (0.6, 1.5), (0.1, 0.1))

    def example(self, sample: Sample) -> Example:
        crop, contrast, lines = sample.crop, sample.contrast, sample.lines
        size = crop.shape[1], crop.shape[0]
        labels = label_image(self.label_outlines(lines), *size) if self.mode == "lines" else draw_targets(lines, *size)
        if self.even_contrast:
            return _grey(crop), labels
        pixels = contrast.restore(crop)
        return _standardiser(pixels)(pixels), labels

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        return functional.cross_entropy(network(images).float().contiguous(), torch.stack(targets).long())
