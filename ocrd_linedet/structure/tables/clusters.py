"""Groups things by the log odds that pairs of them belong together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...geometry.graphs import find_linked_groups

# However sure the model is of one pair, a few others can outvote it.
_MAX_ODDS = 5.0


def find_clusters(pairs: NDArray[np.intp], odds: NDArray[Any], count: int) -> NDArray[np.intp]:
    """Returns the number of each thing's cluster. `pairs` are (2, N).

    In each round a cluster joins the one for which all pairs between the two speak most, if they speak for it at all.
    """
    groups = np.arange(count)
    pairs, odds = np.hstack([pairs, pairs[::-1]]), np.tile(odds.clip(-_MAX_ODDS, _MAX_ODDS), 2)
    while True:
        is_between = pairs[0] != pairs[1]
        keys, inverse = np.unique((pairs[0] * count + pairs[1])[is_between], return_inverse=True)
        pairs, odds = np.array(np.divmod(keys, count)), np.bincount(inverse, odds[is_between])
        liked = np.flatnonzero(odds > 0)
        if not len(liked):
            return np.unique(groups, return_inverse=True)[1]
        liked = liked[np.argsort(-odds[liked], kind="stable")]
        links = pairs[:, liked[np.sort(np.unique(pairs[0, liked], return_index=True)[1])]]
        joined = find_linked_groups(links.T, count)
        # A line that runs across a border draws both its sides. Where such meet, only the best link is made.
        torn = joined[pairs[0, (odds < 0) & (joined[pairs[0]] == joined[pairs[1]])]]
        is_made = ~np.isin(joined[links[0]], torn)
        is_made[np.unique(joined[links[0]], return_index=True)[1]] = True
        joined = find_linked_groups(links[:, is_made].T, count) if len(torn) else joined
        groups, pairs = joined[groups], joined[pairs]
