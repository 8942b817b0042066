"""What the maps and the page say about each traced ridge.

The network sees a few lines at a time. Some of these features add what only the whole page shows.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from .maps import ASCENT, BODY, DESCENT, END, RIDGE, SIZE, START
from .ridges import Trace

TEXT_FEATURES = ("bias", "ridge", "body", "marks", "length", "off_size", "faint", "facing_strip")
SHAPE_FEATURES = ("weakest_ridge", "gaps", "weaker_mark", "inner_mark", "size", "wobble", "body_beyond")
# The body map at places from below the outline to above it: as shares of the ascent, or if negative of the descent.
_PROBES = {"body_under": -1.6, "body_low": -0.6, "body_middle": 0.4, "body_high": 0.75, "body_over": 1.25}
FEATURES = (*TEXT_FEATURES, *SHAPE_FEATURES, *_PROBES)

# Map columns from the image's side within which a line runs off it.
_EDGE = 3
# Lines that run off one side are a strip of the facing page when there are this many, and all are
# shorter than this share of the page's long lines. On a tightly cropped page the long lines touch the side too.
_STRIP_LINES, _STRIP_WIDTH = 3, 0.6


def line_features(
    traces: Sequence[Trace], body: NDArray[np.float32], ink: NDArray[np.float32], unit: float
) -> NDArray[np.float64]:
    """(lines, features). `ink` is the strongest ink near each map pixel; `unit` the line height in map pixels."""
    return np.hstack([_text_features(traces, ink, unit), [_shape_features(trace, body, unit) for trace in traces]])


def _text_features(traces: Sequence[Trace], ink: NDArray[np.float32], unit: float) -> NDArray[np.float64]:
    means = np.array([trace.values.mean(axis=1) for trace in traces], dtype=float)
    left, right = np.array([(trace.x[0], trace.x[-1]) for trace in traces]).T
    lengths = right - left + 1
    ridge, body = logit(means[:, [RIDGE, BODY]].clip(0.01, 0.99)).T
    runs_off = np.array([left <= _EDGE, right >= ink.shape[1] - 1 - _EDGE])
    marks = np.array([(trace.values[START, :4].max(), trace.values[END, -4:].max()) for trace in traces]).T
    darkness = np.log([0.02 + ink[np.maximum(0, trace.y - unit / 5).astype(int), trace.x].mean() for trace in traces])

    def typical(values: NDArray[np.float64]) -> float:
        return float(np.average(values, weights=lengths * means[:, RIDGE] ** 4))

    strip = np.zeros(len(traces))
    for cut in runs_off:
        if cut.sum() >= _STRIP_LINES and lengths[cut].max() < _STRIP_WIDTH * np.percentile(lengths, 95):
            strip[cut] = 1
    columns = {
        "bias": np.ones(len(traces)),
        "ridge": ridge,
        "body": body,
        # An end at the image's side cannot be seen, and must not count against the line.
        "marks": np.maximum(marks, 0.5 * runs_off).mean(axis=0),
        "length": np.log(np.minimum(lengths / unit, 20)),
        "off_size": np.abs(means[:, SIZE] - typical(means[:, SIZE])),
        "faint": np.minimum(0, darkness - typical(darkness)),
        "facing_strip": strip,
    }
    return np.column_stack([np.asarray(columns[name]) for name in TEXT_FEATURES])


def _shape_features(trace: Trace, body: NDArray[np.float32], unit: float) -> list[float]:
    """In the order of SHAPE_FEATURES, and then the probes."""
    x, y, values = trace.x, trace.y, trace.values
    shares = np.array(list(_PROBES.values()))[:, None]
    rises = shares * unit * np.exp(np.where(shares > 0, values[ASCENT], values[DESCENT]).clip(-3, 2))
    beyond = (x[[0, -1]] + np.array([-0.6, 0.6]) * unit).clip(0, body.shape[1] - 1).astype(int)
    return [
        np.sort(values[RIDGE])[len(x) // 20],
        1 - len(x) / (x[-1] - x[0] + 1),
        min(values[START, :4].max(), values[END, -4:].max()),
        values[[START, END], 6:-6].max(initial=0),
        values[SIZE].mean(),
        np.log(0.1 + (y - np.linspace(y[0], y[-1], len(y))).std()),
        body[(y[[0, -1]] - 0.3 * unit).clip(0).astype(int), beyond].max(),
        *body[np.rint(y - rises).clip(0, len(body) - 1).astype(int), x].mean(axis=1),
    ]
