"""Corrects the rules' reading order by the links that the network finds likely."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file
from scipy.sparse import csc_array

from .network import Graph, link_chances
from .pairs import Draft

WEIGHTS_PATH = Path(__file__).with_name("successors.safetensors")
# A less likely link is left to the rules.
_MIN_CHANCE = 0.2
# Added to the chance of the rules' choice: on layouts unlike the corpus, the rules are the safer guess.
_TRUST_IN_RULES = 0.15

Weights = Mapping[str, NDArray[np.float32]]


@cache
def bundled_weights() -> Weights:
    return load_file(WEIGHTS_PATH)


def _summed(rows: NDArray[np.float32], group: NDArray[np.intp], count: int) -> NDArray[np.float32]:
    members = csc_array((np.ones(len(group), np.float32), group, np.arange(len(group) + 1)), (count, len(group)))
    return np.asarray(members @ rows)


def learnt_order(draft: Draft, weights: Weights) -> list[int]:
    """Every line once. The likeliest links are taken first; the chains that they form keep the rules' order."""
    graph, rank = Graph.of(draft), draft.column_rank
    chances = np.mean(link_chances(graph, weights, _summed)[-1], axis=0)
    chances += _TRUST_IN_RULES * (rank[graph.other] == rank[graph.one] + 1)
    following: dict[int, int] = {}
    # Of each chain: its head by its tail, and its tail by its head.
    head_of, tail_of = ({line: line for line in range(len(rank))} for _ in range(2))
    likely = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances >= _MIN_CHANCE)]
    for line, successor in zip(graph.one[likely].tolist(), graph.other[likely].tolist(), strict=True):
        if line in head_of and successor in tail_of and head_of[line] != successor:
            head, tail = head_of.pop(line), tail_of.pop(successor)
            following[line], head_of[tail], tail_of[head] = successor, head, tail
    chains = [[head] for head in tail_of]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return [line for chain in sorted(chains, key=lambda chain: np.median(rank[chain])) for line in chain]
