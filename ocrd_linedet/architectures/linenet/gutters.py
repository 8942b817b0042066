"""Cuts the ridges that run across a gutter at which their neighbours stop.

The network sees a few lines at a time, and can take a narrow gutter for a space between words.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...geometry.raster import runs, values_at
from .maps import SIZE
from .ridges import Trace

# Of the line's own ink: anything fainter is paper.
_BLANK_LEVEL = 0.3
# In line heights: the shortest line of a column, the widest gutter, and how far up and down one is followed.
_MIN_LENGTH, _MAX_GUTTER, _REACH = 4.0, 3.0, 10.0
# How far apart the starts of a column's lines may lie: in line heights, and per step down the page.
_RAGGEDNESS, _SLANT = 0.4, 0.05
# So many lines must start behind a gutter.
_MIN_WITNESSES = 3
# A heading over two columns may have a space just there, but seldom their size (as a logarithm) as well.
_MAX_SIZE_STEP = 0.25


def _column_starts(traces: list[Trace], unit: float) -> NDArray[np.float64]:
    """(3, N): x, y and size of each line that starts just after another's end."""
    long = [trace for trace in traces if len(trace.x) >= _MIN_LENGTH * unit]
    if not long:
        return np.empty((3, 0))
    starts, ends = (np.array([(trace.x[tip], trace.y[tip]) for trace in long]) for tip in (0, -1))
    half_window = np.array([_MAX_GUTTER / 2, 1]) * unit
    follows = KDTree(ends / half_window).query(starts / half_window - (1, 0), p=np.inf)[0] <= 1
    return np.array([*starts.T, [trace.values[SIZE].mean() for trace in long]])[:, follows]


def _pieces(trace: Trace, starts: NDArray[np.float64], ink: NDArray[np.float32], unit: float) -> list[Trace]:
    first, last = trace.x[0] + _MIN_LENGTH * unit, trace.x[-1] - _MIN_LENGTH * unit
    is_alike = np.abs(starts[2] - trace.values[SIZE].mean()) < _MAX_SIZE_STEP
    x, y, _ = starts[:, is_alike & (first < starts[0]) & (starts[0] < last)]
    if len(x) < _MIN_WITNESSES:
        return [trace]
    columns = np.arange(trace.x[0], trace.x[-1] + 1.0)
    rows, rise = np.interp(columns, trace.x, trace.y), unit / 4
    along = values_at(ink, columns, rows - [[rise], [0]]).max(axis=0)  # full stops lie low
    paper = _BLANK_LEVEL * np.percentile(along, 75)
    for left, right in runs(along < paper):
        if first <= columns[left] and columns[right - 1] <= last:
            distance = np.abs(y - rows[right])
            in_line = (distance < _REACH * unit) & (np.abs(x - columns[right]) < _RAGGEDNESS * unit + _SLANT * distance)
            # No ink may lie on the way from this blank to the one before a witness.
            steps, inset = np.linspace(0, 1, round(_REACH * unit / 2))[:, None], min((right - left + 1) / 2, rise)
            way_x = columns[right] - inset + steps * (x[in_line] - 1 - columns[right])
            way_y = rows[right] - rise + steps * (y[in_line] - rows[right])
            if (values_at(ink, way_x, way_y).max(axis=0) < paper).sum() >= _MIN_WITNESSES:
                stop, start = np.searchsorted(trace.x, columns[[left, right]]).tolist()
                return [trace.part(0, stop), *_pieces(trace.part(start, len(trace.x)), starts, ink, unit)]
    return [trace]


def cut_at_gutters(traces: list[Trace], ink: NDArray[np.float32], unit: float) -> list[Trace]:
    """`ink` is the strongest ink near each map pixel; `unit` the line height in map pixels."""
    starts = _column_starts(traces, unit)
    if starts.shape[1] < _MIN_WITNESSES:
        return traces
    return [piece for trace in traces for piece in _pieces(trace, starts, ink, unit)]
