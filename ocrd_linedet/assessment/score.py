"""A page's score: the chance that it has lost no line, by a regression that is fitted to pages with ground truth."""

import numpy as np
from scipy.special import expit

from ..layout import NO_WRITING
from ..structure.networks import bundled_network
from .findings import Findings


def describe_page(found: Findings) -> dict[str, float]:
    """Returns the regression's features. Each is the logarithm of a count, and none can raise the score."""
    lines, rejections, places = found.lines, found.detection.rejections, found.places
    chances = np.array([place.box.confidence for place in places], float)
    counts = {
        "doubtful_places": -np.log1p(-0.99 * chances).sum(),
        "doubtful_writing": sum(place.lines for place in places),
        "unlikely_marks": sum(old.line.confidence or 0 for old in rejections if old.reason == NO_WRITING),
        "rejected_lines": sum(old.line.confidence or 0 for old in rejections if old.stage == "scorer"),
        "added_lines": found.added_lines,
        "weak_lines": sum((1 - line.confidence) ** 2 for line in lines if line.confidence is not None),
        "initials_and_stamps": sum(region.kind in ("drop-capital", "stamp") for region in found.non_text_regions),
    }
    return {name: float(np.log1p(count)) for name, count in counts.items()}


def estimate_score(features: dict[str, float]) -> float:
    model = bundled_network("score")
    values = [features[name] for name in model.settings["features"]]
    return float(expit(model.weights["weights"] @ values + model.weights["bias"][0]))
