"""From linenet's maps to baselines with heights."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...geometry.seams import Band
from .joining import join_traces
from .junctions import cut_at_junctions
from .maps import ASCENT, DESCENT, END_INSET, RIDGE, STRIDE
from .ridges import Trace, trace_ridges

# Map columns. A shorter run is noise; a single figure is three or four wide.
_MIN_COLUMNS = 2
# Of the line's own typical ridge, so that a faint line is not shortened more than a strong one.
_END_LEVEL = 0.6


def trimmed(trace: Trace) -> Trace:
    """Without the faint ends of its ridge."""
    ridge = trace.values[RIDGE]
    strong = np.flatnonzero(ridge >= _END_LEVEL * np.sort(ridge)[len(ridge) // 2])
    return trace.part(int(strong[0]), int(strong[-1]) + 1)


def candidate_traces(maps: NDArray[np.float32], unit: float) -> list[Trace]:
    """All that may be lines, strongest first. `maps` is (MAP_COUNT, H/2, W/2); `unit` the line height in its pixels."""
    pieces = [trace for trace in trace_ridges(maps) if len(trace.x) >= _MIN_COLUMNS]
    traces = [trimmed(piece) for trace in join_traces(pieces, unit) for piece in cut_at_junctions(trace)]
    return sorted(traces, key=lambda trace: -trace.values[RIDGE].sum())


def band_along(trace: Trace, line_height: float) -> Band:
    """In input pixels."""
    inset = round(END_INSET)
    columns = np.arange(trace.x[0] - inset, trace.x[-1] + inset + 1)
    y, ascent, descent = (np.interp(columns, trace.x, row) for row in (trace.y, *trace.values[[ASCENT, DESCENT]]))
    # Smoothing only the departure from the chord leaves the ends of a slanted line in place.
    chord = np.linspace(y[0], y[-1], len(y))
    smooth_y = chord + uniform_filter1d(y - chord, int(line_height) | 1, mode="reflect")
    ascent, descent = line_height * np.exp(np.clip([ascent, descent], -3, 2))
    baseline = (np.column_stack([columns, smooth_y]) + 0.5) * STRIDE
    shift = (smooth_y - y) * STRIDE
    return Band(baseline, ascent + shift, descent - shift)
