"""Shortens a candidate to where its ridge is strong."""

import numpy as np

from ..maps import RIDGE
from .ridges import BaselineCandidate

# Of the line's own typical ridge, so that a faint line is not shortened more than a strong one.
_END_LEVEL = 0.6


def trim_ends(candidate: BaselineCandidate) -> BaselineCandidate:
    ridge = candidate.values[RIDGE]
    strong = np.flatnonzero(ridge >= _END_LEVEL * np.sort(ridge)[len(ridge) // 2])
    return candidate.part(strong[0], strong[-1] + 1)
