"""The chance that a traced ridge is a line: a logistic regression on what the maps and the page say about it.

The network sees a few lines at a time. This step adds what only the whole page shows.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from .maps import BODY, END, RIDGE, SIZE, START
from .ridges import Trace

FEATURES = ("bias", "ridge", "body", "marks", "length", "off_size", "faint", "facing_strip")
# Until a model is calibrated, a line's confidence is its mean ridge.
UNCALIBRATED = {"ridge": 1.0}
# Chosen on pages held out of the training corpus. Above one half, because a piece of a line counts as text here.
CALIBRATED_THRESHOLD = 0.65

# Map columns from the image's side within which a line runs off it.
_EDGE = 3
# Lines that run off one side are a strip of the facing page when there are this many, and all are
# shorter than this share of the page's long lines. On a tightly cropped page the long lines touch the side too.
_STRIP_LINES, _STRIP_WIDTH = 3, 0.6


def line_features(traces: Sequence[Trace], ink: NDArray[np.float32], unit: float) -> NDArray[np.float64]:
    """(lines, features). `ink` is the strongest ink near each map pixel; `unit` the line height in map pixels."""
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
    return np.column_stack([np.asarray(columns[name]) for name in FEATURES])


def confidences(features: NDArray[np.float64], weights: Mapping[str, float]) -> NDArray[np.float64]:
    return expit(features @ [weights.get(name, 0.0) for name in FEATURES])


def fit_weights(features: NDArray[np.float64], is_line: NDArray[np.bool_]) -> dict[str, float]:
    """Newton's method, with a Gaussian prior at the uncalibrated weights so that little data changes little."""
    prior = np.array([UNCALIBRATED.get(name, 0.0) for name in FEATURES])
    weights = prior.copy()
    for _ in range(40):
        chance = expit(features @ weights)
        curvature = features.T * (chance * (1 - chance)) @ features + np.eye(len(prior))
        step = np.linalg.solve(curvature, features.T @ (chance - is_line) + weights - prior)
        weights -= step / max(1.0, np.abs(step).max())
    return dict(zip(FEATURES, np.round(weights, 3).tolist(), strict=True))
