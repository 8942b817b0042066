"""Ridges along a row of descenders or vowel marks, which would take these from their line.

Their confidence is high, since they are on text.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..maps import SIZE
from .ridges import BaselineCandidate, Runs

# A ridge is the duplicate of a stronger one if this share of it lies within so many line heights of that.
_MIN_SHARE, _MAX_DISTANCE = 0.7, 0.6


def find_duplicates(candidates: Sequence[BaselineCandidate], unit: float) -> NDArray[np.bool_]:
    """Tells for each candidate whether it is one. `unit` is the line height in map pixels."""
    if not candidates:
        return np.zeros(0, bool)
    runs = Runs(candidates)
    upper, lower = runs.stacked_points()
    heights = unit * np.exp(runs.values[SIZE].clip(-2, 2))
    is_close = runs.y[lower] - runs.y[upper] < _MAX_DISTANCE * np.minimum(heights[upper], heights[lower])
    strengths = runs.strengths
    weaker = np.where(strengths[upper] < strengths[lower], upper, lower)
    is_duplicate = np.zeros(len(runs.x), bool)
    is_duplicate[weaker[is_close]] = True
    return runs.mean(is_duplicate) >= _MIN_SHARE
