"""Corrects the rules' reading order by the links that the network finds likely."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file
from scipy.sparse import csc_array, csr_array, hstack, identity
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from .network import Graph, link_chances
from .pairs import Draft

WEIGHTS_PATH = Path(__file__).with_name("successors.safetensors")
# A less likely link is left to the rules.
_MIN_CHANCE = 0.1
# Added to the chance of the rules' choice: on layouts unlike the corpus, the rules are the safer guess.
_TRUST_IN_RULES = 0.3

# Of several networks, stacked along the first axis. Their chances are averaged.
Weights = Mapping[str, NDArray[np.float32]]


@cache
def bundled_weights() -> Weights:
    return load_file(WEIGHTS_PATH)


def _summed(rows: NDArray[np.float32], group: NDArray[np.intp], count: int) -> NDArray[np.float32]:
    members = csc_array((np.ones(len(group), np.float32), group, np.arange(len(group) + 1)), (count, len(group)))
    return np.asarray(members @ rows)


def learnt_order(draft: Draft, weights: Weights) -> list[int]:
    graph, rank = Graph.of(draft), draft.column_rank
    networks = (dict(zip(weights, arrays, strict=True)) for arrays in zip(*weights.values(), strict=True))
    chances = np.mean([link_chances(graph, network, _summed)[-1] for network in networks], axis=(0, 1))
    chances += _TRUST_IN_RULES * (rank[graph.other] == rank[graph.one] + 1)
    likely = chances >= _MIN_CHANCE
    return order_by_links(graph.one[likely], graph.other[likely], chances[likely], rank)


def _best_successors(
    one: NDArray[np.intp], other: NDArray[np.intp], chances: NDArray[np.float32], count: int
) -> NDArray[np.intp]:
    """For each line, so that none follows two and the chances sum highest. From `count` on, a number means none."""
    # Whole numbers, since rounding errors can keep SciPy's solver going round for ever.
    links = csr_array((np.rint(1000 * chances), (one, other)), (count, count))
    choices = hstack([links, round(1000 * _MIN_CHANCE) * identity(count)], format="csr")
    return np.asarray(min_weight_full_bipartite_matching(choices, maximize=True)[1])


def order_by_links(
    one: NDArray[np.intp], other: NDArray[np.intp], chances: NDArray[np.float32], rank: NDArray[np.intp]
) -> list[int]:
    """Every line once. Links form chains, a ring loses its weakest link, and the chains are sorted by `rank`."""
    is_chosen = _best_successors(one, other, chances, len(rank))[one] == other
    best_first = np.lexsort((-chances, ~is_chosen))
    following: dict[int, int] = {}
    # Of each chain: its head by its tail, and its tail by its head.
    head_of, tail_of = ({line: line for line in range(len(rank))} for _ in range(2))
    for line, successor in zip(one[best_first].tolist(), other[best_first].tolist(), strict=True):
        if line in head_of and successor in tail_of and head_of[line] != successor:
            head, tail = head_of.pop(line), tail_of.pop(successor)
            following[line], head_of[tail], tail_of[head] = successor, head, tail
    chains = [[head] for head in tail_of]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return [line for chain in sorted(chains, key=lambda chain: np.median(rank[chain])) for line in chain]
