"""Runs the page model without torch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.special import log_softmax

from ...formats.model_format import Model
from ...layout import ROLES
from ..measures.page import MeasuredPage
from ..networks import Columns
from .network import LINE_OUTPUTS, PAIR_OUTPUTS, Array, build_graph, compete, run_network


class NumpyOperations:
    def __init__(self) -> None:
        # Making a sparse matrix costs far more than using it, so each array of lines gets just one.
        self._members: dict[int, csc_array] = {}

    def take(self, values: Array, indices: Array) -> Array:
        return values.take(indices, axis=0)

    def sum_by(self, values: Array, lines: Array, count: int) -> Array:
        if id(lines) not in self._members:
            entries = np.ones(len(lines), np.float32), lines, np.arange(len(lines) + 1)
            self._members[id(lines)] = csc_array(entries, (count, len(lines)))
        return self._members[id(lines)] @ values

    def exp(self, values: Array) -> Array:
        return np.exp(values)

    def rectify(self, values: Array) -> Array:
        return np.maximum(values, 0)


@dataclass(frozen=True, eq=False)
class Prediction:
    roles: NDArray[np.float32]  # (lines, roles) log probabilities
    of_lines: Columns  # log odds, by the names of `LINE_OUTPUTS`
    pairs: NDArray[np.intp]  # (2, N), sorted
    of_pairs: Columns  # log odds, by the names of `PAIR_OUTPUTS`; but "follows" is a probability

    def between(self, name: str, one: NDArray[np.intp], other: NDArray[np.intp], default: float) -> NDArray[np.float32]:
        """Looks these pairs up. One that the model has not seen gets the default."""
        count = len(self.roles)
        known = np.append(self.pairs[0] * count + self.pairs[1], count * count)
        places = known.searchsorted(one * count + other)
        return np.where(known[places] == one * count + other, np.append(self.of_pairs[name], 0)[places], default)


def predict(page: MeasuredPage, model: Model, given_table: Array = 0) -> Prediction:
    graph, operations = build_graph(page, model.settings, given_table), NumpyOperations()
    lines, pairs = run_network(graph, model.weights, operations)
    shares = []
    for end in (graph.one, graph.other):
        odds, totals = compete(pairs[:, 0], end, len(lines), operations)
        shares.append(odds / totals[end])
    learnt = [ROLES.index(role) for role in model.settings["roles"]]
    roles = np.full((len(lines), len(ROLES)), -100, np.float32)
    roles[:, learnt] = log_softmax(lines[:, : len(learnt)], axis=1)
    return Prediction(
        roles,
        dict(zip(LINE_OUTPUTS, lines[:, len(learnt) :].T, strict=True)),
        np.array([graph.one, graph.other]),
        dict(zip(PAIR_OUTPUTS, pairs.T, strict=True)) | {"follows": (shares[0] + shares[1]) / 2},
    )
