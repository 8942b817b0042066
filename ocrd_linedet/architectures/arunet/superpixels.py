"""Superpixels, their neighbourhood and their orientation (Grüning et al., 3.3.1 and algorithm 2)."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

from ...geometry.raster import spans, values_at
from ...layout import Points

# (E, 2) indices of superpixels.
Edges = NDArray[np.intp]

_SQUARE = np.ones((3, 3), np.uint8)


def morphological_skeleton(strokes: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Lantuéjoul's formula: all that an opening removes from each erosion."""
    layer = strokes.astype(np.uint8)
    skeleton = np.zeros(strokes.shape, bool)
    while layer.any():
        eroded = cv2.erode(layer, _SQUARE, borderValue=(0,))
        skeleton |= layer > cv2.dilate(eroded, _SQUARE)
        layer = np.asarray(eroded, np.uint8)
    return skeleton


def find_superpixels(probabilities: NDArray[np.float32], threshold: float, distance: float) -> Points:
    """Skeleton pixels by falling confidence, each more than `distance` from those before it (equation 3.13)."""
    y, x = np.nonzero(morphological_skeleton(probabilities > threshold))
    order = np.argsort(-probabilities[y, x], kind="stable")
    reach = math.floor(distance)
    disc = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) <= distance
    blocked = np.zeros((len(probabilities) + 2 * reach, probabilities.shape[1] + 2 * reach), bool)
    chosen = []
    for column, row in zip(x[order].tolist(), y[order].tolist(), strict=True):
        if not blocked[row + reach, column + reach]:
            blocked[row : row + len(disc), column : column + len(disc)] |= disc
            chosen.append((column, row))
    return np.array(chosen, dtype=float).reshape(-1, 2) + 0.5


def delaunay_edges(points: Points) -> Edges:
    # Three far points make a triangulation possible even for two superpixels, or all on one straight line.
    far = points.mean(axis=0) + (np.ptp(points) + 1) * np.array([[-50, -30], [50, -30], [0, 60]])
    starts, neighbours = Delaunay(np.vstack([points, far])).vertex_neighbor_vertices
    edges = np.column_stack([np.arange(len(starts) - 1).repeat(np.diff(starts)), neighbours])
    return edges[(edges[:, 0] < edges[:, 1]) & (edges[:, 1] < len(points))]


def along_edges(image: NDArray[np.float32], points: Points, edges: Edges) -> tuple[NDArray[np.float64], ...]:
    """The mean of the image along each edge, which is its connectivity (equation 3.14), and the maximum."""
    first = points[edges[:, 0]]
    step = points[edges[:, 1]] - points[edges[:, 0]]
    counts = np.ceil(np.hypot(*step.T)).astype(np.intp) + 1
    edge, index = spans(np.zeros_like(counts), counts)
    values = values_at(image, *(first[edge] + step[edge] * (index / (counts[edge] - 1))[:, None]).T)
    starts = counts.cumsum() - counts
    return np.add.reduceat(values, starts, dtype=float) / counts, np.maximum.reduceat(values, starts).astype(float)


def orientations(
    points: Points, edges: Edges, connectivity: NDArray[np.float64], second_share: float
) -> NDArray[np.float64]:
    """The slope, in radians, of the line through each superpixel's two best connected neighbours.

    The superpixel itself stands in for a second neighbour with less than `second_share` of the first's connectivity.
    """
    source, other = np.vstack([edges, edges[:, ::-1]]).T
    strength = np.tile(connectivity, 2)
    order = np.lexsort((-strength, source))
    source, other, strength = source[order], other[order], strength[order]
    linked, best = np.unique(source, return_index=True)
    second = np.minimum(best + 1, len(source) - 1)
    has_second = (second > best) & (source[second] == linked) & (strength[second] >= second_share * strength[best])
    run, rise = (points[other[best]] - points[np.where(has_second, other[second], linked)]).T
    angles = np.zeros(len(points))
    angles[linked] = np.arctan2(rise, run)
    return angles
