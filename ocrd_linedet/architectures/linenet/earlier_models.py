"""A line's confidence in a model without a judge: half for the probability that it lies on text, and half for that of
a hit as well. Both are logistic regressions.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ...structure.networks import Columns
from .scoring.features import FEATURES

Weights = Mapping[str, float]

# Until a model is calibrated, a line's confidence is its mean ridge.
UNCALIBRATED = {"ridge": 1.0}


def _probabilities(columns: Columns, weights: Weights) -> NDArray[np.float64]:
    return expit(sum(weights.get(name, 0.0) * columns[name] for name in FEATURES))


def confidences(columns: Columns, text: Weights, outline: Weights) -> NDArray[np.float64]:
    """Without `outline` weights, the probability of text alone."""
    return _probabilities(columns, text) * ((1 + _probabilities(columns, outline)) / 2 if outline else 1)
