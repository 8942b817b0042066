"""A page's score: the chance that it has lost no line, times the chance that its structure is right.

Each comes from a regression that is fitted to pages with ground truth.
"""

from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np
from scipy.special import expit

from ..layout import IN_PICTURE, Region
from ..structure.networks import bundled_network
from .findings import Findings

_DECISIONS = "role", "paragraph", "order", "grid"
# Expected wrong decisions that make no difference.
_NEGLIGIBLE = 0.05
# Weak lines are counted among so many, since a long page is no worse than a short one.
_USUAL_LINES = 20


def describe_page(found: Findings) -> dict[str, float]:
    """Returns the regression's features. Each is the logarithm of a count, and none can raise the score."""
    lines, rejections, places = found.lines, found.detection.rejections, found.places
    chances = np.array([place.box.confidence for place in places], float)
    counts = {
        "doubtful_places": -np.log1p(-0.99 * chances).sum(),
        "doubtful_writing": sum(place.lines for place in places),
        "unowned_marks": sum(old.stage == "account" for old in rejections),
        "rejected_lines": sum(
            old.line.confidence or 0 for old in rejections if old.stage == "scorer" or old.reason == IN_PICTURE
        ),
        "added_lines": found.added_lines,
        "weak_lines": _USUAL_LINES
        * fmean([1 - line.confidence for line in lines if line.confidence is not None] or [0]),
        "initials_and_stamps": sum(region.kind in ("drop-capital", "stamp") for region in found.non_text_regions),
    }
    return {name: float(np.log1p(count)) for name, count in counts.items()}


def describe_structure(certainties: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Returns the features of the second regression: the logarithms of the wrong decisions that are to be expected."""
    expected = {kind: sum(1 - own.get(kind, 1) for own in certainties) for kind in _DECISIONS}
    return {kind: float(np.log1p(count / _NEGLIGIBLE)) for kind, count in expected.items()}


def estimate_chance(name: str, features: dict[str, float]) -> float:
    model = bundled_network(name)
    values = [features[own] for own in model.settings["features"]]
    return float(expit(model.weights["weights"] @ values + model.weights["bias"][0]))


def estimate_score(features: dict[str, float], regions: Sequence[Region]) -> float:
    """Without regions that the page model has made, it is the chance that no line is lost."""
    certainties = [region.certainties for region in regions if region.certainties]
    is_right = estimate_chance("structure_score", describe_structure(certainties)) if certainties else 1
    return estimate_chance("score", features) * is_right
