"""Which true line overlaps which found line, and the one-to-one pairing that most figures rest on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.raster import Mask
from ..geometry.shapes import near_pairs

# Of the smaller of two outlines; below the lowest IoU that any figure asks for.
_GRAZING = 0.2


@dataclass(frozen=True, eq=False)
class Overlaps:
    """The pairs that overlap, sorted by true line and then by found line. Sizes are areas or ink counts."""

    true: NDArray[np.intp]
    found: NDArray[np.intp]
    shared: NDArray[np.float64]
    true_sizes: NDArray[np.float64]  # of every line, paired or not
    found_sizes: NDArray[np.float64]

    @property
    def iou(self) -> NDArray[np.float64]:
        return self.shared / (self.true_sizes[self.true] + self.found_sizes[self.found] - self.shared)

    def paired(self, min_iou: float = 0.0) -> NDArray[np.intp]:
        """Indices of the pairs that remain when lines are paired one to one by falling IoU."""
        iou = self.iou
        chosen = pair_greedily(self.true, self.found, iou)
        return chosen[reaches(iou[chosen], min_iou)]


def reaches(values: NDArray[np.float64], threshold: float) -> NDArray[np.bool_]:
    """At or above the threshold, where an exact tie must not be lost to rounding."""
    return values >= threshold - 1e-12


def pair_greedily(first: NDArray[np.intp], second: NDArray[np.intp], scores: NDArray[np.float64]) -> NDArray[np.intp]:
    """Indices of the candidates taken, best first, using each item of either side once. Ties keep their order."""
    used_first = set()
    used_second = set()
    chosen = []
    order = np.argsort(-scores, kind="stable")
    for index, one, other in zip(order.tolist(), first[order].tolist(), second[order].tolist(), strict=True):
        if one not in used_first and other not in used_second:
            used_first.add(one)
            used_second.add(other)
            chosen.append(index)
    return np.array(chosen, dtype=np.intp)


def area_overlaps(true_areas: NDArray[np.object_], found_areas: NDArray[np.object_]) -> Overlaps:
    """Without the pairs that merely graze each other: no figure needs them, and they are most of the work."""
    true, found = near_pairs(true_areas, found_areas)
    true_sizes, found_sizes = shapely.area(true_areas), shapely.area(found_areas)
    least = _GRAZING * np.minimum(true_sizes[true], found_sizes[found])
    boxes = np.array([shapely.bounds(true_areas[true]), shapely.bounds(found_areas[found])])
    possible = (boxes[..., 2:].min(axis=0) - boxes[..., :2].max(axis=0)).prod(axis=1) > least
    shared = np.zeros(len(true))
    shared[possible] = shapely.area(shapely.intersection(true_areas[true[possible]], found_areas[found[possible]]))
    return Overlaps(true[shared > least], found[shared > least], shared[shared > least], true_sizes, found_sizes)


def mask_overlaps(true_masks: Sequence[Mask], found_masks: Sequence[Mask]) -> Overlaps:
    def boxes(masks: Sequence[Mask]) -> NDArray[np.object_]:
        windows = (mask.window for mask in masks)
        return np.array([shapely.box(x.start, y.start, x.stop, y.stop) for y, x in windows], dtype=object)

    def sizes(masks: Sequence[Mask]) -> NDArray[np.float64]:
        return np.array([np.count_nonzero(mask.pixels) for mask in masks], dtype=float)

    true, found = near_pairs(boxes(true_masks), boxes(found_masks))
    shared = np.array([true_masks[t].shared_pixels(found_masks[f]) for t, f in zip(true, found, strict=True)], float)
    return Overlaps(true[shared > 0], found[shared > 0], shared[shared > 0], sizes(true_masks), sizes(found_masks))
