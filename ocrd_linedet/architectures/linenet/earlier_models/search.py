"""The search for the scale of a model that has learnt no pages without writing."""

import math
from functools import lru_cache

from ....preprocessing.scale_search import Measurement
from ....preprocessing.viewport import Viewport
from ..passes.orientation import Pass
from ..passes.prediction import Prediction
from ..passes.search import SEARCH, probe_viewport, upright_pass, writing_angle

# Text cells on which a measurement can rest: about three words at the working scale.
_ENOUGH_TEXT = 100


def trusting_search(size: tuple[int, int], run: Pass, may_turn: bool = True) -> tuple[Prediction, Prediction]:
    """Returns the probe and the working pass. It takes all for writing that the network takes for writing."""
    run = lru_cache(maxsize=1)(run)

    def measure(viewport: Viewport) -> Measurement:
        prediction = run(viewport)
        is_sparse = len(prediction.text) < _ENOUGH_TEXT
        return Measurement(prediction.text.size, writing_angle(prediction, may_turn), is_sparse)

    probe = run(probe_viewport(size))
    working = run(SEARCH.run(size, probe.viewport, measure))
    is_measured = len(working.text) >= _ENOUGH_TEXT
    return probe, upright_pass(working, size, run, math.inf) if may_turn and is_measured else working
