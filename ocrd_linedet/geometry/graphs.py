"""Groups of things that are linked in pairs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components


def find_linked_groups(links: ArrayLike, count: int) -> NDArray[np.intp]:
    """The number of its group for each of `count` things. `links` are (N, 2) indices."""
    first, second = np.asarray(links, np.intp).reshape(-1, 2).T
    graph = coo_matrix((np.ones(len(first), bool), (first, second)), shape=(count, count))
    groups: NDArray[np.intp] = connected_components(graph, directed=False)[1]
    return groups
