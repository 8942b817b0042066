"""linenet, its parts connected. Those that only training needs are imported late, since they bring torch."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ...formats.images import PageImage
from ...layout import Line, Page, Points, mapped_lines
from ...preprocessing.viewport import Viewport
from ...timing import stage
from ..base import Architecture, Array, Detection, Example, LabelledPage, Labelling, Predictor, Request, require
from ..int8.layers import Int8Model
from ..recipe import Recipe, Sample
from .config import LineNetConfig
from .earlier_models import trusting_search
from .omissions import omissions
from .passes.orientation import INVERTED, Pass, uprightness, zone_pass
from .passes.patterns import without_patterns
from .passes.prediction import Prediction, predict_maps
from .passes.search import is_too_coarse, probe_and_working_pass
from .passes.zones import Zone, affordable, belongs_to, find_zones, with_better_lines
from .postprocessor import lines_and_rejects, lines_in, with_centre_lines
from .scoring.facing_page import without_strips
from .scoring.missed import missed_lines

if TYPE_CHECKING:
    from torch import Tensor, nn

# The judge also sees every so many pages upside down. The network is then as unsure of the baselines as it is in a
# script that it has never seen, and such lines must be kept.
_INVERTED_STEP = 6
# The confidence from which one line shows that its page is not blank, however high the threshold is set.
_SURE_LINE = 0.65


def _has_sure_line(lines: list[Line], config: LineNetConfig) -> bool:
    return any((line.confidence or 0) >= min(math.sqrt(config.min_confidence), _SURE_LINE) for line in lines)


def _zone_lines(zone: Zone, run: Pass, page_angle: float, config: LineNetConfig, request: Request) -> list[Line]:
    """In the image's pixels."""
    prediction = zone_pass(zone.viewport, zone.area, run, page_angle, request.may_turn_page)
    if prediction is None or (config.knows_blanks and prediction.shows_pattern):
        return []
    found = [line for line in lines_in(prediction, config) if belongs_to(zone, line, prediction, config.line_height)]
    return mapped_lines(found, prediction.on_image)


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

    def _search(self, size: tuple[int, int], run: Pass, may_turn: bool = True) -> tuple[Prediction, Prediction]:
        return (probe_and_working_pass if self.config.knows_blanks else trusting_search)(size, run, may_turn)

    def detect(self, image: PageImage, predict: Predictor, request: Request) -> Detection:
        config, run = self.config, self._passes(image, predict)
        probe, working = self._search(image.size, run, request.may_turn_page)
        lines, rejects = lines_and_rejects(working, config)
        traced_count = len(lines)
        if config.knows_blanks and working.shows_pattern:
            lines = without_patterns(lines, working.view.depth)
        # Beside real writing, what repeats itself may be a row of dashes.
        doubtful_patterns = traced_count - len(lines)
        # For a line that no others around it vouch for.
        alone = replace(config, min_confidence=math.sqrt(config.min_confidence))
        layout = request.layout if config.structure else "lines"  # an older model gives untyped regions
        structure = working.structure and replace(working.structure, line_height=config.line_height)
        may_be_blank = config.knows_blanks and not (working.shows_clear_writing or probe.shows_clear_writing)
        if may_be_blank and not _has_sure_line(lines, config):
            return Detection(
                [], weak_lines=len(lines), shows_pattern=working.shows_pattern, layout=layout, structure=structure
            )
        lines = with_centre_lines(lines, working, alone if config.knows_blanks else config, request)
        with stage("decode"):
            zones = find_zones(probe, working, config, request) if config.second_looks else []
            afforded = list(affordable(zones, math.prod(working.view.size)))
        # By the page's contrast: measured in a small zone, show-through would be as dark as ink.
        run_zone = partial(run, contrast=working.view.contrast)
        zone_lines = [_zone_lines(zone, run_zone, working.viewport.angle, alone, request) for zone in afforded]
        with stage("decode"):
            lines = with_better_lines(mapped_lines(lines, working.on_image), list(filter(None, zone_lines)))
            lines = without_strips(lines, image.size, config.min_confidence)
            weak_lines = 0
            if config.knows_blanks and not _has_sure_line(lines, config):
                lines, weak_lines = [], len(lines)
            return Detection(
                lines,
                angle=working.viewport.angle,
                seems_inverted=uprightness(working) <= INVERTED,
                missed_lines=missed_lines(working, lines, rejects, config.line_height) + doubtful_patterns,
                weak_lines=weak_lines,
                is_cut_short=len(afforded) < len(zones) or (config.knows_blanks and is_too_coarse(working, image.size)),
                shows_pattern=working.shows_pattern,
                layout=layout,
                structure=structure,
            )

    def calibrated(self, pages: Iterable[LabelledPage], predict: Predictor) -> LineNetConfig:
        from .scoring.calibration import calibrated

        def passes() -> Iterator[tuple[Prediction, Page, bool]]:
            for number, labelled in enumerate(pages):
                run = self._passes(labelled.image, predict)
                working = self._search(labelled.image.size, run)[1]
                yield working, labelled.page, labelled.is_exact
                if number % _INVERTED_STEP == 0 and labelled.page.lines:
                    yield (
                        run(replace(working.viewport, angle=working.viewport.angle + math.pi)),
                        labelled.page,
                        labelled.is_exact,
                    )

        return calibrated(self.config, passes())

    def omissions(self, image: PageImage, predict: Predictor, labelling: Labelling) -> list[Points]:
        viewport = Viewport(self.config.line_height / labelling.line_height, labelling.heading)
        return omissions(predict_maps(image, predict, self.config, viewport), labelling, self.config)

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
            faded=0.1,
            on_structure=0.2 * self.config.structure,
            on_slight_lines=0.12,
        )

    def example(self, sample: Sample) -> Example:
        from .targets import sample_targets

        return sample.crop, sample_targets(sample, self.config)

    def loss(self, network: "nn.Module", images: "Tensor", targets: list["Tensor"]) -> "Tensor":
        from .loss import linenet_loss

        return linenet_loss(network(images).float(), targets, self.config)
