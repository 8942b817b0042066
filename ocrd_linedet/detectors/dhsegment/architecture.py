"""dhSegment's settings, and its steps put together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from scipy.special import expit
from torch import Tensor, nn
from torch.nn import functional

from ...formats.images import Pixels
from ...geometry.polylines import line_height
from ...labels.unification import label_image
from ...layout import Points
from ...timing import stage
from ..architecture import Example, Predictor, require
from ..baseline_maps import draw_strokes, middle_lines, sketch_baselines
from ..line_masks import LineMaskArchitecture
from ..pretrained import IMAGENET_DEVIATION, imagenet_input, take_over
from ..recipe import Recipe, Sample
from ..sketch import Sketch
from ..tiles import predict_in_tiles
from ..view import View
from .network import SIZE_MULTIPLE, DhSegment, Encoder

_MAPS = ("lines", "baselines")
# Of the line height; the paper's cBAD setting. Thinner than 2 pixels, a stroke is too rare to be learnt.
_BASELINE_THICKNESS = 0.2
# Pixels. The decoder is wide at full size, so tiles are small.
_TILE_SIDE = 1024


@dataclass(frozen=True)
class DhSegmentArchitecture(LineMaskArchitecture):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {},
        "paper-baselines": {"maps": ("baselines",), "mode": "baselines", "input_size": 1200},
        "compact": {
            "training": "compact",
            "stem": 16,
            "widths": (16, 24, 32, 48),
            "depths": (2, 2, 2, 1),
            "decoder": (64, 48, 32, 16, 8),
            "renormalise": False,
            "maps": _MAPS,
            "even_contrast": True,
            "input_size": 896,
            "line_height": 14.0,
            "core": 0.5,
            "threshold": 0.5,
            "min_cc": 20,
            "min_mask_mean": 0.7,
        },
    }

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
        require(len(self.decoder) == 5, "the decoder needs 5 widths")
        require(
            tuple(self.maps) in (_MAPS, _MAPS[:1], _MAPS[1:]), "maps must be lines, baselines, or both in this order"
        )
        require(self.mode in self.maps, f"mode must be {' or '.join(self.maps)}: the model has no other map")
        require(0 <= self.min_mask_mean <= 1, "min_mask_mean must lie from 0 to 1")
        require(0 < self.sigma <= 20, "sigma must be above 0 and at most 20")
        require(0 < self.low_threshold <= self.high_threshold < 1, "it needs 0 < low_threshold <= high_threshold < 1")

    def build_network(self) -> DhSegment:
        encoder = Encoder(self.stem, self.widths, self.depths, stride_first=self.imagenet, frozen=self.imagenet)
        return DhSegment(encoder, [self.stem, *(4 * width for width in self.widths)], self.decoder, self.renormalise)

    def pretrained(self, weights: Mapping[str, Tensor]) -> tuple["DhSegmentArchitecture", nn.Module]:
        """From torchvision's ResNet-50."""
        architecture = replace(self, imagenet=True, even_contrast=False)
        network = architecture.build_network()
        take_over(network.encoder, weights)
        # Those weights expect an input divided by ImageNet's deviation.
        network.encoder.conv1.weight.data /= torch.tensor(IMAGENET_DEVIATION)[:, None, None]
        return architecture, network

    def sketch(self, view: View, predict: Predictor, regions: Sequence[Points]) -> list[Sketch]:
        normalise = view.contrast.normalise if self.even_contrast else imagenet_input
        with stage("network"):
            logits = predict_in_tiles(view.pixels, normalise, predict, SIZE_MULTIPLE, 1, _TILE_SIDE)
            chances = expit(self._odds(logits)[self.maps.index(self.mode)])
        with stage("decode"):
            if self.mode == "lines":
                sketches = self.sketch_masks(chances > self.threshold, chances, view)
                return [sketch for sketch in sketches if sketch.confidence >= self.min_mask_mean]
            return sketch_baselines(middle_lines(self.baseline_strokes(chances)), chances, view)

    def _odds(self, logits: Any) -> Any:
        """Log odds per map, for (..., 2, H, W). A softmax over two classes is the sigmoid of their difference."""
        return logits if len(self.maps) == 2 else logits[..., 1:, :, :] - logits[..., :1, :, :]

    def baseline_strokes(self, chances: Pixels) -> NDArray[np.bool_]:
        smooth = cv2.GaussianBlur(chances, (0, 0), self.sigma)
        count, pieces = cv2.connectedComponents((smooth > self.low_threshold).astype(np.uint8))
        is_strong = np.bincount(pieces[smooth > self.high_threshold], minlength=count) > 0
        return is_strong[np.asarray(pieces, np.int32)]

    def for_measuring(self) -> "DhSegmentArchitecture":
        return replace(self, mode=self.maps[0])

    def recipe(self) -> Recipe:
        if self.training == "compact":
            return Recipe(self.training_scale, (256, 160), 8, 4e-3)
        # The paper's patches of 400 pixels, rounded up. Its rate presumes ImageNet weights.
        return Recipe(self.training_scale, (416, 416), 4, 5e-5 if self.imagenet else 5e-4, "adam", 1e-6, off_scale=0)

    def example(self, sample: Sample) -> Example:
        crop, contrast, lines = sample.crop, sample.contrast, sample.lines
        size = crop.shape[1], crop.shape[0]
        maps = []
        if "lines" in self.maps:
            maps.append(label_image(self.label_outlines(lines), *size))
        if "baselines" in self.maps:
            height = np.median([line_height(line) for line in lines] or 0)
            baselines = [line.baseline for line in lines if line.baseline is not None]
            maps.append(draw_strokes(baselines, *size, max(2, int(_BASELINE_THICKNESS * height))) > 0)
        return crop if self.even_contrast else imagenet_input(contrast.restore(crop)), np.array(maps, np.float32)

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        odds = self._odds(network(images).float().contiguous())
        return functional.binary_cross_entropy_with_logits(odds, torch.stack(targets))
