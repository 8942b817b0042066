"""Lines as objects: hits, the kinds of error, and average precision (Boillet et al., 5.2).

A line without a confidence ranks as if it had 1.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..geometry.shapes import HIT_IOU
from .pairing import Overlaps, reaches

Verdict = Literal["hit", "merged", "split", "missed", "false"]

IOU_THRESHOLDS = tuple(percent / 100 for percent in range(50, 100, 5))
# One line lies in another when this share of it does.
_INSIDE = 0.5


def judge_lines(overlaps: Overlaps) -> tuple[list[Verdict], list[Verdict]]:
    """A verdict for each true and each found line.

    A found line in which several true lines lie is a merge; the reverse is a split. A line that has its own
    hit elsewhere takes no part, or a gloss inside its neighbour's outline would spoil a perfect result.
    """
    true_verdicts: list[Verdict] = ["missed"] * len(overlaps.true_sizes)
    found_verdicts: list[Verdict] = ["false"] * len(overlaps.found_sizes)
    is_hit = np.zeros(len(overlaps.shared), bool)
    is_hit[overlaps.paired(HIT_IOU)] = True

    def several_in_one(
        parts: NDArray[np.intp], sizes: NDArray[np.float64], wholes: NDArray[np.intp]
    ) -> NDArray[np.bool_]:
        inside = reaches(overlaps.shared / sizes[parts], _INSIDE) & (is_hit | ~np.isin(parts, parts[is_hit]))
        return inside & np.isin(wholes, np.flatnonzero(np.bincount(wholes[inside]) > 1))

    kinds: list[tuple[Verdict, NDArray[np.bool_]]] = [
        ("hit", is_hit),
        ("split", several_in_one(overlaps.found, overlaps.found_sizes, overlaps.true)),
        ("merged", several_in_one(overlaps.true, overlaps.true_sizes, overlaps.found)),
    ]
    for verdict, pairs in kinds:
        for true, found in zip(overlaps.true[pairs], overlaps.found[pairs], strict=True):
            true_verdicts[true] = found_verdicts[found] = verdict
    return true_verdicts, found_verdicts


def paired_iou(overlaps: Overlaps) -> NDArray[np.float64]:
    """For each found line, its IoU with its partner, or 0."""
    iou = np.zeros(len(overlaps.found_sizes))
    pairs = overlaps.paired()
    iou[overlaps.found[pairs]] = overlaps.iou[pairs]
    return iou


class Ranking:
    """The found lines of some pages by falling confidence; ties keep their order."""

    def __init__(
        self, confidences: Sequence[Sequence[float]], ious: Sequence[Sequence[float]], true_counts: Sequence[float]
    ) -> None:
        order = np.argsort(-np.concatenate([[], *confidences]), kind="stable")
        self._pages = np.repeat(np.arange(len(ious)), [len(page) for page in ious])[order]
        iou = np.concatenate([[], *ious])[order]
        self._hits = [np.flatnonzero(reaches(iou, threshold)) for threshold in IOU_THRESHOLDS]
        self._true_counts = np.array(true_counts, dtype=float)

    def _curves(self, weights: NDArray[np.float64]) -> list[tuple[NDArray[np.float64], NDArray[np.float64]]]:
        """Per threshold, at each hit: the recall that it adds, and the best precision from there on."""
        line_weights = weights[self._pages]
        ranks = np.maximum(np.cumsum(line_weights), 1)
        total = self._true_counts @ weights
        curves = []
        for hits in self._hits:
            gains = line_weights[hits]
            curves.append((gains / total, np.maximum.accumulate((np.cumsum(gains) / ranks[hits])[::-1])[::-1]))
        return curves

    def average_precisions(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """All-point AP per threshold, with each page counted `weights` times; NaN without true lines."""
        if not self._true_counts @ weights:
            return np.full(len(IOU_THRESHOLDS), np.nan)
        return np.array([gains @ precision for gains, precision in self._curves(weights)])

    def precision_curves(self, recalls: NDArray[np.float64]) -> NDArray[np.float64]:
        """(thresholds, recalls): the interpolated precision, 0 where the recall is never reached."""
        curves = self._curves(np.ones(len(self._true_counts)))
        return np.array(
            [np.append(best, 0)[np.searchsorted(np.cumsum(gains), recalls - 1e-9)] for gains, best in curves]
        )
