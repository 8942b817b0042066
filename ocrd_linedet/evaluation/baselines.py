"""The READ/cBAD baseline metric (Grüning et al., arXiv:1705.03311), as the competitions' program computes it.

Its constants are pixels of the original image, so the score is not the same at every resolution.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..geometry.shapes import near_pairs
from ..layout import Points
from .pairing import pair_greedily

_TICK = 5
_MIN_POINTS = 20
_MAX_DISTANCE = 250.0
_TOLERANCE_SHARE = 0.25


def normalised(baseline: Points) -> Points:
    """A point per pixel step, thinned to about every fifth. A baseline of one point stays one point."""
    corners = np.floor(baseline + 0.5)
    steps = np.diff(corners, axis=0)
    counts = np.abs(steps).max(axis=1, initial=0).astype(int)
    segment = np.repeat(np.arange(len(steps)), counts)
    along = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    dense = np.floor(corners[segment] + along[:, None] * steps[segment] / counts[segment, None] + 0.5)
    dense = np.vstack([dense, corners[-1:]])
    if len(dense) <= _MIN_POINTS:
        return dense
    kept = max(_MIN_POINTS, (len(dense) - 1) // _TICK + 1)
    return dense[[*(np.arange(kept - 1) * ((len(dense) - 1) / (kept - 1))).astype(int), -1]]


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


def _neighbour_distance(line: Points, others: list[Points], bounds: NDArray[np.float64]) -> float:
    """The least gap across the line's direction to one of `others`, whose boxes are `bounds`."""
    along = _direction(line)
    ends = np.array([(other[0], other[-1]) for other in others]).reshape(-1, 1, 2, 2)
    offsets = (line[[0, -1], None] - ends) @ along
    beside = np.flatnonzero(~((offsets < 0).all(axis=(1, 2)) | (offsets > 0).all(axis=(1, 2))))
    if not len(beside):
        return _MAX_DISTANCE
    points = np.concatenate([others[index] for index in beside])
    owner = np.repeat(beside, [len(others[index]) for index in beside])
    order = np.argsort(points @ along)
    low, high = np.searchsorted(points[order] @ along, line @ along + np.array([[-1], [1]]) * (2 * _TICK + 1e-6))
    own = np.repeat(np.arange(len(line)), high - low)
    other = order[np.arange(len(own)) + (high - np.cumsum(high - low))[own]]
    offsets = line[own] - points[other]
    facing = np.abs(offsets @ along) <= 2 * _TICK
    gaps = np.full((len(line), len(others)), np.inf)
    np.minimum.at(gaps, (own[facing], owner[other[facing]]), np.abs(offsets[facing] @ (-along[1], along[0])))
    # The program passes over a neighbour whose box is further off than the best gap so far, and on slanted
    # lines that changes the result. So the candidates are taken in its order.
    own, other = np.nonzero(gaps < _MAX_DISTANCE)
    gaps = gaps[own, other]
    to_box = np.maximum(np.maximum(bounds[other, :2] - line[own], line[own] - bounds[other, 2:]), 0).sum(axis=1)
    distance = _MAX_DISTANCE
    while len(better := np.flatnonzero((to_box <= distance) & (gaps < distance))):
        distance, gaps, to_box = float(gaps[better[0]]), gaps[better[1:]], to_box[better[1:]]
    return distance


def tolerances(lines: Sequence[Points]) -> NDArray[np.float64]:
    """For each normalised true line, a quarter of the distance to its neighbours, at most of the page's mean."""
    bounds = _bounds(lines)
    tree = shapely.STRtree(_boxes(bounds))
    distances = np.zeros(len(lines))
    for index, surroundings in enumerate(_boxes(bounds, _MAX_DISTANCE)):
        near = np.sort(tree.query(surroundings))
        near = near[near != index]
        distances[index] = _neighbour_distance(lines[index], [lines[other] for other in near], bounds[near])
    known = (distances > 0) & (distances < _MAX_DISTANCE)
    mean = distances[known].mean() if known.any() else _MAX_DISTANCE
    return _TOLERANCE_SHARE * np.where(known, np.minimum(distances, mean), mean)


def _coverage(lines: Sequence[Points], reference: Points, tolerance: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each line, with its own tolerance, the mean score of its points."""
    counts = np.array([len(line) for line in lines])
    distance, _ = KDTree(reference).query(np.concatenate(lines), p=1, distance_upper_bound=3 * tolerance.max())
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
