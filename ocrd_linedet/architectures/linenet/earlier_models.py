"""What only model files of earlier releases need, so that they go on finding their lines.

Such a model has no judge, and has learnt no pages without writing.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ...preprocessing.scale_search import Measurement
from ...preprocessing.viewport import Viewport
from ...structure.networks import Columns
from .passes.orientation import Pass
from .passes.prediction import Prediction
from .passes.search import SEARCH, probe_viewport, upright_pass, writing_angle
from .scoring.features import FEATURES

# Text cells on which a measurement can rest: about three words at the working scale.
_ENOUGH_TEXT = 100


def regression_confidences(
    columns: Columns, text_weights: Mapping[str, float], outline_weights: Mapping[str, float]
) -> NDArray[np.float64]:
    """Half of a confidence is the probability that a trace lies on text, and half that its outline is a hit as well."""

    def probability(weights: Mapping[str, float]) -> NDArray[np.float64]:
        return expit(sum(weights.get(name, 0.0) * columns[name] for name in FEATURES))

    return probability(text_weights) * ((1 + probability(outline_weights)) / 2 if outline_weights else 1)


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
