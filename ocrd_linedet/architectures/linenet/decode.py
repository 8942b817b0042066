"""From linenet's maps to baselines with heights."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...geometry.seams import Band
from .ends import cut_at_junctions, cut_off_ghosts, trimmed
from .joining import join_traces
from .maps import ASCENT, DESCENT, END_INSET, RIDGE, STRIDE
from .ridges import Trace, trace_ridges

# Map columns. A shorter run is noise; a single figure is three or four wide.
_MIN_COLUMNS = 2
# Below this mean ridge nothing is a line, whatever else speaks for it.
_MIN_RIDGE = 0.3
# A line is another's echo when most of it runs within this many line heights of it.
_ECHO_DISTANCE = 0.35


def candidate_traces(maps: NDArray[np.float32], unit: float) -> list[Trace]:
    """Everything that may be a line, once each. `maps` hold probabilities; `unit` is the line height in map pixels."""
    traces = join_traces([trace for trace in trace_ridges(maps) if len(trace.x) >= _MIN_COLUMNS], unit)
    traces = [piece for trace in traces for piece in cut_at_junctions(trace)]
    traces = [trimmed(piece) for trace in traces for piece in cut_off_ghosts(trace)]
    taken = np.zeros(maps.shape[1:], bool)
    reach = np.arange(-int(_ECHO_DISTANCE * unit), int(_ECHO_DISTANCE * unit) + 1)[:, None]
    found = []
    for trace in sorted(traces, key=lambda trace: -trace.values[RIDGE].sum()):
        columns = np.arange(trace.x[0], trace.x[-1] + 1)
        rows = np.clip(np.rint(np.interp(columns, trace.x, trace.y)).astype(int) + reach, 0, len(taken) - 1)
        if trace.values[RIDGE].mean() >= _MIN_RIDGE and taken[rows[len(reach) // 2], columns].mean() <= 0.5:
            taken[rows, columns] = True
            found.append(trace)
    return found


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
