"""linenet's work on one page: find the scale, decode the lines, and look again at writing of another size or angle."""

import math
from functools import partial

from ...formats.images import PageImage
from ...layout import Selection, map_lines
from ...timing import stage
from ..base import Detection, Request
from .config import LineNetConfig
from .passes.direction import tell_direction
from .passes.orientation import measure_uprightness, run_zone_pass
from .passes.overlaps import merge_passes
from .passes.patterns import find_patterns, is_all_pattern
from .passes.prediction import Prediction
from .passes.search import is_too_coarse, search_working_pass
from .passes.zones import belongs_to, find_zones, select_affordable
from .postprocessor import add_centre_lines, decode_lines

# The confidence from which one line vouches for the others, however high the threshold is set.
_SURE_LINE = 0.65


def _lone_confidence(config: LineNetConfig) -> float:
    """Returns the threshold for a line that no others around it vouch for."""
    return math.sqrt(config.min_confidence)


def _has_sure_line(found: Selection, config: LineNetConfig, is_clear: bool) -> bool:
    needed = max(min(_lone_confidence(config), _SURE_LINE), 0 if is_clear else config.needed_confidence)
    return any((line.confidence or 0) >= needed for line in found.lines)


def _add_zones(
    found: Selection,
    passes: tuple[Prediction, Prediction],
    run: "partial[Prediction]",
    config: LineNetConfig,
    request: Request,
) -> tuple[Selection, bool]:
    """Returns the lines in the image's pixels, and whether some zones were beyond the budget."""
    probe, working = passes
    with stage("decode"):
        zones = find_zones(probe, working, config, request) if config.second_looks else []
        afforded = list(select_affordable(zones, math.prod(working.view.size)))
    # Measured in a small zone, show-through would be as dark as ink.
    run_zone = partial(run, contrast=working.view.contrast)
    for zone in afforded:
        seen = run_zone_pass(zone.viewport, zone.area, run_zone, working.viewport.angle, request.may_turn_page)
        if seen is not None and not seen.shows_pattern:
            lines = decode_lines(seen, config, _lone_confidence(config)).lines
            with stage("decode"):
                lines = [line for line in lines if belongs_to(zone, line, seen, config.line_height)]
                found = merge_passes(found, Selection(map_lines(lines, seen.on_image)))
    return found, len(afforded) < len(zones)


def detect(image: PageImage, run: "partial[Prediction]", config: LineNetConfig, request: Request) -> Detection:
    probe, working = passes = search_working_pass(image.size, run, request.may_turn_page)
    is_clear = working.shows_clear_writing or probe.shows_clear_writing
    found = decode_lines(working, config, config.min_confidence)
    if working.shows_pattern:
        found = found.reject(find_patterns(found.lines, working.view.depth), "decoder", "a pattern")
    is_over_budget = False
    if is_written := is_clear or _has_sure_line(found, config, is_clear):
        found = add_centre_lines(found, working, _lone_confidence(config), request.may_turn_notes)
        found, is_over_budget = _add_zones(found.mapped(working.on_image), passes, run, config, request)
    else:
        found = found.mapped(working.on_image)
    if not _has_sure_line(found, config, is_written):
        found = found.reject([True] * len(found.lines), "scorer", "no sure line on the page")
    direction, may_run_leftwards = tell_direction(working) if found.lines or is_clear else ("horizontal-lr", False)
    return Detection(
        found.lines,
        found.rejections,
        angle=working.viewport.angle,
        seems_inverted=is_written and measure_uprightness(working) < 0,
        is_patterned_paper=not found.lines and is_all_pattern(working.view),
        is_cut_short=is_over_budget or is_too_coarse(working, image.size),
        view=working.placed_view,
        structure=working.structure,
        shown_direction=direction,
        may_run_leftwards=may_run_leftwards,
    )
