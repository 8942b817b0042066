"""Joins the pieces of a broken ridge, unless the network marks the break as an end and a start."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..maps import END, MARK_REACH, START
from .ridges import Runs, Trace

# In line heights: the widest gap that is bridged, and the step up or down across it.
_MAX_GAP, _MAX_STEP = 2.5, 0.55
# The mean of the end mark and the start mark at which a break is real.
_MAX_MARK = 0.3


def _tips(traces: list[Trace], unit: float) -> NDArray[np.float64]:
    """(2, traces, 4): x, y, slope and mark at each trace's start, and at its end."""
    runs = Runs(traces)
    tips = []
    for tip, inwards, mark in zip(runs.tips, (1, -1), (START, END), strict=True):
        inner = tip + inwards * (np.minimum(runs.counts, int(4 * unit)) - 1)
        # A short piece says little about its slope, so the estimate shrinks towards level.
        slope = (runs.y[inner] - runs.y[tip]) / (runs.x[inner] - runs.x[tip] + inwards * unit)
        near = tip + inwards * np.minimum(np.arange(MARK_REACH)[:, None], runs.counts - 1)
        tips.append(np.column_stack([runs.x[tip], runs.y[tip], slope, runs.values[mark, near].max(axis=0)]))
    return np.array(tips)


def _links(traces: list[Trace], unit: float) -> NDArray[np.intp]:
    """(N, 2): traces that may follow one another, likeliest first."""
    starts, ends = _tips(traces, unit)
    near = KDTree(ends[:, :2]).sparse_distance_matrix(KDTree(starts[:, :2]), _MAX_GAP * unit, output_type="ndarray")
    left, right = near["i"], near["j"]
    gap, rise = (starts[right, :2] - ends[left, :2]).T / unit
    slope, mark = (starts[right, 2:] + ends[left, 2:]).T / 2
    step = np.abs(rise - slope * gap)
    advances = (starts[right, 0] > starts[left, 0]) & (ends[right, 0] > ends[left, 0])
    possible = advances & (step < _MAX_STEP) & (mark < _MAX_MARK)
    cost = np.abs(gap) + 4 * step
    return np.column_stack([left, right])[possible][np.argsort(cost[possible], kind="stable")]


def join_traces(traces: list[Trace], unit: float) -> list[Trace]:
    """`unit` is the line height in map pixels."""
    if len(traces) < 2:
        return traces
    following: dict[int, int] = {}
    continued: set[int] = set()
    for left, right in _links(traces, unit).tolist():
        if left not in following and right not in continued:
            following[left] = right
            continued.add(right)
    joined = []
    for first in range(len(traces)):
        if first not in continued:
            chain = [first]
            while chain[-1] in following:
                chain.append(following[chain[-1]])
            joined.append(_concatenated([traces[index] for index in chain]))
    return joined


def _concatenated(pieces: list[Trace]) -> Trace:
    if len(pieces) == 1:
        return pieces[0]
    x, first = np.unique(np.concatenate([piece.x for piece in pieces]), return_index=True)
    y = np.concatenate([piece.y for piece in pieces])[first]
    return Trace(x, y, np.concatenate([piece.values for piece in pieces], axis=1)[:, first])
