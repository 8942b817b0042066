"""The READ/cBAD baseline metric (Grüning et al., arXiv:1705.03311), as the competitions' program computes it.

Its constants are pixels of the original image, so the score is not the same at every resolution.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..geometry.raster import spans
from ..geometry.shapes import near_pairs
from ..layout import Points
from .pairing import pair_greedily

_TICK = 5
_MIN_POINTS = 20
_MAX_DISTANCE = 250.0
_TOLERANCE_SHARE = 0.25
_HEAD = 8
# Pairs of points up to which a table of all distances is quicker than a tree.
_MAX_TABLE = 100_000


def normalise(baseline: Points) -> Points:
    """A point per pixel step, thinned to about every fifth. A baseline of one point stays one point."""
    corners = np.floor(baseline + 0.5)
    steps = corners[1:] - corners[:-1]
    counts = np.abs(steps).max(axis=1, initial=0).astype(int)
    ends = counts.cumsum()
    last = int(counts.sum())
    kept = max(_MIN_POINTS, last // _TICK + 1)
    index = np.arange(last) if last < _MIN_POINTS else (np.arange(kept - 1) * (last / (kept - 1))).astype(int)
    segment = ends.searchsorted(index, side="right")
    along = index - (ends - counts)[segment]
    moved = along[:, None] * steps.take(segment, axis=0) / counts[segment][:, None]
    points = np.floor(corners.take(segment, axis=0) + moved + 0.5)
    return np.concatenate([points, corners[-1:]])


def _direction(points: Points) -> Points:
    x, y = (points - points[0]).T
    if len(points) == 1:
        return np.array([1.0, 0.0])
    if np.ptp(x) < (2 if len(points) > 2 else 1):
        return np.array([0.0, 1.0])
    slope = (len(x) * (x @ y) - x.sum() * y.sum()) / (len(x) * (x @ x) - x.sum() ** 2)
    return np.array([1.0, slope]) / math.hypot(1, slope)


def _bounds(lines: Sequence[Points]) -> NDArray[np.float64]:
    points = np.concatenate(lines)
    starts = np.cumsum([0, *map(len, lines[:-1])])
    return np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])


def _boxes(bounds: NDArray[np.float64], margin: NDArray[np.float64] | float = 0.0) -> NDArray[np.object_]:
    return np.asarray(shapely.box(*(bounds[:, :2].T - margin), *(bounds[:, 2:].T + margin)))


class _Neighbourhood:
    """Finds the least gap from a line, across its direction, to another line of the page.

    Points are complex numbers here: one product then gives their place along a line and across it.
    """

    def __init__(self, lines: Sequence[Points]) -> None:
        self._lines = lines
        self._bounds = _bounds(lines)
        self._points = [line[:, 0] + 1j * line[:, 1] for line in lines]
        self._ends = np.array([(points[0], points[-1]) for points in self._points])
        line_numbers, self._near = near_pairs(_boxes(self._bounds, _MAX_DISTANCE), _boxes(self._bounds))
        self._near_starts = line_numbers.searchsorted(np.arange(len(lines) + 1))

    def distance(self, index: int) -> float:
        turn = complex(*_direction(self._lines[index])).conjugate()
        near = self._near[self._near_starts[index] : self._near_starts[index + 1]]
        first, last = (self._ends[near] * turn).real.T
        start, end = sorted((self._ends[index] * turn).real)
        near = near[(np.maximum(first, last) >= start) & (np.minimum(first, last) <= end) & (near != index)]
        # The first few points bring the distance down, and so rule out most neighbours for the rest.
        distance = self._narrowed(_MAX_DISTANCE, self._points[index][:_HEAD], turn, near)
        bounds, theirs = self._bounds[index], self._bounds[near]
        apart = np.maximum(theirs[:, :2] - bounds[2:], bounds[:2] - theirs[:, 2:]).max(axis=1)
        return self._narrowed(distance, self._points[index][_HEAD:], turn, near[apart <= distance])

    def _narrowed(
        self, distance: float, points: NDArray[np.complex128], turn: complex, near: NDArray[np.intp]
    ) -> float:
        if not len(points) or not len(near):
            return distance
        others = [self._points[index] for index in near.tolist()]
        ours, theirs = points * turn, np.concatenate(others) * turn
        low, high = ours.real - 2 * _TICK, ours.real + 2 * _TICK
        order = ((theirs.real >= low.min()) & (theirs.real <= high.max())).nonzero()[0]
        order = order[theirs.real[order].argsort(kind="stable")]
        along = theirs.real[order]
        sampled, place = spans(along.searchsorted(low), along.searchsorted(high, side="right"))
        other = order[place]
        gaps = np.full(len(points) * len(near), np.inf)
        owner = np.arange(len(near)).repeat([len(line) for line in others])
        np.minimum.at(gaps, sampled * len(near) + owner[other], np.abs(ours.imag[sampled] - theirs.imag[other]))
        # The program passes over a neighbour whose box is further off than the best gap so far, and on slanted
        # lines that changes the result. So the candidates are taken in its order.
        closer = (gaps < distance).nonzero()[0]
        for candidate, gap in zip(closer.tolist(), gaps[closer].tolist(), strict=True):
            if gap < distance:
                point = complex(points[candidate // len(near)])
                left, top, right, bottom = self._bounds[near[candidate % len(near)]].tolist()
                to_box = max(left - point.real, point.real - right, 0) + max(top - point.imag, point.imag - bottom, 0)
                distance = gap if to_box <= distance else distance
        return distance


def tolerances(lines: Sequence[Points]) -> NDArray[np.float64]:
    """For each normalised true line, a quarter of the distance to its neighbours, at most of the page's mean."""
    if not lines:
        return np.zeros(0)
    neighbourhood = _Neighbourhood(lines)
    distances = np.array([neighbourhood.distance(index) for index in range(len(lines))])
    known = (distances > 0) & (distances < _MAX_DISTANCE)
    mean = distances[known].mean() if known.any() else _MAX_DISTANCE
    return _TOLERANCE_SHARE * np.where(known, np.minimum(distances, mean), mean)


