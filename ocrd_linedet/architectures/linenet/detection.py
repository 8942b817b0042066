"""linenet's work on one page: find the scale, trace the lines, look again at odd zones, and say what is in doubt."""

import math
from dataclasses import replace
from functools import partial
from statistics import fmean

from ...formats.images import PageImage
from ...layout import Line, mapped_lines
from ...timing import stage
from ..base import Detection, Request
from .config import LineNetConfig
from .earlier_models.search import trusting_search
from .passes.direction import shown_direction
from .passes.orientation import INVERTED, Pass, uprightness, zone_pass
from .passes.patterns import without_patterns
from .passes.prediction import Prediction
from .passes.rivals import with_better_lines
from .passes.search import is_too_coarse, probe_and_working_pass
from .passes.zones import affordable, belongs_to, find_zones
from .postprocessor import lines_and_rejects, lines_in, with_centre_lines
from .scoring.facing_page import without_strips
from .scoring.missed import missed_lines

# The confidence from which one line shows that its page is not blank, however high the threshold is set.
_SURE_LINE = 0.65


def searched(
    size: tuple[int, int], run: Pass, config: LineNetConfig, may_turn: bool = True
) -> tuple[Prediction, Prediction]:
    """Returns the probe and the working pass."""
    return (probe_and_working_pass if config.knows_blanks else trusting_search)(size, run, may_turn)


def _lone_confidence(config: LineNetConfig) -> float:
    """Returns the threshold for a line that no others around it vouch for."""
    return math.sqrt(config.min_confidence)


def _is_blank(lines: list[Line], config: LineNetConfig) -> bool:
    least = min(_lone_confidence(config), _SURE_LINE)
    return config.knows_blanks and all((line.confidence or 0) < least for line in lines)


def _are_mere_marks(lines: list[Line], config: LineNetConfig) -> bool:
    """Judges the lines of a page without clear writing. Show-through gives a few fair ones among many poor ones."""
    confidences = [line.confidence or 0 for line in lines]
    if len(lines) > 2 and fmean(confidences) >= _SURE_LINE:  # as an unknown script gives them
        return False
    return _is_blank(lines, config) or max(confidences, default=1) < config.needed_confidence


def _lines_of_zones(
    probe: Prediction, working: Prediction, run: "partial[Prediction]", config: LineNetConfig, request: Request
) -> tuple[list[list[Line]], bool]:
    """Returns each zone's lines in the image's pixels, and whether some zones were beyond the budget."""
    with stage("decode"):
        zones = find_zones(probe, working, config, request) if config.second_looks else []
        afforded = list(affordable(zones, math.prod(working.view.size)))
    # Measured in a small zone, show-through would be as dark as ink.
    run_zone = partial(run, contrast=working.view.contrast)
    found = []
    for zone in afforded:
        seen = zone_pass(zone.viewport, zone.area, run_zone, working.viewport.angle, request.may_turn_page)
        if seen is not None and not (config.knows_blanks and seen.shows_pattern):
            lines = lines_in(seen, config, _lone_confidence(config))
            lines = [line for line in lines if belongs_to(zone, line, seen, config.line_height)]
            found.append(mapped_lines(lines, seen.on_image))
    return [lines for lines in found if lines], len(afforded) < len(zones)


def detect(image: PageImage, run: "partial[Prediction]", config: LineNetConfig, request: Request) -> Detection:
    probe, working = searched(image.size, run, config, request.may_turn_page)
    blank = Detection(
        [],
        shows_pattern=config.knows_blanks and working.shows_pattern,
        layout=request.layout if config.structure else "lines",
        structure=working.structure,
        shown_direction="horizontal-lr",
    )
    traced, rejects = lines_and_rejects(working, config, config.min_confidence)
    lines = without_patterns(traced, working.view.depth) if blank.shows_pattern else traced
    # Beside real writing, what repeats itself may be a row of dashes.
    doubtful_patterns = len(traced) - len(lines)
    if _are_mere_marks(lines, config) and not (working.shows_clear_writing or probe.shows_clear_writing):
        return replace(blank, weak_lines=len(lines))

    least = _lone_confidence(config) if config.knows_blanks else config.min_confidence
    lines = with_centre_lines(lines, working, least, request)
    zone_lines, is_over_budget = _lines_of_zones(probe, working, run, config, request)
    with stage("decode"):
        lines = with_better_lines(mapped_lines(lines, working.on_image), zone_lines)
        lines = without_strips(lines, image.size, config.min_confidence)
        kept = [] if _is_blank(lines, config) else lines
        return replace(
            blank,
            lines=kept,
            angle=working.viewport.angle,
            seems_inverted=uprightness(working) <= INVERTED,
            shown_direction=shown_direction(working),
            missed_lines=missed_lines(working, kept, rejects, config.line_height) + doubtful_patterns,
            weak_lines=len(lines) - len(kept),
            is_cut_short=is_over_budget or (config.knows_blanks and is_too_coarse(working, image.size)),
        )
