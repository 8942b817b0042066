"""A small graph network that says which line follows which. The same code runs on NumPy arrays and torch tensors.

Each round of message passing pools over the candidate links of a line, over its block and over the page. So a list is
read by rows or by columns as a whole.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..networks import table_of
from .block_layout import BlockLayout
from .successor_candidates import candidate_pairs
from .successor_features import line_features, pair_features

Array = Any
Grouping = Literal["one", "other", "block", "page"]
# Sums rows by one of the graph's groupings: pairs by one of their lines, or lines by their block or their page.
SegmentSum = Callable[[Array, Grouping], Array]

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
    def of(cls, layout: BlockLayout, names: Mapping[str, Any]) -> "Graph":
        """`names` lists the features to take, as `feature_names` does."""
        pairs = candidate_pairs(layout)
        of_lines = table_of(line_features(layout), names["line_features"])
        of_pairs = table_of(pair_features(layout, pairs), names["pair_features"])
        return cls(of_lines, layout.block, np.zeros_like(layout.block), of_pairs, *pairs)

    def group_count(self, grouping: Grouping) -> int:
        return len(self.lines) if grouping in ("one", "other") else int(getattr(self, grouping).max()) + 1


def feature_names(layout: BlockLayout) -> dict[str, list[str]]:
    """Returns all that there are. They are the same for any layout."""
    pairs = candidate_pairs(layout)
    return {"line_features": list(line_features(layout)), "pair_features": list(pair_features(layout, pairs))}


def layer_shapes(graph: Graph, width: int) -> dict[str, tuple[int, int]]:
    """Inputs and outputs of each layer."""
    shapes = {"line": (graph.lines.shape[1], width), "pair": (graph.pairs.shape[1], width)}
    for step in range(ROUNDS + 1):
        shapes |= {f"{name}{step}": (width, width) for name in ("one", "other", "mix")} | {f"score{step}": (width, 1)}
    for step in range(ROUNDS):
        shapes |= {f"{name}{step}": (width, width) for name in ("next", "previous", "block", "page")}
    return shapes


def link_probabilities(graph: Graph, weights: Mapping[str, Array], summed: SegmentSum) -> list[tuple[Array, Array]]:
    """Per round and pair: its probability among one line's successors, and among the other's predecessors."""

    def layer(name: str, values: Array) -> Array:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def pooled(grouping: Grouping, step: int, values: Array) -> Array:
        means = summed(values, grouping) / summed(values[:, :1] * 0 + 1, grouping)
        return layer(f"{grouping}{step}", means)[getattr(graph, grouping)]

    lines = layer("line", graph.lines).clip(0)
    pairs = layer("pair", graph.pairs)
    probabilities = []
    for step in range(ROUNDS + 1):
        both = layer(f"one{step}", lines)[graph.one] + layer(f"other{step}", lines)[graph.other]
        pairs = pairs + layer(f"mix{step}", (pairs + both).clip(0))
        state = pairs.clip(0)
        # Against odds of 1 for "none of these".
        odds = math.e ** layer(f"score{step}", state).clip(-_MAX_SCORE, _MAX_SCORE)
        forward = odds / (1 + summed(odds, "one"))[graph.one]
        backward = odds / (1 + summed(odds, "other"))[graph.other]
        probabilities.append((forward[:, 0], backward[:, 0]))
        if step < ROUNDS:
            following = layer(f"next{step}", summed(forward * state, "one"))
            lines = (lines + following + layer(f"previous{step}", summed(backward * state, "other"))).clip(0)
            lines = lines + pooled("block", step, lines) + pooled("page", step, lines)
    return probabilities
