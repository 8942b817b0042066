"""Origin points, a baseline's leftmost point, counted as in Grüning et al., 4.4.1.

The paper does not give its costs, so its figures cannot be compared with ours.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..layout import Line, Points
from .pairing import Overlaps, pair_greedily


def _origins(lines: Sequence[Line]) -> tuple[NDArray[np.intp], Points]:
    found = {
        i: line.baseline[line.baseline[:, 0].argmin()] for i, line in enumerate(lines) if line.baseline is not None
    }
    return np.array(list(found), dtype=np.intp), np.reshape(list(found.values()), (-1, 2))


def origin_counts(
    true: Sequence[Line], found: Sequence[Line], overlaps: Overlaps, tolerance: float
) -> dict[str, float]:
    """Points within the tolerance are paired, nearest first. Of the rest, a miss is a pair of overlapping lines.

    The paper does not define its cost. Here a correct point costs its distance in tolerances, and any error costs 1.
    """
    (true_lines, true_points), (found_lines, found_points) = _origins(true), _origins(found)
    near = KDTree(true_points).sparse_distance_matrix(KDTree(found_points), tolerance, output_type="ndarray")
    near.sort(order=["i", "j"])
    correct = near[pair_greedily(near["i"], near["j"], -near["v"])]
    left_over = np.isin(overlaps.true, np.delete(true_lines, correct["i"])) & np.isin(
        overlaps.found, np.delete(found_lines, correct["j"])
    )
    misses = len(pair_greedily(overlaps.true[left_over], overlaps.found[left_over], overlaps.iou[left_over]))
    errors = len(true_lines) + len(found_lines) - 2 * len(correct) - misses
    return {
        "origin_true": len(true_lines),
        "origin_cost_sum": errors + float(correct["v"].sum()) / (tolerance or 1),
        "origin_hypotheses": len(found_lines),
        "origin_correct": len(correct),
        "origin_misses": misses,
        "origin_failures": len(true_lines) - len(correct) - misses,
        "origin_false": len(found_lines) - len(correct) - misses,
    }
