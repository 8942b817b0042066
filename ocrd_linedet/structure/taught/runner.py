"""Runs the networks of roles, order and tables that model files from before 0.14.0 were taught by their users.

Each replaces that part of the page model's prediction. Their arrays stack several networks along the first axis.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax, logit

from ...formats.model_format import Model
from ...layout import ROLES
from ..measures.page import MeasuredPage
from ..networks import Columns, table_of
from ..page_model.network import compete
from ..page_model.prediction import NumpyOperations, Prediction
from .role_features import alone_in_row, role_features
from .successor_features import choose_pairs, line_features, pair_features
from .table_features import table_features

PARTS = "roles", "successors", "tables"
_ROLE_MAPS = {role: role for role in ("heading", "header", "page-number", "marginalia", "drop-capital")}
_ROLE_MAPS |= {"catch-word": "quire-mark", "signature-mark": "quire-mark"}


def _classify(columns: Columns, model: Model) -> NDArray[np.float32]:
    """Returns (networks, lines, outputs) logits."""
    values = table_of(columns, model.settings["features"])
    for layer in ("first", "second", "output"):
        values = (values if layer == "first" else values.clip(0)) @ model.weights[f"{layer}.weight"]
        values = values + model.weights[f"{layer}.bias"]
    return values


def find_table_lines(page: MeasuredPage, model: Model) -> NDArray[np.bool_]:
    return np.asarray(_classify(table_features(page.extents), model)[..., 0].mean(axis=0) > 0)


def apply_roles(found: Prediction, page: MeasuredPage, model: Model) -> Prediction:
    """The classifier's last output is that of a paragraph's first line. linenet's maps add what a line looks like."""
    columns = role_features(page.layout)
    roles = np.full_like(found.roles, -100)
    learnt = [ROLES.index(role) for role in model.settings["roles"]]
    roles[:, learnt] = log_softmax(_classify(columns, model)[..., :-1], axis=2).mean(axis=0)
    starts = _classify(alone_in_row(columns), model)[..., -1].mean(axis=0)
    if "first-line" in page.values:
        names = *_ROLE_MAPS.values(), "first-line"
        odds = {name: 0.6 * (logit(page.values[name].clip(0.003, 0.99)) - logit(0.1)) for name in names}
        roles += np.transpose([odds.get(_ROLE_MAPS.get(role, ""), 0 * starts) for role in ROLES])
        roles[:, [ROLES.index("header"), ROLES.index("page-number")]] += odds["heading"].clip(0)[:, None]
        starts += odds["first-line"]
    (one, other), block, likeliest = found.pairs, page.layout.block, roles.argmax(axis=1)
    is_alike = (likeliest[one] == likeliest[other]) & ((block[one] == block[other]) | (found.of_pairs["continues"] > 0))
    continues = np.where(is_alike, -starts[other], -np.abs(starts[other]))
    return replace(found, roles=log_softmax(roles, axis=1), of_pairs=found.of_pairs | {"continues": continues})


def _link_shares(
    weights: Mapping[str, NDArray[np.float32]],
    lines: NDArray[np.float32],
    pairs: NDArray[np.float32],
    ends: NDArray[np.intp],
    block: NDArray[np.intp],
) -> NDArray[np.float32]:
    """Runs one graph network: two rounds of messages along the pairs, and over the blocks and the page."""
    operations, (one, other), count = NumpyOperations(), ends, len(lines)

    def layer(name: str, values: NDArray[np.float32]) -> NDArray[np.float32]:
        return np.asarray(values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"])

    lines, pairs = layer("line", lines).clip(0), layer("pair", pairs)
    for step in range(3):
        both = layer(f"one{step}", lines)[one] + layer(f"other{step}", lines)[other]
        pairs = pairs + layer(f"mix{step}", (pairs + both).clip(0))
        rivals = [(end, *compete(layer(f"score{step}", pairs.clip(0)), end, count, operations)) for end in (one, other)]
        shares = [odds / totals[end] for end, odds, totals in rivals]
        if step < 2:
            for name, share, end in zip(("next", "previous"), shares, (one, other), strict=True):
                lines = lines + layer(f"{name}{step}", operations.sum_by(share * pairs.clip(0), end, count))
            lines = lines.clip(0)
            means = operations.sum_by(lines, block, block.max() + 1) / np.bincount(block)[:, None]
            lines = lines + layer(f"block{step}", means)[block] + layer(f"page{step}", lines.mean(axis=0))
    return np.asarray(np.mean(shares, axis=0)[:, 0])


def predict_links(page: MeasuredPage, model: Model) -> tuple[NDArray[np.intp], NDArray[np.float32]]:
    """Returns (2, N) pairs, and the probability that each is a line and its successor."""
    layout = page.layout
    ends = choose_pairs(layout)
    lines = table_of(line_features(layout), model.settings["line_features"])
    pairs = table_of(pair_features(layout, ends), model.settings["pair_features"])
    networks = (dict(zip(model.weights, arrays, strict=True)) for arrays in zip(*model.weights.values(), strict=True))
    shares = np.mean([_link_shares(weights, lines, pairs, ends, layout.block) for weights in networks], axis=0)
    # These networks were taught to work with a bonus for the geometry's choice.
    return ends, shares + 0.3 * (np.diff(layout.column_rank[ends], axis=0)[0] == 1)
