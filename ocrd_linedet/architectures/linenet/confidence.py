"""A line's confidence: half for the probability that it lies on text, and half for that of a hit as well.

Both are logistic regressions. A doubtful outline lowers a line's rank, but takes half its confidence at most.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ...geometry.shapes import HIT_IOU
from .features import FEATURES, TEXT_FEATURES

Weights = Mapping[str, float]

# Until a model is calibrated, a line's confidence is its mean ridge.
UNCALIBRATED = {"ridge": 1.0}
# Below a half, so that a line which is surely on text is kept whatever its outline. On the validation pages, 0.55
# gives 0.002 more of the score, but loses a fifth more lines.
CALIBRATED_THRESHOLD = 0.45


def _probabilities(features: NDArray[np.float64], weights: Weights) -> NDArray[np.float64]:
    return expit(features @ [weights.get(name, 0.0) for name in FEATURES])


def confidences(features: NDArray[np.float64], text: Weights, outline: Weights) -> NDArray[np.float64]:
    """Without `outline` weights, the probability of text alone."""
    return _probabilities(features, text) * ((1 + _probabilities(features, outline)) / 2 if outline else 1)


def _regression(
    features: NDArray[np.float64], wanted: NDArray[np.float64], prior: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Newton's method, with a Gaussian prior so that little data changes little."""
    weights = prior.copy()
    for _ in range(40):
        probability = expit(features @ weights)
        curvature = features.T * (probability * (1 - probability)) @ features + np.eye(len(prior))
        step = np.linalg.solve(curvature, features.T @ (probability - wanted) + weights - prior)
        weights -= step / max(1.0, np.abs(step).max())
    return weights


def fit_text_weights(features: NDArray[np.float64], is_text: NDArray[np.bool_]) -> dict[str, float]:
    prior = np.array([UNCALIBRATED.get(name, 0.0) for name in TEXT_FEATURES])
    weights = _regression(features[:, : len(prior)], is_text.astype(float), prior)
    return dict(zip(TEXT_FEATURES, weights.round(3).tolist(), strict=True))


def fit_outline_weights(features: NDArray[np.float64], iou: NDArray[np.float64]) -> dict[str, float]:
    """For lines on text. Nearly all are hits, so a score is first fitted to how close they come, then scaled."""
    closeness = ((iou - HIT_IOU) / (1 - HIT_IOU)).clip(0)
    weights = _regression(features, closeness, np.zeros(len(FEATURES)))
    scores = np.column_stack([np.ones(len(iou)), features @ weights])
    shift, slope = _regression(scores, (iou >= HIT_IOU).astype(float), np.array([0.0, 1.0]))
    weights *= slope
    weights[FEATURES.index("bias")] += shift
    return dict(zip(FEATURES, weights.round(3).tolist(), strict=True))
