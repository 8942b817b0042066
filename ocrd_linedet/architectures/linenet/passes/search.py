"""The passes by which linenet finds a page's scale and angle, and which way up it is."""

import math
from dataclasses import replace
from functools import lru_cache

from ....geometry.polylines import wrap_angle
from ....preprocessing.scale_search import Measurement, ScaleSearch, fitting_scale, is_close
from ....preprocessing.viewport import Viewport, snap_to_quarter_turn
from .orientation import SIDEWAYS, Pass, likelier_angle, turn_right_way_up
from .prediction import Prediction

# Pixels of the first pass, the probe; and its least scale, so that the lines of a huge sheet do not blur into one grey.
_PROBE_PIXELS, _MIN_PROBE_SCALE = 200_000, 1 / 14
SEARCH = ScaleSearch(max_corrections=4, growth=math.sqrt(6), first_tolerance=1.1, tolerance=1.3)
# In text cells.
_ONE_LETTER = 8
# Pixels of the passes that look for writing where the probe shows none. The first suits the type of most books.
_SPARSE_PIXELS = 1_200_000, 3_500_000
# A pass has at most these pixels, or enlarges the image by this factor. That bounds time and memory.
_MOST_PIXELS, _MOST_ENLARGEMENT = 16_000_000, 1.25
# Radians of skew that the network takes as they are.
_LEVEL_ENOUGH = math.radians(12)
# Radians. Beyond this, levelling a page counts as turning it.
MAX_SKEW = math.radians(50)


def writing_angle(prediction: Prediction, may_turn: bool) -> float:
    """The angle on the image of the prediction's writing."""
    if abs(prediction.text.axis) <= _LEVEL_ENOUGH:
        return prediction.viewport.angle
    angle = wrap_angle(prediction.viewport.angle + likelier_angle(prediction.text))
    if abs(angle) > math.pi - SIDEWAYS:  # two quarter turns; only `turn_right_way_up` may turn a page over
        angle = wrap_angle(angle + math.pi)
    return snap_to_quarter_turn(angle, _LEVEL_ENOUGH) if may_turn or abs(angle) <= MAX_SKEW else 0.0


def _scale_for(pixels: float, size: tuple[int, int]) -> float:
    return math.sqrt(pixels / math.prod(size))


def _most_scale(size: tuple[int, int]) -> float:
    return max(_MOST_ENLARGEMENT, _scale_for(_MOST_PIXELS, size))


def is_too_coarse(working: Prediction, size: tuple[int, int]) -> bool:
    """Whether the bound on a pass's pixels has left the writing too small."""
    viewport, text = working.viewport, working.text
    most = fitting_scale(size, _most_scale(size), viewport.angle)
    return working.shows_clear_writing and viewport.scale / text.size > SEARCH.tolerance * most


def _until_clear(probe: Prediction, size: tuple[int, int], run: Pass) -> list[Prediction]:
    """Ever finer passes, up to the first that shows clear writing."""
    passes = [probe]
    for pixels in _SPARSE_PIXELS:
        last = passes[-1]
        finer = min(1.0, _scale_for(pixels, size))
        # In the probe, the columns of a large table blur into lines that run down the page.
        is_believed = last.shows_clear_writing and (last is not probe or abs(last.text.axis) <= MAX_SKEW)
        if not is_believed and finer > SEARCH.tolerance * last.viewport.scale:
            passes.append(run(Viewport(finer)))
    return passes


def _sparse_pass(passes: list[Prediction], size: tuple[int, int], run: Pass) -> Prediction:
    """For a page without clear writing. It stays upright, and is not enlarged until its grain looks like text."""
    plain = [prediction for prediction in passes if not prediction.shows_pattern] or passes
    best = max(plain, key=lambda prediction: len(prediction.text.sure) / prediction.viewport.scale)
    if len(best.text.sure) < _ONE_LETTER or best.shows_pattern:
        return passes[:2][-1]
    wanted = min(best.viewport.scale / best.text.sure.size, _scale_for(_SPARSE_PIXELS[-1], size))
    fitting = (prediction for prediction in passes if is_close(prediction.viewport.scale, wanted, SEARCH.tolerance))
    return next(fitting, None) or run(Viewport(fitting_scale(size, wanted, 0)))


def probe_viewport(size: tuple[int, int]) -> Viewport:
    return Viewport(min(1.0, max(_MIN_PROBE_SCALE, _scale_for(_PROBE_PIXELS, size))))


def search_working_pass(size: tuple[int, int], run: Pass, may_turn: bool = True) -> tuple[Prediction, Prediction]:
    """Returns the first pass over an image of this size, and the one in which lines are traced. They may be the same.

    The search goes by clear writing alone, and bounds the pixels of each pass.
    """
    run = lru_cache(maxsize=1)(run)
    most_scale = _most_scale(size)

    def measure(viewport: Viewport) -> Measurement:
        prediction = run(viewport)
        if not prediction.shows_clear_writing:
            return Measurement(angle=viewport.angle)
        return Measurement(max(prediction.text.size, viewport.scale / most_scale), writing_angle(prediction, may_turn))

    probe = run(probe_viewport(size))
    passes = _until_clear(probe, size, run)
    clear = [prediction for prediction in passes if prediction.shows_clear_writing]
    if not clear:
        return probe, _sparse_pass(passes, size, run)
    working = run(SEARCH.run(size, clear[-1].viewport, measure))
    return probe, run_upright_pass(
        working, size, run, most_scale
    ) if may_turn and working.shows_clear_writing else working


def run_upright_pass(working: Prediction, size: tuple[int, int], run: Pass, most_scale: float) -> Prediction:
    """Only writing at the working scale shows its top clearly, so this step comes last."""
    working = turn_right_way_up(working, run)
    # Writing that lay sideways or upside down was measured badly.
    viewport = working.viewport
    wanted = fitting_scale(size, min(viewport.scale / working.text.size, most_scale), viewport.angle)
    if viewport.angle and not is_close(wanted, viewport.scale, SEARCH.first_tolerance):
        return run(replace(viewport, scale=wanted))
    return working
