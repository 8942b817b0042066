"""Cuts a ridge where the network marks the end of one line and the start of the next."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from ....geometry.raster import runs
from ..maps import END, MARK_REACH, RIDGE, START
from .ridges import Trace

# The geometric mean of the two marks from which a ridge is cut.
_MIN_JUNCTION = 0.58


def cut_at_junctions(trace: Trace) -> list[Trace]:
    if trace.values[START, MARK_REACH:].max(initial=0) < _MIN_JUNCTION**2:
        return [trace]
    start, end = maximum_filter1d(trace.values[[START, END]], MARK_REACH, axis=1)
    marked = np.sqrt(start * end) > _MIN_JUNCTION
    cuts = [
        first + int(trace.values[RIDGE, first:last].argmin())
        for first, last in runs(marked)
        if first > 0 and last < len(marked)  # at a tip, the other mark is a neighbour's or the line's own
    ]
    return [trace.part(before + 1, after) for before, after in pairwise([-1, *cuts, len(marked)])]
