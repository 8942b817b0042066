"""Alpha expansion (Boykov, Veksler and Zabih 2001) on SciPy's maximum flow."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from .superpixels import Edges

Costs = NDArray[np.float64]
Labels = NDArray[np.intp]

# The flow works in whole numbers; this is the resolution of a cost.
_UNITS = 16
_SWEEPS = 2


def total_cost(labels: Labels, data: Costs, edges: Edges, pairwise: Costs) -> float:
    return float(data[np.arange(len(data)), labels].sum() + pairwise[labels[edges[:, 0]], labels[edges[:, 1]]].sum())


def cheapest_labels(data: Costs, edges: Edges, pairwise: Costs) -> Labels:
    """A label per node, for (nodes, labels) data costs and (labels, labels) costs of each edge."""
    by_merit = np.argsort(data.sum(axis=0))
    labels = np.full(len(data), by_merit[0])
    cost = total_cost(labels, data, edges, pairwise)
    untried = set(by_merit[1:].tolist())
    for label in by_merit.tolist() * _SWEEPS:
        if label in untried:
            moved = _expand(labels, label, data, edges, pairwise)
            # Where the pairwise costs are no metric the cut only approximates, so its result is checked.
            if (new_cost := total_cost(moved, data, edges, pairwise)) < cost:
                labels = moved
                cost = new_cost
                untried = set(by_merit.tolist())
            untried.remove(label)
    return labels


def _expand(labels: Labels, label: int, data: Costs, edges: Edges, pairwise: Costs) -> Labels:
    """Any set of nodes may change to `label`; those that end on the sink's side of the minimum cut do."""
    count = len(data)
    first, second = edges.T
    neither = pairwise[labels[first], labels[second]]
    only_first = pairwise[label, labels[second]]
    only_second = pairwise[labels[first], label]
    # Split evenly between the two directions, equal neighbours add nothing to the terminal links, and little flows.
    link = np.maximum(0, only_first + only_second - neither) / 2
    price = data[:, label] - data[np.arange(count), labels]
    price += np.bincount(first, only_first - neither - link, count)
    price += np.bincount(second, only_second - neither - link, count)
    if price.min() >= 0:
        return labels
    nodes = np.arange(count)
    source = count
    sink = count + 1
    tails = np.concatenate([first, second, np.where(price > 0, source, nodes)])
    heads = np.concatenate([second, first, np.where(price > 0, nodes, sink)])
    capacities = np.rint(_UNITS * np.concatenate([link, link, np.abs(price)])).astype(np.int32)
    graph = csr_matrix((capacities, (tails.astype(np.int32), heads.astype(np.int32))), shape=(count + 2, count + 2))
    residual = graph - maximum_flow(graph, source, sink).flow
    moved = np.append(np.full(count, label), [0, 0])
    staying = breadth_first_order(residual > 0, source, return_predecessors=False)
    moved[staying] = np.append(labels, [0, 0])[staying]
    return moved[:count]
