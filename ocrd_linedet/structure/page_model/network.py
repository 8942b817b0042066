"""One network over all lines of a page. The same code runs on NumPy arrays and on torch tensors.

In each round a line attends to the lines with which it is paired, and takes in the means of what comes before and after
it, in its block and on the page. Each pair has a state of its own, from which its outputs are read.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...layout import ROLES
from ..measures.page import MeasuredPage
from ..networks import Columns
from .candidates import choose_pairs
from .features import describe_page

Array = Any

# Those of a line come after its roles. "follows" competes with other pairs; "continues" is to follow in one region.
LINE_OUTPUTS = "in_table", "in_head", "spans_rows", "spans_columns"
PAIR_OUTPUTS = "follows", "continues", "same_table", "same_row", "same_column"
_ROUNDS, _HEADS, _MAX_SCORE = 4, 4, 15
_LINE_WIDTH, _HIDDEN_WIDTH, _PAIR_WIDTH, _CONTEXT_WIDTH = 96, 128, 40, 24


@dataclass(frozen=True, eq=False)
class Graph:
    """One page, or several whose lines are numbered through."""

    lines: Array  # (lines, features)
    pairs: Array  # (pairs, features)
    one: Array  # the two lines of each pair
    other: Array
    by_rank: Array  # the lines in the order that the geometry gives
    cuts: Array  # (lines, 5) places in that order: of the page's and the block's start, the line, and the two ends


class Operations(Protocol):
    def take(self, values: Array, indices: Array) -> Array: ...

    def sum_by(self, values: Array, lines: Array, count: int) -> Array: ...

    def exp(self, values: Array) -> Array: ...

    def rectify(self, values: Array) -> Array: ...


def _as_table(columns: Columns, names: list[str], count: int) -> Array:
    table = np.zeros((len(names), count), np.float32)
    for row, name in enumerate(names):
        table[row] = columns.get(name, 0)
    return table.T


def build_graph(page: MeasuredPage, names: Mapping[str, Any], given_table: Array = 0) -> Graph:
    """`names` lists the features to take. `given_table` is 1 for each line that is known to stand in a table."""
    layout = page.layout
    pairs = choose_pairs(layout)
    of_lines, of_pairs = describe_page(page, pairs)
    count, sizes = len(layout.block), np.bincount(layout.block)
    stops = sizes.cumsum()[layout.block]
    cuts = np.column_stack(
        [0 * stops, stops - sizes[layout.block], layout.column_rank, stops - 1, 0 * stops + count - 1]
    )
    lines = _as_table(of_lines | {"given_table": 3 * given_table}, names["line_features"], count)
    between = _as_table(of_pairs, names["pair_features"], pairs.shape[1])
    return Graph(lines, between, pairs[0], pairs[1], np.concatenate(layout.blocks), cuts)


def layer_shapes(line_features: int, pair_features: int) -> dict[str, tuple[int, int]]:
    """Returns the inputs and the outputs of each layer."""
    shapes = {
        "line": (line_features, _HIDDEN_WIDTH),
        "embed": (_HIDDEN_WIDTH, _LINE_WIDTH),
        "pair": (pair_features, _PAIR_WIDTH),
    }
    for step in range(_ROUNDS + 1):
        shapes |= {f"{end}{step}": (_LINE_WIDTH, _PAIR_WIDTH) for end in ("one", "other")}
        shapes[f"mix{step}"] = _PAIR_WIDTH, _PAIR_WIDTH
    for step in range(_ROUNDS):
        for end in ("one", "other"):
            shapes |= {f"score_{end}{step}": (_PAIR_WIDTH, _HEADS), f"from_{end}{step}": (_PAIR_WIDTH, _HIDDEN_WIDTH)}
        shapes |= {f"share{step}": (_LINE_WIDTH, _CONTEXT_WIDTH), f"context{step}": (4 * _CONTEXT_WIDTH, _HIDDEN_WIDTH)}
        shapes |= {f"own{step}": (_LINE_WIDTH, _HIDDEN_WIDTH), f"update{step}": (_HIDDEN_WIDTH, _LINE_WIDTH)}
    return shapes | {
        "line_output": (_LINE_WIDTH, len(ROLES) + len(LINE_OUTPUTS)),
        "pair_output": (_PAIR_WIDTH, len(PAIR_OUTPUTS)),
    }


def compete(scores: Array, lines: Array, count: int, operations: Operations) -> tuple[Array, Array]:
    """Returns each pair's odds, and each line's total with odds of 1 for "none of these"."""
    odds = operations.exp(scores.clip(-_MAX_SCORE, _MAX_SCORE))
    return odds, 1 + operations.sum_by(odds, lines, count)


def run_network(graph: Graph, weights: Mapping[str, Array], operations: Operations) -> tuple[Array, Array]:
    """Returns the logits of the lines and those of the pairs."""
    take, rectify, count = operations.take, operations.rectify, len(graph.lines)

    def layer(name: str, values: Array) -> Array:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def normalise(values: Array) -> Array:
        return values * ((values * values).mean(1)[:, None] + 1e-4) ** -0.5

    def attend(name: str, state: Array, lines: Array) -> Array:
        odds, totals = compete(layer(f"score_{name}", state), lines, count, operations)
        weighted = (state.reshape(-1, _HEADS, _PAIR_WIDTH // _HEADS) * odds[..., None]).reshape(-1, _PAIR_WIDTH)
        sums = operations.sum_by(weighted, lines, count).reshape(count, _HEADS, -1)
        return layer(f"from_{name}", (sums / totals[..., None]).reshape(count, -1))

    def take_context(step: int, own: Array) -> Array:
        sums = take(layer(f"share{step}", own), graph.by_rank).cumsum(0)
        at_cuts = take(sums, graph.cuts.reshape(-1)).reshape(count, 5, -1)
        sizes = (graph.cuts[:, 1:] - graph.cuts[:, :-1])[..., None]
        return layer(
            f"context{step}", ((at_cuts[:, 1:] - at_cuts[:, :-1]) / (sizes + 1 + own[:1, :1] * 0)).reshape(count, -1)
        )

    lines, pairs = layer("embed", rectify(layer("line", graph.lines))), layer("pair", graph.pairs)
    for step in range(_ROUNDS + 1):
        own = normalise(lines)
        state = rectify(
            pairs + take(layer(f"one{step}", own), graph.one) + take(layer(f"other{step}", own), graph.other)
        )
        pairs = pairs + layer(f"mix{step}", state)
        if step < _ROUNDS:
            heard = attend(f"one{step}", state, graph.one) + attend(f"other{step}", state, graph.other)
            lines = lines + layer(f"update{step}", rectify(layer(f"own{step}", own) + heard + take_context(step, own)))
    return layer("line_output", own), layer("pair_output", rectify(pairs))
