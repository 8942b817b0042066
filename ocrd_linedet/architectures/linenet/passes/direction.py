"""The direction in which a page's writing is read, by the vote of all its text."""

from ....layout import TextDirection
from ....structure.maps import DIRECTION_MAPS
from .prediction import Prediction


def shown_direction(working: Prediction) -> TextDirection | None:
    """Returns None if the network has no structure maps."""
    if working.structure is None:
        return None
    if not len(text := working.text.sure):
        return "horizontal-lr"
    shares = {name: float(working.structure.at(name, text.points).mean()) for name in DIRECTION_MAPS}
    shares["horizontal-lr"] = 1 - sum(shares.values())
    return max(shares, key=shares.__getitem__)