def _nearest(one: Points, other: Points) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """City-block distances from each point of either set to the nearest of the other."""
    if len(one) * len(other) > _MAX_TABLE:
        return KDTree(other).query(one, p=1)[0], KDTree(one).query(other, p=1)[0]
    table = cdist(one, other, "cityblock")
    return table.min(axis=1), table.min(axis=0)


def _coverage(distances: NDArray[np.float64], tolerance: float) -> float:
    """A point scores 1 within the tolerance and 0 from three times that on."""
    return float(np.minimum(np.maximum(1.5 - distances / (2 * tolerance), 0), 1).sum()) / len(distances)


class TrueBaselines:
    """A page's ground truth, prepared once for any number of predictions."""

    def __init__(self, baselines: Sequence[Points]) -> None:
        self._lines = [normalise(baseline) for baseline in baselines]
        self._tolerances = tolerances(self._lines)

    def line_scores(self, baselines: Sequence[Points]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The precision of each found line and the recall of each true line."""
        found = [normalise(baseline) for baseline in baselines]
        precisions = np.zeros(len(found))
        if not found or not self._lines:
            return precisions, np.zeros(len(self._lines))
        true, near = near_pairs(_boxes(_bounds(self._lines), 3 * self._tolerances), _boxes(_bounds(found)))
        scores = np.zeros(len(true))
        to_any_found = [np.full(len(line), np.inf) for line in self._lines]
        for pair, (true_line, other) in enumerate(zip(true.tolist(), near.tolist(), strict=True)):
            to_found, to_true = _nearest(self._lines[true_line], found[other])
            np.minimum(to_any_found[true_line], to_found, out=to_any_found[true_line])
            scores[pair] = _coverage(to_true, self._tolerances[true_line])
        order = np.lexsort((true, near))
        chosen = order[pair_greedily(near[order], true[order], scores[order])]
        precisions[near[chosen]] = scores[chosen]
        return precisions, np.array(list(map(_coverage, to_any_found, self._tolerances)))

    def precision_recall(self, baselines: Sequence[Points]) -> tuple[float, float]:
        """Means over lines; with no line to average, nothing is wrong and the value is 1."""
        precisions, recalls = self.line_scores(baselines)
        return float(precisions.mean()) if len(precisions) else 1.0, float(recalls.mean()) if len(recalls) else 1.0


def f_value(precision: float, recall: float) -> float:
    return 2 * precision * recall / (precision + recall) if precision + recall else 0.0
