"""linenet's settings, and its steps put together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from torch import Tensor, nn

from ...formats.images import PageImage
from ...geometry.polylines import simplified
from ...geometry.raster import rasterise, union
from ...geometry.seams import carve_outlines
from ...layout import Line, Page
from ...timing import stage
from ..architecture import Architecture, Predictor, Recipe
from ..contrast import measure_contrast
from ..tiles import predict_in_tiles
from .confidence import FEATURES, UNCALIBRATED, confidences, fit_weights, line_features
from .decode import band_along, candidate_traces
from .loss import linenet_loss
from .maps import PROBABILITY_COUNT, STRIDE
from .network import LineNet
from .ridges import Trace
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
    confidence_weights: Mapping[str, float] = field(default_factory=UNCALIBRATED.copy)

    def __post_init__(self) -> None:
        if not 3 <= len(self.widths) <= 8 or not all(0 <= depth <= 64 for depth in self.depths):
            raise ValueError("it needs 3 to 8 widths, and depths from 0 to 64")
        if not (8 <= self.line_height <= 128 and 0 <= self.min_confidence <= 1):
            raise ValueError("line_height must lie from 8 to 128, and min_confidence from 0 to 1")
        if not all(name in FEATURES and np.isfinite(weight) for name, weight in dict(self.confidence_weights).items()):
            raise ValueError(f"confidence_weights must be numbers for some of {', '.join(FEATURES)}")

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

    def working_view(self, image: PageImage, predict: Predictor) -> View:
        return view_at_working_scale(image.size, lambda scale: self.look(image, predict, scale))

    def find_lines(self, image: PageImage, predict: Predictor, min_confidence: float | None) -> list[Line]:
        view = self.working_view(image, predict)
        factors = np.array(image.size) / view.pixels.shape[1::-1]
        return [line.mapped(lambda points: points * factors) for line in self.lines_in(view, min_confidence)]

    def candidates(self, view: View) -> tuple[list[Trace], NDArray[np.float64]]:
        """All that may be lines, and the features by which they are judged."""
        unit = self.line_height / STRIDE
        traces = candidate_traces(view.maps, unit)
        if not traces:
            return [], np.empty((0, len(FEATURES)))
        nearby_ink = cv2.dilate(view.ink, np.ones((7, 7), np.uint8))[::STRIDE, ::STRIDE]
        return traces, line_features(traces, np.asarray(nearby_ink, np.float32), unit)

    def lines_in(self, view: View, min_confidence: float | None = None) -> list[Line]:
        with stage("decode"):
            traces, features = self.candidates(view)
            chances = confidences(features, self.confidence_weights)
            kept = np.flatnonzero(chances >= (self.min_confidence if min_confidence is None else min_confidence))
            bands = [band_along(traces[index], self.line_height) for index in kept]
        with stage("outline"):
            return [
                Line(outline, simplified(band.baseline, _BASELINE_TOLERANCE * band.height), float(chance))
                for outline, band, chance in zip(carve_outlines(bands, view.ink), bands, chances[kept], strict=True)
            ]

    def examples(self, view: View, page: Page) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Each candidate's features, and whether it lies on a true line. A piece of a line does: it is no less text."""
        height, width = view.maps.shape[1:]
        true_lines = page.resized(width, height).lines
        text = union((rasterise(line.outline, width, height) for line in true_lines), width, height)
        traces, features = self.candidates(view)
        above_foot = 0.2 * self.line_height / STRIDE
        shares = [text[np.maximum(0, trace.y - above_foot).astype(int), trace.x].mean() for trace in traces]
        return features, np.array(shares) >= 0.5

    def calibrated(self, pages: Iterable[tuple[Page, PageImage]], predict: Predictor) -> "LineNetArchitecture":
        examples = [self.examples(self.working_view(image, predict), page) for page, image in pages]
        features, labels = zip(*examples, strict=True)
        return replace(self, confidence_weights=fit_weights(np.concatenate(features), np.concatenate(labels)))

    def recipe(self) -> Recipe:
        # Wide crops, so that the network sees both sides of a gap in a line.
        return Recipe(self.line_height, crop_size=(384, 224), batch_size=5, learning_rate=4e-3)

    def draw_targets(self, lines: Sequence[Line], width: int, height: int) -> NDArray[np.float32]:
        return draw_targets(lines, width, height, self.line_height)

    def loss(self, output: Tensor, targets: Tensor) -> Tensor:
        return linenet_loss(output, targets)
