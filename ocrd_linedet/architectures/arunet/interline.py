"""Each superpixel's interline distance, from the periodicity around it (Grüning et al., 3.3.2)."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...layout import Points
from .graph_cut import cheapest_labels
from .superpixels import Edges

# Equation 3.19: the diameters of the profiles in pixels, the harmonics, and the distances that they stand for.
_DIAMETERS, _HARMONICS = (512, 256, 128, 64), np.array([3, 4, 5])
DISTANCES = np.concatenate([diameter / _HARMONICS for diameter in _DIAMETERS])
# Equation 3.20: neighbours pay the difference of their labels, but this much from the fourth on.
_JUMP, _JUMP_COST = 4, 25.0
_MIN_ENERGY = 1e-6
# Superpixels whose profiles are held at once.
_CHUNK = 512


def data_costs(points: Points, angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """(N, 12): equations 3.15 to 3.18."""
    costs = np.empty((len(points), len(DISTANCES)))
    tree = KDTree(points)
    x, y = points.T.astype(np.float32)
    sine, cosine = np.sin(angles).astype(np.float32), np.cos(angles).astype(np.float32)
    for start in range(0, len(points), _CHUNK):
        chunk = tree.indices[start : start + _CHUNK]  # in the tree's order, which keeps neighbours together
        pairs = KDTree(points[chunk]).sparse_distance_matrix(tree, _DIAMETERS[0] / 2, output_type="ndarray")
        row, other, distance = pairs["i"], pairs["j"], pairs["v"]
        centre = chunk[row]
        offset = (y[other] - y[centre]) * cosine[centre] - (x[other] - x[centre]) * sine[centre]
        energies = []
        for diameter in _DIAMETERS:
            inside = np.flatnonzero(distance < diameter / 2)
            row, offset, distance = row[inside], offset[inside], distance[inside]
            bins = row * diameter + np.clip((offset + diameter / 2).astype(np.intp), 0, diameter - 1)
            profiles = np.bincount(bins, minlength=len(chunk) * diameter).reshape(-1, diameter).astype(float)
            waves = np.exp(-2j * np.pi * np.outer(np.arange(diameter), _HARMONICS) / diameter)
            power = (profiles @ waves.real) ** 2 + (profiles @ waves.imag) ** 2
            energies.append(power / (diameter * (profiles**2).sum(axis=1, keepdims=True)))  # Parseval
        costs[chunk] = -np.log(np.maximum(np.hstack(energies), _MIN_ENERGY))
    return costs


def estimate_spacings(points: Points, angles: NDArray[np.float64], edges: Edges) -> NDArray[np.float64]:
    """(N,) interline distances in pixels, for (N, 2) superpixels: the labelling that minimises equation 3.21."""
    steps = np.abs(np.subtract.outer(*[np.arange(len(DISTANCES), dtype=float)] * 2))
    return DISTANCES[cheapest_labels(data_costs(points, angles), edges, np.where(steps >= _JUMP, _JUMP_COST, steps))]
