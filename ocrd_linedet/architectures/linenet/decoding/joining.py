"""Joins the pieces of a broken ridge, unless the network marks the break as an end and a start."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ....layout import Points
from ..maps import END, MARK_REACH, START
from .ridges import BaselineCandidate, Runs

# In line heights: the widest gap that is bridged, and the step up or down across it.
_MAX_GAP, _MAX_STEP = 2.5, 0.55
# The mean of the end mark and the start mark at which a break is real.
_MAX_MARK = 0.3


class _Tips(NamedTuple):
    """The starts of all candidates, or their ends."""

    points: Points
    slopes: NDArray[np.float64]
    marks: NDArray[np.float64]  # the probability that a line starts there, or ends

    @classmethod
    def of(cls, runs: Runs, mark: int, unit: float) -> "_Tips":
        tip, inwards = (runs.tips[0], 1) if mark == START else (runs.tips[1], -1)
        inner = tip + inwards * (np.minimum(runs.counts, int(4 * unit)) - 1)
        # A short piece says little about its slope, so the estimate shrinks towards level.
        slopes = (runs.y[inner] - runs.y[tip]) / (runs.x[inner] - runs.x[tip] + inwards * unit)
        near_tip = tip + inwards * np.minimum(np.arange(MARK_REACH)[:, None], runs.counts - 1)
        return cls(np.column_stack([runs.x[tip], runs.y[tip]]), slopes, runs.values[mark, near_tip].max(axis=0))


def _links(candidates: list[BaselineCandidate], unit: float) -> NDArray[np.intp]:
    """Returns the (N, 2) pairs of candidates that may follow one another, likeliest first."""
    runs = Runs(candidates)
    starts, ends = _Tips.of(runs, START, unit), _Tips.of(runs, END, unit)
    near = KDTree(ends.points).sparse_distance_matrix(KDTree(starts.points), _MAX_GAP * unit, output_type="ndarray")
    left, right = near["i"], near["j"]

    gap, rise = (starts.points[right] - ends.points[left]).T / unit
    slope = (ends.slopes[left] + starts.slopes[right]) / 2
    step = np.abs(rise - slope * gap)
    mark = (ends.marks[left] + starts.marks[right]) / 2
    advances = (runs.x[runs.tips[:, right]] > runs.x[runs.tips[:, left]]).all(axis=0)
    is_possible = advances & (step < _MAX_STEP) & (mark < _MAX_MARK)
    cost = np.abs(gap) + 4 * step
    return np.column_stack([left, right])[is_possible][np.argsort(cost[is_possible], kind="stable")]


def join_candidates(candidates: list[BaselineCandidate], unit: float) -> list[BaselineCandidate]:
    """`unit` is the line height in map pixels."""
    if len(candidates) < 2:
        return candidates
    following: dict[int, int] = {}
    continued: set[int] = set()
    for left, right in _links(candidates, unit).tolist():
        if left not in following and right not in continued:
            following[left] = right
            continued.add(right)
    joined = []
    for first in range(len(candidates)):
        if first not in continued:
            chain = [first]
            while chain[-1] in following:
                chain.append(following[chain[-1]])
            joined.append(_concatenate([candidates[index] for index in chain]))
    return joined


def _concatenate(pieces: list[BaselineCandidate]) -> BaselineCandidate:
    if len(pieces) == 1:
        return pieces[0]
    x, first = np.unique(np.concatenate([piece.x for piece in pieces]), return_index=True)
    y = np.concatenate([piece.y for piece in pieces])[first]
    return BaselineCandidate(x, y, np.concatenate([piece.values for piece in pieces], axis=1)[:, first])
