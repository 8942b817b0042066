"""Ridges that lie on writing but are no line of their own. Their confidence is high, since they are on text."""

from collections.abc import Sequence
from math import radians

import numpy as np
from numpy.typing import NDArray

from ...geometry.raster import values_at
from .maps import HEADING, RIDGE, SIZE
from .ridges import Runs, Trace
from .text_cells import SURE_AXIS

# The angle between a ridge and the writing from which the ridge runs across it.
_MAX_DEVIATION = radians(15)
# A ridge is the echo of a stronger one if this share of it lies within so many line heights of that.
_ECHO_SHARE, _ECHO_DISTANCE = 0.7, 0.6


def _runs_across(runs: Runs, heading: NDArray[np.float32], unit: float) -> NDArray[np.bool_]:
    x, y = (runs.x + 0.5) / 2, (runs.y - unit / 5) / 2
    cosine, sine = (runs.mean(values_at(heading[1::2, column::2], x, y)) for column in (0, 1))
    # A short ridge says little about its slope, so the estimate shrinks towards level.
    slope = np.arctan2(np.diff(runs.y[runs.tips], axis=0)[0], runs.lengths + unit / 2)
    relative = (cosine + 1j * sine) * np.exp(-2j * slope)
    return (np.abs(relative) >= SURE_AXIS) & (np.abs(np.angle(relative)) / 2 >= _MAX_DEVIATION)


def _echoes(runs: Runs, unit: float) -> NDArray[np.bool_]:
    """They lie along a row of descenders or vowel marks, and would take these from their line."""
    strength = (runs.mean(runs.values[RIDGE]) * runs.counts).repeat(runs.counts)
    size, order = unit * np.exp(runs.values[SIZE].clip(-2, 2)), np.lexsort((runs.y, runs.x))
    upper, lower = order[:-1], order[1:]
    is_close = runs.y[lower] - runs.y[upper] < _ECHO_DISTANCE * np.minimum(size[upper], size[lower])
    weaker = np.where(strength[upper] < strength[lower], upper, lower)[is_close & (runs.x[upper] == runs.x[lower])]
    return runs.mean(np.bincount(weaker, minlength=len(order)) > 0) >= _ECHO_SHARE


def without_strays(traces: Sequence[Trace], maps: NDArray[np.float32], unit: float) -> list[Trace]:
    """`maps` is (MAP_COUNT, H/2, W/2); `unit` the line height in its pixels."""
    if not traces:
        return []
    runs = Runs(traces)
    is_stray = _runs_across(runs, maps[HEADING], unit) | _echoes(runs, unit)
    return [trace for trace, dropped in zip(traces, is_stray, strict=True) if not dropped]
