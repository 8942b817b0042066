"""Measures and resampling of point sequences."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..layout import Line, Points


def length(polyline: Points) -> float:
    return float(np.hypot(*(polyline[1:] - polyline[:-1]).T).sum())


def area(outline: Points) -> float:
    x, y = outline.T
    return abs(float(x[1:] @ y[:-1] - y[1:] @ x[:-1] + x[0] * y[-1] - y[0] * x[-1])) / 2


def heading(polyline: Points) -> float:
    """The angle from the first point to the last, in radians clockwise from the right."""
    return math.atan2(polyline.item(-1, 1) - polyline.item(0, 1), polyline.item(-1, 0) - polyline.item(0, 0))


def upwards(baseline: Points) -> Points:
    """The unit vector to the top of the letters, if the baseline runs to the right when they are upright."""
    return rotation(heading(baseline)) @ (0, -1)


def rotation(angle: float) -> Points:
    """The (2, 2) matrix that turns a column vector clockwise, on a page whose y runs down."""
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def affine_matrix(move: Callable[[Points], Points]) -> NDArray[np.float64]:
    """Returns the (2, 3) matrix of an affine map of (N, 2) points."""
    origin, *axes = move(np.array([[0.0, 0], [1, 0], [0, 1]]))
    return np.column_stack([*(axes - origin), origin])


def box_outline(left: float, top: float, right: float, bottom: float) -> Points:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], dtype=float)


def bounds_of(outlines: Sequence[Points]) -> NDArray[np.float64]:
    """Returns (N, 4) as left, top, right and bottom."""
    if not len(outlines):
        return np.empty((0, 4))
    points, starts = np.concatenate(outlines, dtype=float), np.cumsum([0, *map(len, outlines)])[:-1]
    return np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])


def subdivide(polyline: Points, spacing: float) -> Points:
    """The same path with its corners kept and no step longer than `spacing`."""
    pieces = np.maximum(1, np.ceil(np.hypot(*np.diff(polyline, axis=0).T) / spacing)).astype(int)
    corners = np.concatenate([[0], np.cumsum(pieces)])
    steps = np.arange(corners[-1] + 1)
    return np.column_stack([np.interp(steps, corners, axis) for axis in polyline.T])


def simplify(polyline: Points, tolerance: float) -> Points:
    """Douglas-Peucker; both ends stay."""
    if len(polyline) <= 2:
        return polyline
    kept = cv2.approxPolyDP(polyline.astype(np.float32), tolerance, closed=False)
    return np.concatenate([polyline[:1], kept[1:-1, 0], polyline[-1:]], dtype=float)


def line_height(line: Line) -> float:
    """Mean extent of the outline across the writing direction; 0 if there is no outline."""
    if len(line.outline) < 3:
        return 0.0
    along = np.array([1.0, 0.0])
    path_per_chord = 1.0
    if line.baseline is not None and (chord := float(np.hypot(*(line.baseline[-1] - line.baseline[0])))) > 0:
        along = (line.baseline[-1] - line.baseline[0]) / chord
        path_per_chord = length(line.baseline) / chord
    places = (line.outline @ along).tolist()
    return area(line.outline) / max((max(places) - min(places)) * path_per_chord, 1.0)


def line_heights(lines: Sequence[Line]) -> NDArray[np.float64]:
    """`line_height` for many lines at once. Each has an outline and a baseline."""
    counts = np.array([len(line.outline) for line in lines])
    x, y = np.concatenate([line.outline for line in lines]).T
    starts = counts.cumsum() - counts
    following = np.arange(1, len(x) + 1)
    following[starts + counts - 1] = starts
    areas = np.abs(np.add.reduceat(x * y[following] - y * x[following], starts)) / 2
    points, distances, first, last = _end_to_end([line.baseline for line in lines if line.baseline is not None])
    chords = np.hypot(*(steps := points[last] - points[first]).T)
    along = np.where(chords > 0, steps.T / np.maximum(chords, 1e-9), [[1], [0]]).repeat(counts, axis=1)
    places = x * along[0] + y * along[1]
    extents = np.maximum.reduceat(places, starts) - np.minimum.reduceat(places, starts)
    path_per_chord = np.where(chords > 0, (distances[last] - distances[first]) / np.maximum(chords, 1e-9), 1)
    return areas / np.maximum(extents * path_per_chord, 1)


def _end_to_end(paths: Sequence[Points]) -> tuple[Points, NDArray[np.float64], NDArray[np.intp], NDArray[np.intp]]:
    """All points, the distance to each along all paths, and the index of each path's first and last point."""
    points = np.concatenate(paths)
    counts = np.array([len(path) for path in paths])
    distances = np.concatenate([[0], np.hypot(*(points[1:] - points[:-1]).T).cumsum()])
    return points, distances, counts.cumsum() - counts, counts.cumsum() - 1


def main_heading(chords: Points) -> float:
    """The median angle, by length, of (N, 2) vectors, taken around their mean direction."""
    mean = math.atan2(*chords.sum(axis=0)[::-1])
    if len(chords) == 1:
        return float(wrap_angle(mean))
    angles = wrap_angle(np.arctan2(chords[:, 1], chords[:, 0]) - mean)
    return float(wrap_angle(mean + weighted_median(angles, np.hypot(*chords.T))))


def wrap_angle(angles: Any) -> Any:
    """From -pi up to pi."""
    return (angles + math.pi) % math.tau - math.pi


def weighted_median(values: NDArray[Any], weights: NDArray[Any]) -> float:
    order = values.argsort()
    sums = weights[order].cumsum(dtype=float)
    return float(values[order[sums.searchsorted(sums[-1] / 2)]])


def points_along(paths: Sequence[Points], count: int) -> NDArray[np.float64]:
    """(paths, count, 2): the middles of that many equal parts of each path."""
    points, distances, first, last = _end_to_end(paths)
    wanted = distances[first, None] + np.outer(distances[last] - distances[first], (np.arange(count) + 0.5) / count)
    return np.stack([np.interp(wanted, distances, axis) for axis in points.T], axis=2)
