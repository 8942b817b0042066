"""A small graph network that says which line follows which. The same code runs on NumPy arrays and torch tensors.

Each round shares what the pairs believe: among the rivals for a line, within a block and over the page. So a table
is read by rows or by columns as a whole.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .features import line_features, pair_features
from .pairs import Draft, candidate_pairs

Array = Any
# Sums rows by their group: (rows, the group of each, the number of groups).
Summer = Callable[[Array, Array, int], Array]

ROUNDS = 2
_MAX_SCORE = 20


@dataclass(frozen=True, eq=False)
class Graph:
    """One page or several. Blocks and pages are numbered from 0."""

    lines: Array  # (lines, features)
    block: Array  # of each line
    page: Array
    pairs: Array  # (pairs, features)
    one: Array  # the two lines of each pair
    other: Array

    @classmethod
    def of(cls, draft: Draft) -> "Graph":
        pairs = candidate_pairs(draft)
        return cls(line_features(draft), draft.block, np.zeros_like(draft.block), pair_features(draft, pairs), *pairs)


def layer_shapes(graph: Graph, width: int) -> dict[str, tuple[int, int]]:
    """Inputs and outputs of each layer."""
    shapes = {"line": (graph.lines.shape[1], width), "pair": (graph.pairs.shape[1], width)}
    for step in range(ROUNDS + 1):
        shapes |= {f"{name}{step}": (width, width) for name in ("one", "other", "mix")} | {f"score{step}": (width, 1)}
    for step in range(ROUNDS):
        shapes |= {f"{name}{step}": (width, width) for name in ("next", "previous", "block", "page")}
    return shapes


def link_chances(graph: Graph, weights: Mapping[str, Array], summed: Summer) -> list[tuple[Array, Array]]:
    """After each round, per pair: its chance among the successors of one line, and the predecessors of the other."""

    def layer(name: str, values: Array) -> Array:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def shared(name: str, values: Array, group: Array) -> Array:
        count = int(group.max()) + 1
        return layer(name, summed(values, group, count) / summed(values[:, :1] * 0 + 1, group, count))[group]

    lines, pairs, count = layer("line", graph.lines).clip(0), layer("pair", graph.pairs), len(graph.lines)
    chances = []
    for step in range(ROUNDS + 1):
        both = layer(f"one{step}", lines)[graph.one] + layer(f"other{step}", lines)[graph.other]
        pairs = pairs + layer(f"mix{step}", (pairs + both).clip(0))
        state = pairs.clip(0)
        # Against odds of 1 for "none of these".
        odds = math.e ** layer(f"score{step}", state).clip(-_MAX_SCORE, _MAX_SCORE)
        forward, backward = (odds / (1 + summed(odds, side, count))[side] for side in (graph.one, graph.other))
        chances.append((forward[:, 0], backward[:, 0]))
        if step < ROUNDS:
            following = layer(f"next{step}", summed(forward * state, graph.one, count))
            lines = (lines + following + layer(f"previous{step}", summed(backward * state, graph.other, count))).clip(0)
            lines = lines + shared(f"block{step}", lines, graph.block) + shared(f"page{step}", lines, graph.page)
    return chances
