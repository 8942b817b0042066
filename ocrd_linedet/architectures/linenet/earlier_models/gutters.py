"""Cuts the ridges that run across a gutter, for a model that has learnt lines across wide blanks.

Such a network can take a gutter for a space between words. A blank in a line is a gutter
if the lines above and below start, or resume after a wide blank, at the same place. Lengths are in map pixels.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ....geometry.raster import runs, spans, values_at
from ..decoding.ridges import Trace
from ..maps import SIZE

# Of the line's own ink: anything fainter is paper.
_BLANK_LEVEL = 0.3
# In line heights: the shortest line of a column, and how far up and down a gutter is followed.
_MIN_LENGTH, _REACH = 4.0, 10.0
# In line heights: the widest gutter between two lines, and the narrowest blank in a line that is no word space.
_MAX_GUTTER, _WIDE_BLANK = 3.0, 0.9
# How far apart the starts of a column's lines may lie: in line heights, and per step down the page.
_RAGGEDNESS, _SLANT = 0.4, 0.05
# So many lines must start behind a gutter.
_MIN_WITNESSES = 3
# A heading over two columns may have a space just there, but seldom their size (as a logarithm) as well.
_MAX_SIZE_STEP = 0.25


class _Blanks(NamedTuple):
    """The stretches without ink in a trace that have a column's width of it on both sides."""

    paper: float  # the level of ink below which the trace is blank
    size: float
    left: NDArray[np.float64]
    right: NDArray[np.float64]
    y: NDArray[np.float64]


def _find_blanks(traces: list[Trace], ink: NDArray[np.float32], unit: float) -> list[_Blanks]:
    """All traces end to end, so that a page costs one pass."""
    firsts, stops = np.array([(trace.x[0], trace.x[-1] + 1) for trace in traces]).T
    owner, columns = spans(firsts, stops)
    counts = stops - firsts
    apart = stops.max()
    traced = np.concatenate([trace.x + number * apart for number, trace in enumerate(traces)])
    rows = np.interp(columns + owner * apart, traced, np.concatenate([trace.y for trace in traces]))
    along = values_at(ink, columns.astype(float), rows - [[unit / 4], [0]]).max(axis=0)  # full stops lie low
    tips, step = counts.cumsum() - counts, along.max() + 1.0
    papers = _BLANK_LEVEL * (np.sort(along + owner * step) - owner * step)[tips + 3 * counts // 4]
    is_blank = along < papers[owner]
    is_blank[tips] = False
    left, right = np.reshape(runs(is_blank), (-1, 2)).astype(int).T
    trace_of = owner[left]
    is_inner = (left - tips[trace_of] >= _MIN_LENGTH * unit) & ((tips + counts)[trace_of] - right >= _MIN_LENGTH * unit)
    left = left[is_inner]
    right = right[is_inner]
    bounds = np.searchsorted(trace_of[is_inner], np.arange(len(traces) + 1))
    found = np.array([columns[left], columns[right], rows[right]])
    return [
        _Blanks(paper, float(trace.values[SIZE].sum()) / len(trace.x), *found[:, start:stop])
        for trace, paper, (start, stop) in zip(traces, papers.tolist(), pairwise(bounds.tolist()), strict=True)
    ]


def _column_starts(long: list[Trace], blanks: list[_Blanks], unit: float) -> NDArray[np.float64]:
    """(3, N): x, y and size of each line that starts just after another's end, or resumes after a wide blank."""
    starts, ends = (np.array([(trace.x[tip], trace.y[tip]) for trace in long]) for tip in (0, -1))
    half_window = np.array([_MAX_GUTTER / 2, 1]) * unit
    follows = KDTree(ends / half_window).query(starts / half_window - (1, 0), p=np.inf)[0] <= 1
    parts = [np.array([*starts.T, [of_trace.size for of_trace in blanks]])[:, follows]]
    for of_trace in blanks:
        is_wide = of_trace.right - of_trace.left >= _WIDE_BLANK * unit
        parts.append(np.array([of_trace.right, of_trace.y, np.full(len(of_trace.y), of_trace.size)])[:, is_wide])
    return np.hstack(parts)


def _pieces(
    trace: Trace, blanks: _Blanks, starts: NDArray[np.float64], ink: NDArray[np.float32], unit: float
) -> list[Trace]:
    is_near = (starts[0] > trace.x[0]) & (starts[0] < trace.x[-1]) & (np.abs(starts[1] - trace.y[0]) < _REACH * unit)
    x, y, _ = starts[:, is_near & (np.abs(starts[2] - blanks.size) < _MAX_SIZE_STEP)]
    if len(x) < _MIN_WITNESSES:
        return [trace]
    steps = np.linspace(0, 1, round(_REACH * unit / 2))[:, None]
    bounds = [trace.x[0]]
    for left, right, row in zip(blanks.left, blanks.right, blanks.y, strict=True):
        in_line = np.abs(x - right) < _RAGGEDNESS * unit + _SLANT * np.abs(y - row)
        if in_line.sum() < _MIN_WITNESSES or left - bounds[-1] < _MIN_LENGTH * unit:
            continue
        # No ink may lie on the way from this blank to the one before a witness.
        way_x = right - min((right - left + 1) / 2, unit / 4) + steps * (x[in_line] - 1 - right)
        way_y = row - unit / 4 + steps * (y[in_line] - row)
        if (values_at(ink, way_x, way_y).max(axis=0) < blanks.paper).sum() >= _MIN_WITNESSES:
            bounds += [left, right]
    cuts = np.searchsorted(trace.x, [*bounds, trace.x[-1] + 1]).tolist()
    return [trace.part(*piece) for piece in list(pairwise(cuts))[::2]] if len(bounds) > 1 else [trace]


def cut_at_gutters(traces: list[Trace], ink: NDArray[np.float32], unit: float) -> list[Trace]:
    """`ink` is (H, W), the strongest ink near each map pixel; `unit` the line height."""
    long = [trace for trace in traces if len(trace.x) >= _MIN_LENGTH * unit]
    if len(long) < _MIN_WITNESSES:
        return traces
    blanks = dict(zip(long, _find_blanks(long, ink, unit), strict=True))
    starts = _column_starts(long, list(blanks.values()), unit)
    if starts.shape[1] < _MIN_WITNESSES:
        return traces
    return [
        piece
        for trace in traces
        for piece in (_pieces(trace, blanks[trace], starts, ink, unit) if trace in blanks else [trace])
        if len(piece.x)
    ]
