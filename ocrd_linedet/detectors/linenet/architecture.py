"""linenet's settings, and its steps put together."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from torch import Tensor, nn

from ...formats.images import PageImage
from ...geometry.polylines import simplified
from ...geometry.seams import carve_outlines
from ...layout import Line
from ...timing import stage
from ..architecture import Architecture, Predictor, Recipe
from ..contrast import measure_contrast, stroke_depth
from ..tiles import predict_in_tiles
from .decode import decode_bands
from .loss import linenet_loss
from .maps import PROBABILITY_COUNT, STRIDE
from .network import LineNet
from .scale import View, view_at_working_scale
from .targets import draw_targets

# Line heights by which a written baseline may depart from the traced one.
_BASELINE_TOLERANCE = 0.03


@dataclass(frozen=True)
class LineNetArchitecture(Architecture):
    widths: Sequence[int] = (16, 32, 64, 96, 128)
    depths: Sequence[int] = (1, 1, 2, 1)
    line_height: float = 20.0
    min_confidence: float = 0.5

    def __post_init__(self) -> None:
        if not 3 <= len(self.widths) <= 8 or not all(0 <= depth <= 64 for depth in self.depths):
            raise ValueError("it needs 3 to 8 widths, and depths from 0 to 64")
        if not (8 <= self.line_height <= 128 and 0 <= self.min_confidence <= 1):
            raise ValueError("line_height must lie from 8 to 128, and min_confidence from 0 to 1")

    def settings(self) -> dict[str, Any]:
        return asdict(self)

    def build_network(self) -> nn.Module:
        return LineNet(self.widths, self.depths)

    def look(self, image: PageImage, predict: Predictor, scale: float) -> View:
        with stage("read"):
            image.decode(scale)
        with stage("scale"):
            pixels = image.scaled(scale)
            contrast = measure_contrast(pixels)
        with stage("network"):
            maps = predict_in_tiles(pixels, contrast, predict, 2 ** len(self.widths), STRIDE)
            expit(maps[:PROBABILITY_COUNT], out=maps[:PROBABILITY_COUNT])
        return View(pixels, contrast, maps)

    def find_lines(self, image: PageImage, predict: Predictor, min_confidence: float | None) -> list[Line]:
        view = view_at_working_scale(image.size, lambda scale: self.look(image, predict, scale))
        factors = np.array(image.size) / view.pixels.shape[1::-1]
        return [line.mapped(lambda points: points * factors) for line in self.lines_in(view, min_confidence)]

    def lines_in(self, view: View, min_confidence: float | None = None) -> list[Line]:
        with stage("decode"):
            threshold = self.min_confidence if min_confidence is None else min_confidence
            found = decode_bands(view.maps, self.line_height, threshold)
        with stage("outline"):
            depth = stroke_depth(cv2.cvtColor(view.pixels, cv2.COLOR_RGB2GRAY))
            outlines = carve_outlines([band for band, _ in found], depth * np.float32(1 / view.contrast.ink_depth))
            return [
                Line(outline, simplified(band.baseline, _BASELINE_TOLERANCE * band.height), confidence)
                for outline, (band, confidence) in zip(outlines, found, strict=True)
            ]

    def recipe(self) -> Recipe:
        # Wide crops, so that the network sees both sides of a gap in a line.
        return Recipe(self.line_height, crop_size=(384, 224), batch_size=5, learning_rate=4e-3)

    def draw_targets(self, lines: Sequence[Line], width: int, height: int) -> NDArray[np.float32]:
        return draw_targets(lines, width, height, self.line_height)

    def loss(self, output: Tensor, targets: Tensor) -> Tensor:
        return linenet_loss(output, targets)
