"""Finds the upright gaps that part the columns of a page or a table."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Gutter(NamedTuple):
    left: float
    right: float


def find_gutters(lefts: NDArray[np.float64], rights: NDArray[np.float64], crossing: int = 0) -> list[Gutter]:
    """Returns, from left to right, the gaps between these stretches of x that at most `crossing` of them enter."""
    starts = np.sort(lefts)[crossing + 1 :]
    ends = np.sort(rights)[: len(starts)]
    is_gap = starts > ends
    return list(map(Gutter, ends[is_gap].tolist(), starts[is_gap].tolist()))
