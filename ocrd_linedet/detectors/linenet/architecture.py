"""linenet's settings, and its steps put together."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ...formats.images import PageImage
from ...geometry.raster import rasterise, union
from ...geometry.seams import carve_outlines
from ...geometry.shapes import as_areas, best_ious
from ...layout import Line, Page, Points
from ...timing import stage
from ..architecture import Architecture, Example, Predictor, require
from ..contrast import Contrast
from ..recipe import Recipe, Sample
from ..sketch import Sketch, outlined
from ..tiles import predict_in_tiles
from .confidence import CALIBRATED_THRESHOLD, UNCALIBRATED, confidences, fit_outline_weights, fit_text_weights
from .decode import band_along, candidate_traces
from .features import FEATURES, line_features
from .gutters import cut_at_gutters
from .loss import linenet_loss
from .maps import BODY, PROBABILITY_COUNT, STRIDE
from .network import LineNet
from .pose import Look, Pose, posed_view
from .ridges import Trace
from .search import first_and_working_look, right_way_up
from .targets import sample_targets
from .zones import affordable, belongs_to, find_zones, with_better_lines


@dataclass(frozen=True)
class LineNetArchitecture(Architecture):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {"compact": {"structure": True}}

    widths: Sequence[int] = (16, 32, 64, 96, 128)
    depths: Sequence[int] = (1, 1, 2, 2)
    line_height: float = 20.0
    min_confidence: float = 0.5
    # Writing that is far larger, smaller or otherwise turned than the rest of its page is looked at again.
    second_looks: bool = True
    # The network also predicts rules, pictures, tables and roles.
    structure: bool = False
    confidence_weights: Mapping[str, float] = field(default_factory=UNCALIBRATED.copy)
    outline_weights: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(3 <= len(self.widths) <= 8, "it needs 3 to 8 widths")
        require(len(self.depths) == len(self.widths) - 1, "it needs one depth fewer than widths")
        require(len(self.widths) >= 4 or not self.structure, "structure needs 4 widths or more")
        require(all(0 <= depth <= 64 for depth in self.depths), "depths must lie from 0 to 64")
        require(8 <= self.line_height <= 128, "line_height must lie from 8 to 128")
        for setting in ("confidence_weights", "outline_weights"):
            require(
                all(name in FEATURES and np.isfinite(weight) for name, weight in getattr(self, setting).items()),
                f"{setting} must be numbers for some of {', '.join(FEATURES)}",
            )

    def build_network(self) -> nn.Module:
        return LineNet(self.widths, self.depths, self.structure)

    def pretrained(self, weights: Mapping[str, Tensor]) -> tuple[Architecture, nn.Module]:
        """Takes over another linenet of the same widths, which need not have the structure maps."""
        network = self.build_network()
        missing = network.load_state_dict(weights, strict=False).missing_keys
        require(all(name.startswith("structure.") for name in missing), "these are not the weights of a linenet")
        return self, network

    def look_at(self, image: PageImage, predict: Predictor, pose: Pose, contrast: Contrast | None = None) -> Look:
        view, to_image = posed_view(image, pose, contrast)
        with stage("network"):
            maps = predict_in_tiles(view.pixels, view.contrast.normalise, predict, 2 ** len(self.widths), STRIDE)
            torch.from_numpy(maps)[:PROBABILITY_COUNT].sigmoid_()
        return Look(pose, view, to_image, maps)

    def find_lines(self, image: PageImage, predict: Predictor, regions: Sequence[Points] = ()) -> list[Line]:
        look_at = partial(self.look_at, image, predict)
        first, working = first_and_working_look(image.size, look_at)
        lines = [line.mapped(working.on_image) for line in self.lines_in(working)]
        with stage("decode"):
            zones = find_zones(first, working, self.line_height) if self.second_looks else []
        # By the page's contrast: measured in a small zone, show-through would be as dark as ink.
        look_closer = partial(look_at, contrast=working.view.contrast)
        for zone in affordable(zones, math.prod(working.view.size)):
            look = look_closer(zone.pose)
            if zone.pose.angle != working.pose.angle:
                look = right_way_up(look, look_closer)
            # A zone has no other lines to be judged against, so its own must be surer.
            sure = replace(self, min_confidence=math.sqrt(self.min_confidence)).lines_in(look)
            if found := [line for line in sure if belongs_to(zone, line, look, self.line_height)]:
                lines = with_better_lines(lines, [line.mapped(look.on_image) for line in found])
        return lines

    def candidates(self, look: Look) -> tuple[list[Trace], NDArray[np.float64]]:
        """All that may be lines, and the features by which they are judged."""
        unit = self.line_height / STRIDE
        traces = candidate_traces(look.maps, unit)
        if not traces:
            return [], np.empty((0, len(FEATURES)))
        nearby_ink = np.asarray(cv2.dilate(look.view.ink, np.ones((7, 7), np.uint8))[::STRIDE, ::STRIDE], np.float32)
        traces = cut_at_gutters(traces, nearby_ink, unit)
        return traces, line_features(traces, look.maps[BODY], nearby_ink, unit)

    def lines_in(self, look: Look) -> list[Line]:
        with stage("decode"):
            traces, features = self.candidates(look)
            chances = confidences(features, self.confidence_weights, self.outline_weights)
            kept = np.flatnonzero(chances >= self.min_confidence)
            bands = [band_along(traces[index], self.line_height) for index in kept]
        return outlined([Sketch(*pair) for pair in zip(bands, chances[kept].tolist(), strict=True)], look.view)

    def judged(self, look: Look, page: Page) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.float64]]:
        """Each candidate's features, whether it lies on true lines (a piece of one does), and its best IoU with one."""
        height, width = look.maps.shape[1:]
        to_map = np.linalg.inv(look.to_image[:, :2]).T / STRIDE
        outlines = [(line.outline - look.to_image[:, 2]) @ to_map for line in page.lines]
        text = union((rasterise(outline, width, height) for outline in outlines), width, height)
        traces, features = self.candidates(look)
        above_foot = 0.2 * self.line_height / STRIDE
        shares = [text[np.maximum(0, trace.y - above_foot).astype(int), trace.x].mean() for trace in traces]
        found = carve_outlines([band_along(trace, self.line_height) for trace in traces], look.view.ink)
        ious = best_ious(as_areas([outline / STRIDE for outline in found]), as_areas(outlines))
        return features, np.array(shares) >= 0.5, ious

    def calibrated(self, pages: Iterable[tuple[Page, PageImage]], predict: Predictor) -> "LineNetArchitecture":
        examples = [
            self.judged(first_and_working_look(image.size, partial(self.look_at, image, predict))[1], page)
            for page, image in pages
        ]
        features, is_text, ious = map(np.concatenate, zip(*examples, strict=True))
        return replace(
            self,
            confidence_weights=fit_text_weights(features, is_text),
            outline_weights=fit_outline_weights(features[is_text], ious[is_text]),
            min_confidence=CALIBRATED_THRESHOLD,
        )

    def recipe(self) -> Recipe:
        return Recipe(
            lambda _, height: (self.line_height / height,) * 2,
            crop_size=(384, 224),  # wide, so that the network sees both sides of a gap in a line
            batch_size=10,
            learning_rate=4e-3,
            off_scale=0.18,
            zoom_range=(0.15, 2.6),
            turned=(0.08, 0.45),
            inverted=0.08,
            notes=0.25,
            flipped=0.06,
            pale_ink=0.16,
            dark_support=0.13,
            on_structure=0.16 * self.structure,
        )

    def example(self, sample: Sample) -> Example:
        return sample.crop, sample_targets(sample, self.line_height, self.structure)

    def loss(self, network: nn.Module, images: Tensor, targets: list[Tensor]) -> Tensor:
        return linenet_loss(network(images).float(), torch.stack(targets))
