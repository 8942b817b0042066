"""Corrects the rules' reading order by the links that the network finds likely."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ...formats.model_format import Model
from .block_layout import BlockLayout
from .successor_network import Graph, Grouping, SegmentSum, link_probabilities

# A less likely link is left to the rules.
_MIN_PROBABILITY = 0.1
# Added to the probability of the rules' choice: on layouts unlike the corpus, the rules are the safer guess.
_TRUST_IN_CUT = 0.3


def _segment_sum(graph: Graph) -> SegmentSum:
    """Making a sparse matrix costs far more than using it, so each of the graph's groupings gets just one."""

    @cache
    def members(grouping: Grouping) -> csc_array:
        groups = getattr(graph, grouping)
        shape = graph.group_count(grouping), len(groups)
        return csc_array((np.ones(len(groups), np.float32), groups, np.arange(len(groups) + 1)), shape)

    return lambda rows, grouping: members(grouping) @ rows


def predict_order(layout: BlockLayout, model: Model) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Returns the lines in reading order, and the section of each."""
    graph = Graph.of(layout, model.settings)
    rank = layout.column_rank
    weights = model.weights
    networks = (dict(zip(weights, arrays, strict=True)) for arrays in zip(*weights.values(), strict=True))
    summed = _segment_sum(graph)
    probabilities = np.mean([link_probabilities(graph, network, summed)[-1] for network in networks], axis=(0, 1))
    probabilities += _TRUST_IN_CUT * (rank[graph.other] == rank[graph.one] + 1)
    likely = probabilities >= _MIN_PROBABILITY
    order = np.array(order_by_links(graph.one[likely], graph.other[likely], probabilities[likely], rank))
    sections = layout.block_sections[layout.block[order]]
    by_section = np.argsort(sections, kind="stable")
    return order[by_section], sections[by_section]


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


def order_by_links(
    one: NDArray[np.intp], other: NDArray[np.intp], probabilities: NDArray[np.float32], rank: NDArray[np.intp]
) -> list[int]:
    """Every line once. Links form chains, and a ring loses its weakest link.

    `rank` holds each line's place by the rules, which sorts the chains.
    """
    count = len(rank)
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
    return [line for chain in sorted(by_head.values(), key=lambda chain: np.median(rank[chain])) for line in chain]
