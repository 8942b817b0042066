"""Puts lines in reading order by the links that a network finds likely."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

# A less likely link is left to the geometry.
_MIN_PROBABILITY, _SURE_LINK = 0.1, 0.9
# The lines that a link may wrongly leap over.
_MAX_SKIPPED = 3


def _best_successors(
    one: NDArray[np.intp], other: NDArray[np.intp], probabilities: NDArray[np.float32], count: int
) -> NDArray[np.intp]:
    """For each line, so that none follows two and the sum is highest. From `count` on, a number means none."""
    # Whole numbers, since rounding errors can keep SciPy's solver going round for ever.
    weights = np.rint(1000 * np.append(probabilities, [_MIN_PROBABILITY] * count))
    lines = np.arange(count)
    places = np.append(one, lines).astype(np.int32), np.append(other, lines + count).astype(np.int32)
    choices = csr_array((weights, places), (count, 2 * count))
    return np.asarray(min_weight_full_bipartite_matching(choices, maximize=True)[1])


def link_lines(pairs: NDArray[np.intp], probabilities: NDArray[np.float32], rank: NDArray[np.intp]) -> list[list[int]]:
    """Returns chains that hold every line once. A ring loses its weakest link.

    `rank` holds each line's place by the geometry, which sorts the chains.
    """
    count = len(rank)
    is_likely = probabilities >= _MIN_PROBABILITY
    (one, other), probabilities = pairs[:, is_likely], probabilities[is_likely]
    is_chosen = _best_successors(one, other, probabilities, count)[one] == other
    best_first = np.lexsort((-probabilities, ~is_chosen))
    by_head = {line: [line] for line in range(count)}
    by_tail = dict(by_head)
    for line, successor in zip(one[best_first].tolist(), other[best_first].tolist(), strict=True):
        first, second = by_tail.get(line), by_head.get(successor)
        if first is not None and second is not None and first is not second:
            del by_tail[line], by_head[successor]
            first += second
            by_tail[first[-1]] = first
    chains = sorted(by_head.values(), key=lambda chain: np.sort(rank[chain])[len(chain) // 2])
    is_sure = np.isin(np.arange(count), other[is_chosen & (probabilities >= _SURE_LINK)])
    return _splice_skipped(chains, rank, is_sure)


def _splice_skipped(chains: list[list[int]], rank: NDArray[np.intp], is_sure: NDArray[np.bool_]) -> list[list[int]]:
    """Puts a short chain into the next one, where a link leaps over it. `is_sure` tells of the link to a line."""
    spliced: list[list[int]] = []
    for chain in chains:
        if spliced and len(skipped := spliced[-1]) <= _MAX_SKIPPED:
            places = np.flatnonzero((rank[chain] == rank[skipped[-1]] + 1) & ~is_sure[chain])
            if len(places) and (place := places[0]):
                spliced[-1] = chain[:place] + skipped + chain[place:]
                continue
        spliced.append(chain)
    return spliced
