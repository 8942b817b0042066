"""What the maps and the page say about each traced ridge.

The network sees a few lines at a time. Some of these features add what only the whole page shows.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from ....geometry.raster import values_at
from ....structure.maps import StructureMaps
from ....structure.networks import Columns
from ..decoding.ridges import Runs
from ..maps import ASCENT, BODY, DESCENT, END, RIDGE, SIZE, START, STRIDE

_TEXT_FEATURES = "ridge", "body", "marks", "length", "size", "off_size", "small", "faint", "in_table", "short_in_table"
_SHAPE_FEATURES = ("weak_ridge", "gaps", "weaker_mark", "inner_mark", "wobble", "body_beyond")
# The body map at places from below the outline to above it: as shares of the ascent, or if negative of the descent.
_PROBES = {"body_under": -1.6, "body_low": -0.6, "body_middle": 0.4, "body_high": 0.75, "body_over": 1.25}
FEATURES = (*_TEXT_FEATURES, *_SHAPE_FEATURES, *_PROBES)

# Map columns: from the image's side within which a line runs off it, and from a tip within which a mark is its own.
_EDGE, _TIP = 3, 4
# Line heights.
_SHORT = 3.0


def _tip_marks(runs: Runs) -> NDArray[np.float64]:
    """(2, candidates): the start mark at each start, and the end mark at each end."""
    return runs.max(runs.values[[START, END]] * [runs.from_start < _TIP, runs.to_end < _TIP])


def feature_columns(
    runs: Runs, body: NDArray[np.float32], ink: NDArray[np.float32], structure: StructureMaps | None, unit: float
) -> Columns:
    """`ink` is the strongest ink near each map pixel; `unit` the line height in map pixels."""
    return _text_features(runs, ink, unit) | _table_features(runs, structure, unit) | _shape_features(runs, body, unit)


def _table_features(runs: Runs, structure: StructureMaps | None, unit: float) -> Columns:
    """A pale dash is a line in a table, but a crease elsewhere."""
    points = STRIDE * np.column_stack([runs.x, runs.y - unit / 5])
    in_table = runs.mean(structure.at("table", points)) if structure else np.zeros(len(runs.counts))
    return {"in_table": in_table, "short_in_table": in_table * np.exp(-runs.lengths / (_SHORT * unit))}


def _text_features(runs: Runs, ink: NDArray[np.float32], unit: float) -> Columns:
    means = runs.mean(runs.values)
    left, right = runs.x[runs.tips]
    lengths = runs.lengths
    ridge, body = logit(means[[RIDGE, BODY]].clip(0.01, 0.99))
    runs_off = np.array([left <= _EDGE, right >= ink.shape[1] - 1 - _EDGE])
    darkness = np.log(0.02 + runs.mean(ink[np.maximum(0, runs.y - unit / 5).astype(int), runs.x]))

    def typical(values: NDArray[np.float64]) -> float:
        return float(np.average(values, weights=lengths * means[RIDGE] ** 4))

    return {
        "ridge": ridge,
        "body": body,
        # An end at the image's side cannot be seen, and must not count against the line.
        "marks": np.maximum(_tip_marks(runs), 0.5 * runs_off).mean(axis=0),
        "length": np.log(np.minimum(lengths / unit, 20)),
        "size": means[SIZE],
        "off_size": np.abs(off_size := means[SIZE] - typical(means[SIZE])),
        "small": np.maximum(0, -off_size),
        "faint": np.minimum(0, darkness - typical(darkness)),
    }


def _shape_features(runs: Runs, body: NDArray[np.float32], unit: float) -> Columns:
    x, y, values = runs.x, runs.y, runs.values
    shares = np.array(list(_PROBES.values()))[:, None]
    rises = shares * unit * np.exp(np.where(shares > 0, values[ASCENT], values[DESCENT]).clip(-3, 2))
    off_chord = y - np.interp(np.arange(len(y)), runs.tips.T.ravel(), y[runs.tips.T.ravel()])
    beyond = x[runs.tips] + np.array([[-0.6], [0.6]]) * unit
    return {
        "weak_ridge": runs.mean((1 - values[RIDGE]) ** 8) ** (1 / 8),  # a soft maximum of what the ridge lacks
        "gaps": 1 - runs.counts / runs.lengths,
        "weaker_mark": _tip_marks(runs).min(axis=0),
        "inner_mark": runs.max(
            values[[START, END]].max(axis=0) * (np.minimum(runs.from_start, runs.to_end) > 1.5 * _TIP)
        ),
        "wobble": np.log(0.1 + np.sqrt(runs.mean(off_chord**2))),
        "body_beyond": values_at(body, beyond, y[runs.tips] - 0.3 * unit).max(axis=0),
        **dict(zip(_PROBES, runs.mean(values_at(body, x + 0.5, y - rises + 0.5)), strict=True)),
    }
