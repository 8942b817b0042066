"""Finds the upright gaps that part the columns of a page or a table."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Gutter(NamedTuple):
    left: float
    right: float


def find_gutters(lefts: NDArray[np.float64], rights: NDArray[np.float64]) -> list[Gutter]:
    """Returns, from left to right, the gaps between these stretches of x that none of them crosses."""
    order = np.argsort(lefts)
    reached, next_starts = np.maximum.accumulate(rights[order])[:-1], lefts[order][1:]
    is_gap = next_starts > reached
    return list(map(Gutter, reached[is_gap].tolist(), next_starts[is_gap].tolist()))
