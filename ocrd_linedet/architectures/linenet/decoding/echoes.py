"""Ridges along a row of descenders or vowel marks, which would take these from their line.

Their confidence is high, since they are on text.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..maps import RIDGE, SIZE
from .ridges import Runs, Trace

# A ridge is the echo of a stronger one if this share of it lies within so many line heights of that.
_ECHO_SHARE, _ECHO_DISTANCE = 0.7, 0.6


def without_duplicate_baselines(traces: Sequence[Trace], unit: float) -> list[Trace]:
    """`unit` is the line height in map pixels."""
    if not traces:
        return []
    runs = Runs(traces)
    strength = (runs.mean(runs.values[RIDGE]) * runs.counts).repeat(runs.counts)
    size, order = unit * np.exp(runs.values[SIZE].clip(-2, 2)), np.lexsort((runs.y, runs.x))
    upper, lower = order[:-1], order[1:]
    is_close = runs.y[lower] - runs.y[upper] < _ECHO_DISTANCE * np.minimum(size[upper], size[lower])
    weaker = np.where(strength[upper] < strength[lower], upper, lower)[is_close & (runs.x[upper] == runs.x[lower])]
    return list(compress(traces, runs.mean(np.bincount(weaker, minlength=len(order)) > 0) < _ECHO_SHARE))
