"""The role of each line, and where paragraphs start.

A network that sees crops cannot know that a number stands at the top of the page. So a small classifier judges each
line by its place, and the maps of a network that has them add what the line looks like.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax, logit

from ...formats.model_format import Model
from ...layout import ROLES, Role
from ..maps import AREA_MAPS
from ..networks import Columns, table_of
from ..order.block_layout import BlockLayout
from .features import alone_in_row, role_features

LAYERS = "first", "second", "output"
# The map that speaks for a role. A paragraph and a caption have none.
_ROLE_MAPS: dict[Role, str] = {role: role for role in ROLES if role in AREA_MAPS}
_ROLE_MAPS |= {"catch-word": "quire-mark", "signature-mark": "quire-mark"}
# How much a map's log odds count beside the classifier's, and the probability at which it says nothing.
_MAP_WEIGHT, _NEUTRAL = 0.6, 0.1
_MAP_LIMITS = 0.003, 0.99


def classify(features: Any, weights: Mapping[str, Any]) -> Any:
    """(networks, lines, len(ROLES) + 1) logits; the last is that of a paragraph's first line. NumPy or torch."""
    for layer in LAYERS:
        features = features @ weights[f"{layer}.weight"] + weights[f"{layer}.bias"]
        features = features if layer == LAYERS[-1] else features.clip(0)
    return features


def role_logits(columns: Columns, model: Model) -> NDArray[np.float32]:
    return classify(table_of(columns, model.settings["features"]), model.weights)


def roles_and_starts(
    layout: BlockLayout, evidence: Mapping[str, NDArray[np.float32]], model: Model
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each line, the index of its role, and whether it starts a paragraph. `evidence` has each map's mean on it."""
    columns = role_features(layout)
    scores = log_softmax(role_logits(columns, model)[..., :-1], axis=2).mean(axis=0)
    # A speaker's name beside a line starts a paragraph and a marginal note does not, but the two look alike.
    starts = role_logits(alone_in_row(columns), model)[..., -1].mean(axis=0)
    if evidence:
        for role, name in _ROLE_MAPS.items():
            scores[:, ROLES.index(role)] += _MAP_WEIGHT * (logit(evidence[name].clip(*_MAP_LIMITS)) - logit(_NEUTRAL))
        starts += _MAP_WEIGHT * (logit(evidence["first-line"].clip(*_MAP_LIMITS)) - logit(_NEUTRAL))
    return scores.argmax(axis=1), starts > 0
