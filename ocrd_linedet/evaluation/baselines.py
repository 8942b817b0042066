"""The READ/cBAD baseline metric (Grüning et al., arXiv:1705.03311), as the competitions' program computes it.

Its constants are pixels of the original image, so the score is not the same at every resolution.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..geometry.raster import spans
from ..geometry.shapes import near_pairs
from ..layout import Points
from .pairing import pair_greedily

_TICK = 5
_MIN_POINTS = 20
_MAX_DISTANCE = 250.0
_TOLERANCE_SHARE = 0.25
_HEAD = 8


def normalised(baseline: Points) -> Points:
    """A point per pixel step, thinned to about every fifth. A baseline of one point stays one point."""
    corners = np.floor(baseline + 0.5)
    steps = corners[1:] - corners[:-1]
    counts = np.abs(steps).max(axis=1, initial=0).astype(int)
    ends, last = counts.cumsum(), int(counts.sum())
    kept = max(_MIN_POINTS, last // _TICK + 1)
    index = np.arange(last) if last < _MIN_POINTS else (np.arange(kept - 1) * (last / (kept - 1))).astype(int)
    segment = ends.searchsorted(index, side="right")
    along = index - (ends - counts)[segment]
    points = np.floor(corners[segment] + along[:, None] * steps[segment] / counts[segment, None] + 0.5)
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
    return np.array([[*line.min(axis=0), *line.max(axis=0)] for line in lines]).reshape(-1, 4)


def _boxes(bounds: NDArray[np.float64], margin: NDArray[np.float64] | float = 0.0) -> NDArray[np.object_]:
    return np.asarray(shapely.box(*(bounds[:, :2].T - margin), *(bounds[:, 2:].T + margin)))


class _Neighbourhood:
    """Finds the least gap from a line, across its direction, to another line of the page."""

    def __init__(self, lines: Sequence[Points]) -> None:
        self._lines, self._bounds = lines, _bounds(lines)
        self._tree = shapely.STRtree(_boxes(self._bounds))
        self._surroundings = _boxes(self._bounds, _MAX_DISTANCE)
        self._points = np.concatenate(lines)
        self._starts = np.cumsum([0, *map(len, lines)])
        self._ends = self._points[np.column_stack([self._starts[:-1], self._starts[1:] - 1])]

    def distance(self, index: int) -> float:
        line = self._lines[index]
        along = _direction(line)
        near = np.sort(self._tree.query(self._surroundings[index]))
        offsets = ((self._ends[index, :, None] - self._ends[near, None]) @ along).reshape(-1, 4)
        near = near[(offsets.max(axis=1) >= 0) & (offsets.min(axis=1) <= 0) & (near != index)]
        # The first few points bring the distance down, and so rule out most neighbours for the rest.
        distance = self._narrowed(_MAX_DISTANCE, line[:_HEAD], along, near)
        return self._narrowed(distance, line[_HEAD:], along, near)

    def _narrowed(self, distance: float, points: Points, along: Points, near: NDArray[np.intp]) -> float:
        low, high = self._bounds[near, :2], self._bounds[near, 2:]
        if len(points):
            near = near[np.maximum(low - points.max(axis=0), points.min(axis=0) - high).max(axis=1) <= distance]
        if not len(points) or not len(near):
            return distance
        owner, others = spans(self._starts[near], self._starts[near + 1])
        theirs, ours = self._points[others] @ along, points @ along
        reach = 2 * _TICK + 1e-6
        order = np.flatnonzero((theirs >= ours.min() - reach) & (theirs <= ours.max() + reach))
        order = order[theirs[order].argsort(kind="stable")]
        own, place = spans(theirs[order].searchsorted(ours - reach), theirs[order].searchsorted(ours + reach))
        offsets = points[own] - self._points[others[order[place]]]
        facing = np.abs(offsets @ along) <= 2 * _TICK
        gaps = np.full(len(points) * len(near), np.inf)
        np.minimum.at(
            gaps, (own * len(near) + owner[order[place]])[facing], np.abs(offsets @ (-along[1], along[0]))[facing]
        )
        # The program passes over a neighbour whose box is further off than the best gap so far, and on slanted
        # lines that changes the result. So the candidates are taken in its order.
        own, other = np.divmod(np.flatnonzero(gaps < distance), len(near))
        gaps, box = gaps[gaps < distance], self._bounds[near[other]]
        to_box = np.maximum(np.maximum(box[:, :2] - points[own], points[own] - box[:, 2:]), 0).sum(axis=1)
        while len(better := np.flatnonzero((to_box <= distance) & (gaps < distance))):
            distance, gaps, to_box = float(gaps[better[0]]), gaps[better[1:]], to_box[better[1:]]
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


def _coverage(lines: Sequence[Points], reference: Points, tolerance: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each line, with its own tolerance, the mean score of its points."""
    counts = np.array([len(line) for line in lines])
    distance, _ = KDTree(reference, balanced_tree=False).query(
        np.concatenate(lines), p=1, distance_upper_bound=3 * tolerance.max()
    )
    scores = np.clip(1.5 - distance / (2 * np.repeat(tolerance, counts)), 0, 1)
    return np.asarray(np.add.reduceat(scores, np.cumsum(counts) - counts) / counts)


class TrueBaselines:
    """A page's ground truth, prepared once for any number of predictions."""

    def __init__(self, baselines: Sequence[Points]) -> None:
        self._lines = [normalised(baseline) for baseline in baselines]
        self._tolerances = tolerances(self._lines)

    def line_scores(self, baselines: Sequence[Points]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The precision of each found line and the recall of each true line."""
        found = [normalised(baseline) for baseline in baselines]
        precisions = np.zeros(len(found))
        if not found or not self._lines:
            return precisions, np.zeros(len(self._lines))
        true, near = near_pairs(_boxes(_bounds(self._lines), 3 * self._tolerances), _boxes(_bounds(found)))
        scores = np.zeros(len(true))
        for group in np.split(np.arange(len(true)), np.flatnonzero(np.diff(true)) + 1) if len(true) else ():
            lines = [found[index] for index in near[group]]
            scores[group] = _coverage(lines, self._lines[true[group[0]]], self._tolerances[true[group]])
        order = np.lexsort((true, near))
        chosen = order[pair_greedily(near[order], true[order], scores[order])]
        precisions[near[chosen]] = scores[chosen]
        return precisions, _coverage(self._lines, np.concatenate(found), self._tolerances)

    def precision_recall(self, baselines: Sequence[Points]) -> tuple[float, float]:
        """Means over lines; with no line to average, nothing is wrong and the value is 1."""
        precisions, recalls = self.line_scores(baselines)
        return float(precisions.mean()) if len(precisions) else 1.0, float(recalls.mean()) if len(recalls) else 1.0


def f_value(precision: float, recall: float) -> float:
    return 2 * precision * recall / (precision + recall) if precision + recall else 0.0
