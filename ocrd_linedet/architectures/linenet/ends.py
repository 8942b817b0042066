"""Where a line ends: at an end mark that a start mark or a mere ghost follows, and where its ridge fades."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ...geometry.raster import runs
from .maps import END, RIDGE, START
from .ridges import Trace

# The geometric mean of the two marks from which a ridge is cut, and the map columns over which they may lie apart.
_MIN_JUNCTION, _JUNCTION_REACH = 0.5, 5
# Of the line's own typical ridge, so that a faint line is not shortened more than a strong one.
_END_LEVEL = 0.6
# Beyond a mark this strong, a ridge under this share of the line's own is a ghost on blank paper.
_MIN_MARK, _GHOST_LEVEL = 0.3, 0.8


def cut_at_junctions(trace: Trace) -> list[Trace]:
    if trace.values[START, _JUNCTION_REACH:].max(initial=0) < _MIN_JUNCTION**2:
        return [trace]
    start, end = maximum_filter1d(trace.values[[START, END]], _JUNCTION_REACH, axis=1)
    marked = np.sqrt(start * end) > _MIN_JUNCTION
    cuts = [
        first + int(trace.values[RIDGE, first:last].argmin())
        for first, last in runs(marked)
        if first > 0 and last < len(marked)  # at a tip, the other mark is a neighbour's or the line's own
    ]
    return [trace.part(before + 1, after) for before, after in pairwise([-1, *cuts, len(marked)])]


def _length_before_ghost(ridge: NDArray[np.float32], marks: NDArray[np.float32]) -> int:
    end = int(marks.argmax()) + 1
    if marks[end - 1] < _MIN_MARK or len(ridge) - end < _JUNCTION_REACH:
        return len(ridge)
    return end if ridge[end:].mean() < _GHOST_LEVEL * ridge[:end].mean() else len(ridge)


def cut_off_ghosts(trace: Trace) -> list[Trace]:
    """A ghost may be faded writing after all, so it stays a candidate; but it must not drag its line down."""
    ridge, count = trace.values[RIDGE], len(trace.x)
    start = count - _length_before_ghost(ridge[::-1], trace.values[START, ::-1])
    stop = start + _length_before_ghost(ridge[start:], trace.values[END, start:])
    return [trace.part(first, last) for first, last in pairwise([0, start, stop, count]) if first < last]


def trimmed(trace: Trace) -> Trace:
    ridge = trace.values[RIDGE]
    strong = np.flatnonzero(ridge >= _END_LEVEL * np.sort(ridge)[len(ridge) // 2])
    return trace.part(int(strong[0]), int(strong[-1]) + 1)
