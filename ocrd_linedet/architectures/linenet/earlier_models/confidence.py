"""The confidences of a model that has no judge."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ....structure.networks import Columns
from ..scoring.features import FEATURES


def regression_confidences(
    columns: Columns, text_weights: Mapping[str, float], outline_weights: Mapping[str, float]
) -> NDArray[np.float64]:
    """Half of a confidence is the probability that a trace lies on text, and half that its outline is a hit as well."""

    def probability(weights: Mapping[str, float]) -> NDArray[np.float64]:
        return expit(sum(weights.get(name, 0.0) * columns[name] for name in FEATURES))

    return probability(text_weights) * ((1 + probability(outline_weights)) / 2 if outline_weights else 1)
