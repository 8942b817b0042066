"""Corrects the rules' reading order with a small network that says which line follows which."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file
from scipy.special import softmax

from .extents import Extents
from .pairs import candidate_pairs

WEIGHTS_PATH = Path(__file__).with_name("successors.safetensors")
# A less likely link is left to the rules.
_MIN_CHANCE = 0.5
# Added to the log odds of the rules' choice: on layouts unlike the corpus, the rules are the safer guess.
_TRUST_IN_RULES = 1.0

Weights = Mapping[str, NDArray[np.float32]]


@cache
def bundled_weights() -> Weights:
    return load_file(WEIGHTS_PATH)


def _scores(features: NDArray[np.float32], weights: Weights) -> NDArray[np.float32]:
    layers = len(weights) // 2
    for layer in range(layers):
        features = features @ weights[f"{layer}.weight"].T + weights[f"{layer}.bias"]
        features = np.maximum(features, 0) if layer < layers - 1 else features
    return features[:, 0]


def learnt_order(
    extents: Extents, below: Sequence[Sequence[int]], blocks: list[list[int]], weights: Weights
) -> list[int]:
    """Every line once. The likeliest links are taken first; the chains that they form keep the rules' order."""
    other, counts, features = candidate_pairs(extents, below, blocks)
    scores = np.full(other.shape, -np.inf)
    scores[counts] = _scores(features[counts], weights)
    rank = np.argsort(np.concatenate(blocks))
    scores += _TRUST_IN_RULES * (rank[other] == rank[:, None] + 1)
    chances = softmax(np.pad(scores, ((0, 0), (0, 1))), axis=1)[:, :-1]  # the last stands for "none of these"
    lines, columns = np.nonzero(chances >= _MIN_CHANCE)
    following: dict[int, int] = {}
    # Of each chain: its head by its tail, and its tail by its head.
    head_of, tail_of = ({line: line for line in range(len(other))} for _ in range(2))
    for index in np.argsort(-chances[lines, columns], kind="stable").tolist():
        line, successor = int(lines[index]), int(other[lines[index], columns[index]])
        if line in head_of and successor in tail_of and head_of[line] != successor:
            head, tail = head_of.pop(line), tail_of.pop(successor)
            following[line], head_of[tail], tail_of[head] = successor, head, tail
    chains = [[head] for head in tail_of]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    return [line for chain in sorted(chains, key=lambda chain: rank[chain[0]]) for line in chain]
