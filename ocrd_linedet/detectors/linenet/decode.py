"""From linenet's maps to baselines with heights and a confidence."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ...geometry.seams import Band
from .joining import join_traces
from .maps import ASCENT, DESCENT, END_INSET, RIDGE, STRIDE
from .ridges import Trace, trace_ridges

# Map columns. A shorter run is noise; a single figure is three or four wide.
_MIN_COLUMNS = 2
# A line is another's echo when most of it runs within this many line heights of it.
_ECHO_DISTANCE = 0.35


def line_confidence(trace: Trace) -> float:
    return float(trace.values[RIDGE].mean())


def decode_bands(maps: NDArray[np.float32], line_height: float, min_confidence: float) -> list[tuple[Band, float]]:
    """Each line as a band in input pixels, with its confidence. `maps` hold probabilities, not logits."""
    unit = line_height / STRIDE
    traces = join_traces([trace for trace in trace_ridges(maps) if len(trace.x) >= _MIN_COLUMNS], unit)
    taken = np.zeros(maps.shape[1:], bool)
    reach = np.arange(-int(_ECHO_DISTANCE * unit), int(_ECHO_DISTANCE * unit) + 1)[:, None]
    found = []
    for trace in sorted(traces, key=lambda trace: -trace.values[RIDGE].sum()):
        confidence = line_confidence(trace)
        if confidence < min_confidence:
            continue
        columns = np.arange(trace.x[0], trace.x[-1] + 1)
        rows = np.clip(np.rint(np.interp(columns, trace.x, trace.y)).astype(int) + reach, 0, len(taken) - 1)
        if taken[rows[len(reach) // 2], columns].mean() <= 0.5:
            taken[rows, columns] = True
            found.append((_band(trace, line_height), confidence))
    return found


def _band(trace: Trace, line_height: float) -> Band:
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
