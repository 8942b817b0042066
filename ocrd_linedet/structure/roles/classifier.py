"""The role of each line, and where paragraphs start.

A network that sees crops cannot know that a number stands at the top of the page. So a small classifier judges each
line by its place, and the maps of a network that has them add what the line looks like.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_expit, log_softmax

from ...formats.model_format import Model
from ...layout import ROLES, Role
from ..maps import AREA_MAPS
from ..networks import classify_columns, map_odds
from ..order.block_layout import BlockLayout
from .features import alone_in_row, role_features

# The map that speaks for a role. That of footnotes does not: a crop cannot tell that its type is the smaller one.
_ROLE_MAPS: dict[Role, str] = {role: role for role in ROLES if role in AREA_MAPS and role != "footnote"}
_ROLE_MAPS |= {"catch-word": "quire-mark", "signature-mark": "quire-mark"}
# How much a map's log odds count beside the classifier's, and the probability at which it says nothing.
_MAP_WEIGHT, _NEUTRAL = 0.6, 0.1


def roles_and_starts(
    layout: BlockLayout, evidence: Mapping[str, NDArray[np.float32]], model: Model
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """For each line, the index of its role, and whether it starts a paragraph. `evidence` has each map's mean on it."""
    columns = role_features(layout)
    # The classifier's last output is that of a paragraph's first line.
    scores = log_softmax(classify_columns(columns, model)[..., :-1], axis=2).mean(axis=0)
    # A speaker's name beside a line starts a paragraph and a marginal note does not, but the two look alike.
    starts = classify_columns(alone_in_row(columns), model)[..., -1].mean(axis=0)
    if evidence:
        odds = {name: map_odds(mean, _NEUTRAL, _MAP_WEIGHT) for name, mean in evidence.items()}
        for role, name in _ROLE_MAPS.items():
            scores[:, ROLES.index(role)] += odds[name]
        # In a crop, the first line of a page looks like any heading. Only its place tells what it is.
        scores[:, [ROLES.index("header"), ROLES.index("page-number")]] += odds["heading"].clip(0)[:, None]
        starts += odds["first-line"]
    roles = np.empty(len(scores), np.intp)
    for block in layout.blocks:
        roles[block] = likeliest_roles(scores[block], starts[block])
    return roles, starts > 0


def likeliest_roles(scores: NDArray[np.float32], starts: NDArray[np.float32]) -> list[int]:
    """Viterbi's algorithm down a block: the role can change only where a paragraph starts.

    `scores` are (lines, roles) log probabilities, and `starts` the log odds of each line being a first one.
    """
    change_costs = -log_expit(starts)
    totals = [scores[0]]
    for score, cost in zip(scores[1:], change_costs[1:], strict=True):
        totals.append(score + np.maximum(totals[-1], totals[-1].max() - cost))
    roles = [int(totals[-1].argmax())]
    for total, cost in zip(totals[-2::-1], change_costs[:0:-1], strict=True):
        stays = total[roles[-1]] >= total.max() - cost
        roles.append(roles[-1] if stays else int(total.argmax()))
    return roles[::-1]
