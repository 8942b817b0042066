"""Tries a model's own networks of the structure when it is opened, since they may come from anybody's file."""

from collections.abc import Mapping

import numpy as np

from ..formats.model_format import Model
from ..geometry.orientation import UNTURNED
from ..geometry.polylines import box_outline
from ..layout import ROLES, Line
from .measures.page import Surroundings
from .networks import bundled_network
from .regions import find_regions
from .taught.runner import PARTS


def check_parts(parts: Mapping[str, Model]) -> None:
    """Raises a ValueError, a KeyError or a TypeError if they cannot work."""
    if not parts:
        return
    if unknown := set(parts) - {"page", *PARTS}:
        raise ValueError(f"its part {min(unknown)!r} is unknown; upgrade ocrd_linedet")
    page = bundled_network("page").settings
    known = {"roles": {"roles": ROLES}, "page": page | {"roles": ROLES}}
    for name in parts.keys() & known.keys():
        if not all({*parts[name].settings[key]} <= {*names} for key, names in known[name].items()):
            raise ValueError("it has learnt other features or other roles; upgrade ocrd_linedet")
    if not all(np.isfinite(array).all() for part in parts.values() for array in part.weights.values()):
        raise ValueError("some weights are not finite")
    lines = [Line(box_outline(0, y - 15, 200, y + 5), np.array([[0.0, y], [200, y]])) for y in (20, 50)]
    find_regions(lines, "horizontal-lr", UNTURNED, Surroundings(), "auto", parts)
