"""The direction of reading that a page's script shows."""

from ....layout import TextDirection
from ....structure.maps import DIRECTION_MAPS
from .prediction import Prediction
from .search import MAX_SKEW

# The mean probability from which a direction holds. Tables of figures reach 0.22 for the first.
_MIN_PROBABILITIES: dict[TextDirection, float] = {"horizontal-rl": 0.3, "vertical-rl": 0.1}
# Of that probability: the share from which a script may be one that is read from the right.
_DOUBTFUL_SHARE = 0.4


def tell_direction(working: Prediction) -> tuple[TextDirection | None, bool]:
    """Returns it, and whether the page may be read from the right in spite of that.

    The direction is None for writing that does not lie level in the pass, since its script cannot be told then.
    """
    text = working.text
    if working.structure is None or not len(text):
        return "horizontal-lr", False
    if abs(text.axis) > MAX_SKEW:
        return None, True
    means = {name: float(working.structure.at(name, text.points).mean()) for name in DIRECTION_MAPS}
    likeliest = max(DIRECTION_MAPS, key=means.__getitem__)
    direction = likeliest if means[likeliest] >= _MIN_PROBABILITIES[likeliest] else "horizontal-lr"
    return direction, means["horizontal-rl"] >= _DOUBTFUL_SHARE * _MIN_PROBABILITIES["horizontal-rl"]
