"""linenet, its parts connected. Those that only training needs are imported late, since they bring torch."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ...formats.images import PageImage
from ...layout import Page, mapped_lines
from ...timing import stage
from ..base import Architecture, Array, Detection, Example, Predictor, Request, require
from ..int8_layers import Int8Model
from ..recipe import Recipe, Sample
from .config import LineNetConfig
from .facing_page import without_strips
from .missed import missed_lines
from .orientation import INVERTED, uprightness, zone_pass
from .postprocessor import lines_and_rejects, lines_in, with_centre_lines
from .prediction import Prediction, predict_maps
from .search import probe_and_working_pass
from .zones import affordable, belongs_to, find_zones, with_better_lines

if TYPE_CHECKING:
    from torch import Tensor, nn


class LineNetArchitecture(Architecture[LineNetConfig]):
    CONFIG = LineNetConfig

    def build_network(self) -> "nn.Module":
        from .network import LineNet

        return LineNet(self.config.widths, self.config.depths, self.config.structure, self.config.centres)

    def int8_model(self, weights: Mapping[str, Array]) -> Int8Model | None:
        from .int8 import int8_linenet

        return int8_linenet(weights, self.config) if self.config.int8 else None

    def pretrained(self, weights: Mapping[str, "Tensor"]) -> tuple[LineNetConfig, "nn.Module"]:
        """Takes over another linenet of the same widths, which need not have the structure maps or the centre map."""
        network = self.build_network()
        missing = network.load_state_dict(weights, strict=False).missing_keys
        require(
            all(name.startswith(("structure.", "centres.")) for name in missing),
            "these are not the weights of a linenet",
        )
        return self.config, network

    def _passes(self, image: PageImage, predict: Predictor) -> "partial[Prediction]":
        return partial(predict_maps, image, predict, self.config)

    def detect(self, image: PageImage, predict: Predictor, request: Request) -> Detection:
        config, run = self.config, self._passes(image, predict)
        probe, working = probe_and_working_pass(image.size, run, request.may_turn_page)
        lines, rejects = lines_and_rejects(working, config)
        lines = mapped_lines(with_centre_lines(lines, working, config, request), working.on_image)
        with stage("decode"):
            zones = find_zones(probe, working, config.line_height, request) if config.second_looks else []
        # By the page's contrast: measured in a small zone, show-through would be as dark as ink.
        run_zone = partial(run, contrast=working.view.contrast)
        zone_lines = []
        for zone in affordable(zones, math.prod(working.view.size)):
            prediction = zone_pass(zone.viewport, zone.area, run_zone, working.viewport.angle, request.may_turn_page)
            if prediction is None:
                continue
            # A zone has no other lines to be judged against, so its own need a higher confidence.
            confident = lines_in(prediction, replace(config, min_confidence=math.sqrt(config.min_confidence)))
            if found := [line for line in confident if belongs_to(zone, line, prediction, config.line_height)]:
                zone_lines.append(mapped_lines(found, prediction.on_image))
        with stage("decode"):
            lines = without_strips(with_better_lines(lines, zone_lines), image.size, config.min_confidence)
            return Detection(
                lines,
                angle=working.viewport.angle,
                seems_inverted=uprightness(working) <= INVERTED,
                missed_lines=missed_lines(working, lines, rejects, config.line_height),
                layout=request.layout if config.structure else "lines",  # an older model gives untyped regions
                structure=working.structure and replace(working.structure, line_height=config.line_height),
            )

    def calibrated(self, pages: Iterable[tuple[Page, PageImage]], predict: Predictor) -> LineNetConfig:
        from .calibration import calibrated

        passes = ((probe_and_working_pass(image.size, self._passes(image, predict))[1], page) for page, image in pages)
        return calibrated(self.config, passes)

    def recipe(self) -> Recipe:
        return Recipe(
            lambda _, height: (self.config.line_height / height,) * 2,
            crop_size=(384, 224),  # wide, so that the network sees both sides of a gap in a line
            batch_size=10,
            learning_rate=4e-3,
            ignores_omissions=True,
            off_scale=0.18,
            zoom_range=(0.15, 2.6),
            turned=(0.13, 0.45),
            inverted=0.08,
            notes=0.25,
            flipped=0.06,
            pale_ink=0.16,
            dark_support=0.15,
            on_structure=0.2 * self.config.structure,
            on_slight_lines=0.12,
        )

    def example(self, sample: Sample) -> Example:
        from .targets import sample_targets

        return sample.crop, sample_targets(sample, self.config)

    def loss(self, network: "nn.Module", images: "Tensor", targets: list["Tensor"]) -> "Tensor":
        from .loss import linenet_loss

        return linenet_loss(network(images).float(), targets, self.config)
