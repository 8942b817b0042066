"""Metrics that hold whatever style the outlines have: lost lines, reversed baselines, and lines in their order.

A true line's partner is the found line that covers most of it. The figures of the structure use these partners too.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.shapes import near_pairs
from ..layout import Line
from .pairing import pair_greedily

# A true line's partner covers more than the first share of it. It is lost if all found lines cover under the second.
_MIN_PARTNER_SHARE, _MIN_COVER = 0.3, 0.5
# Pixels. A line without an outline counts as a band this far above its baseline, and this high.
_BAND_OFFSET, _BAND_HEIGHT = 12, 12


def _add_bands(lines: Sequence[Line], areas: NDArray[np.object_]) -> NDArray[np.object_]:
    areas = areas.copy()
    for index in np.flatnonzero(shapely.is_empty(areas)).tolist():
        if (baseline := lines[index].baseline) is not None and len(baseline) > 1:
            areas[index] = shapely.linestrings(baseline - (0, _BAND_OFFSET)).buffer(_BAND_HEIGHT / 2, cap_style="flat")
    return areas


def longest_rise(values: Iterable[int]) -> int:
    """The length of the longest increasing subsequence."""
    tails: list[int] = []
    for value in values:
        place = bisect_left(tails, value)
        tails[place : place + 1] = [value]
    return len(tails)


class Coverage:
    """How much of each true line the found lines cover. Lines are numbered in reading order on both sides."""

    def __init__(
        self,
        true: Sequence[Line],
        true_areas: NDArray[np.object_],
        found: Sequence[Line],
        found_areas: NDArray[np.object_],
    ) -> None:
        self._true, self._found = true, found
        true_areas, found_areas = _add_bands(true, true_areas), _add_bands(found, found_areas)
        self.true_areas, self.found_areas = true_areas, found_areas
        true_line, other = near_pairs(true_areas, found_areas)
        shared = shapely.area(shapely.intersection(true_areas[true_line], found_areas[other]))
        shares = shared / np.maximum(shapely.area(true_areas), 1)[true_line]
        self.is_lost = np.bincount(true_line, shares, len(true)) < _MIN_COVER
        chosen = np.sort(
            [pair for pair in pair_greedily(true_line, other, shares) if shares[pair] > _MIN_PARTNER_SHARE]
        ).astype(int)
        # By true line, in reading order: the found line that covers most of it, one to one.
        self.partners: dict[int, int] = dict(zip(true_line[chosen].tolist(), other[chosen].tolist(), strict=True))

    def counts(self) -> dict[str, float]:
        baselines = (
            (self._true[true_line].baseline, self._found[other].baseline) for true_line, other in self.partners.items()
        )
        agreements = [
            (one[-1] - one[0]) @ (other[-1] - other[0])
            for one, other in baselines
            if one is not None and other is not None
        ]
        return {
            "lines_coverable": len(self._true),
            "lines_lost": int(self.is_lost.sum()),
            "partners": len(self.partners),
            "partners_in_order": longest_rise(self.partners.values()),
            "partners_directed": len(agreements),
            "lines_reversed": sum(bool(agreement < 0) for agreement in agreements),
        }
