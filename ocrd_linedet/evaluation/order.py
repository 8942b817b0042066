"""Reading order, among the lines that were found at all."""

from bisect import bisect

import numpy as np

from .pairing import Overlaps

# Low, so that a poor outline is not punished a second time.
_MIN_IOU = 0.25


def _kendall_tau(ranks: list[int]) -> float:
    earlier: list[int] = []
    concordant = 0
    for rank in ranks:
        place = bisect(earlier, rank)
        earlier.insert(place, rank)
        concordant += place
    return 4 * concordant / (len(ranks) * (len(ranks) - 1)) - 1


def order_counts(overlaps: Overlaps) -> dict[str, float]:
    """Lines are numbered in reading order on both sides."""
    pairs = overlaps.paired(_MIN_IOU)
    found = overlaps.found[pairs[np.argsort(overlaps.true[pairs])]]
    if len(found) < 2:
        return {"order_kept": 0, "order_neighbours": 0, "tau_sum": 0, "tau_pages": 0}
    ranks = found.argsort().argsort()
    return {
        "order_kept": int((np.diff(ranks) == 1).sum()),
        "order_neighbours": len(ranks) - 1,
        "tau_sum": _kendall_tau(ranks.tolist()),
        "tau_pages": 1,
    }
