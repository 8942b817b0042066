"""Ridges along a row of descenders or vowel marks, which would take these from their line.

Their confidence is high, since they are on text.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..maps import SIZE
from .ridges import Runs, Trace

# A ridge is the echo of a stronger one if this share of it lies within so many line heights of that.
_ECHO_SHARE, _ECHO_DISTANCE = 0.7, 0.6


def without_duplicate_baselines(traces: Sequence[Trace], unit: float) -> list[Trace]:
    """`unit` is the line height in map pixels."""
    if not traces:
        return []
    runs = Runs(traces)
    upper, lower = runs.stacked_points()
    heights = unit * np.exp(runs.values[SIZE].clip(-2, 2))
    is_close = runs.y[lower] - runs.y[upper] < _ECHO_DISTANCE * np.minimum(heights[upper], heights[lower])
    strengths = runs.strengths
    weaker = np.where(strengths[upper] < strengths[lower], upper, lower)
    is_echo = np.zeros(len(runs.x), bool)
    is_echo[weaker[is_close]] = True
    return list(compress(traces, runs.mean(is_echo) < _ECHO_SHARE))
