"""Cuts a ridge where the network marks the end of one line and the start of the next."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from ....geometry.raster import runs
from ..maps import END, MARK_REACH, RIDGE, START
from .ridges import BaselineCandidate

# The geometric mean of the two marks from which a ridge is cut.
_MIN_JUNCTION = 0.58


def cut_at_junctions(candidate: BaselineCandidate) -> list[BaselineCandidate]:
    if candidate.values[START, MARK_REACH:].max(initial=0) < _MIN_JUNCTION**2:
        return [candidate]
    start, end = maximum_filter1d(candidate.values[[START, END]], MARK_REACH, axis=1)
    marked = np.sqrt(start * end) > _MIN_JUNCTION
    cuts = [
        first + int(candidate.values[RIDGE, first:last].argmin())
        for first, last in runs(marked)
        if first > 0 and last < len(marked)  # at a tip, the other mark is a neighbour's or the line's own
    ]
    return [candidate.part(before + 1, after) for before, after in pairwise([-1, *cuts, len(marked)])]
