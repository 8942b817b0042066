"""The passes by which linenet finds a page's scale and angle, and which way up it is."""

import math
from dataclasses import replace
from functools import lru_cache

from ...geometry.polylines import wrapped
from ...preprocessing.scale_search import Measurement, ScaleSearch, fitting_scale, is_close
from ...preprocessing.viewport import Viewport, snapped_to_quarter_turn
from .orientation import SIDEWAYS, Pass, likelier_angle, right_way_up
from .prediction import Prediction

# Pixels of the first pass, the probe; and its least scale, so that the lines of a huge sheet do not blur into one grey.
_PROBE_PIXELS, _MIN_PROBE_SCALE = 200_000, 1 / 14
_SEARCH = ScaleSearch(max_corrections=4, growth=math.sqrt(6), first_tolerance=1.1, tolerance=1.3)
# Text cells on which a measurement can rest: about three words at the working scale.
_ENOUGH_TEXT = 100
# Radians of skew that the network takes as they are.
_LEVEL_ENOUGH = math.radians(12)
# Radians. Beyond this, levelling a page counts as turning it.
MAX_SKEW = math.radians(50)


def _levelled(prediction: Prediction, may_turn: bool) -> float:
    """The angle on the image of the prediction's writing."""
    if abs(prediction.text.axis) <= _LEVEL_ENOUGH:
        return prediction.viewport.angle
    angle = wrapped(prediction.viewport.angle + likelier_angle(prediction.text))
    if abs(angle) > math.pi - SIDEWAYS:  # two quarter turns; only `right_way_up` may turn a page over
        angle = wrapped(angle + math.pi)
    return snapped_to_quarter_turn(angle, _LEVEL_ENOUGH) if may_turn or abs(angle) <= MAX_SKEW else 0.0


def probe_and_working_pass(size: tuple[int, int], run: Pass, may_turn: bool = True) -> tuple[Prediction, Prediction]:
    """The first pass over an image of this size, and the one in which lines are traced. They may be the same."""
    run = lru_cache(maxsize=1)(run)

    def measure(viewport: Viewport) -> Measurement:
        text = run(viewport).text
        return Measurement(text.size, _levelled(run(viewport), may_turn), is_sparse=len(text) < _ENOUGH_TEXT)

    probe = run(Viewport(min(1.0, max(_MIN_PROBE_SCALE, math.sqrt(_PROBE_PIXELS / math.prod(size))))))
    working = run(_SEARCH.run(size, probe.viewport, measure))
    if len(working.text) < _ENOUGH_TEXT or not may_turn:
        return probe, working
    # Only writing at the working scale shows its top clearly, so this comes last.
    working = right_way_up(working, run)
    # Writing that lay sideways or upside down was measured badly.
    viewport = working.viewport
    wanted = fitting_scale(size, viewport.scale / working.text.size, viewport.angle)
    if viewport.angle and not is_close(wanted, viewport.scale, _SEARCH.first_tolerance):
        working = run(replace(viewport, scale=wanted))
    return probe, working
