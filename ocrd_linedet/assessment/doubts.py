"""The words in which a result says why someone should look at its page. `linedet review` reads them back."""

import re

import numpy as np
from numpy.typing import NDArray

from ..layout import Points

# How these begin. They ask for no correction.
BLANK, TURNED, NEGATIVE = "is blank: it shows no writing", "was turned", "is a negative"
OFF_SHEET = "shows writing beyond its border"
REMARKS = BLANK, TURNED, NEGATIVE, OFF_SHEET
# The volume step settles the first, and adds the second.
OTHER_ROLE, BREAKS_SEQUENCE = "may have a region with another role", "breaks the sequence of the pages"

_PLACE = re.compile(r" at x=(\d+), y=(\d+), width=(\d+), height=(\d+)$")


def add_place(doubt: str, outline: Points) -> str:
    low, high = np.floor(outline.min(axis=0)).clip(0), np.ceil(outline.max(axis=0)).clip(0)
    return doubt + " at x={:.0f}, y={:.0f}, width={:.0f}, height={:.0f}".format(*low + 0.0, *high - low)


def parse_place(doubt: str) -> NDArray[np.float64] | None:
    """Returns the (2, 2) corners of its box, in the page's coordinates."""
    found = _PLACE.search(doubt)
    return None if found is None else np.array(found.groups(), float).reshape(2, 2).cumsum(axis=0)
