"""Trains the network that says which line follows which."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ...formats.model_format import Model
from ...structure.order.block_layout import BlockLayout
from ...structure.order.extents import Extents
from ...structure.order.successor_network import Graph, Grouping, feature_names, layer_shapes, link_probabilities
from ...structure.order.successors import predict_order
from .examples import LabelledLayout
from .made_up import simulate_detection

_NETWORKS, _WIDTH, _BATCH, _DECAY = 3, 32, 8, 0.1
# Added to the probability of a true link, so that a slip in the labels costs only so much.
_NOISE = 0.003
# Some files list their lines in no order at all. A page is learnt from if the rules get this share of it right.
_MIN_AGREEMENT = 0.55


def fit_order(
    pages: Sequence[Extents], copies: int = 4, epochs: int = 15, rate: float = 5e-3, start: Model | None = None
) -> Model:
    """Each page has its lines in reading order. It is seen as it is, and then as it might be detected."""
    rng = np.random.default_rng(0)
    versions = [simulate_detection(page, rng)[0] if copy else page for page in pages for copy in range(copies)]
    layouts = [BlockLayout.of(extents) for extents in versions if len(extents.y) > 1]
    names = start.settings if start else feature_names(layouts[0])
    graphs = [Graph.of(layout, names) for layout in layouts if _has_an_order(layout)]
    networks = [_fit_one(graphs, epochs, rate, number, start) for number in range(_NETWORKS)]
    stacked = {name: np.stack([network[name] for network in networks]) for name in networks[0]}
    return Model("successors", names, stacked)


def share_of_right_links(pages: Sequence[LabelledLayout], model: Model) -> float:
    """Counts the lines that have a true successor. Without any, it is 1."""
    right = []
    for page in pages:
        if page.ordered_count > 1 and _has_an_order(layout := BlockLayout.of(page.ordered)):
            order, _ = predict_order(layout, model)
            right += (np.diff(np.argsort(order)) == 1).tolist()
    return float(np.mean(right)) if right else 1.0


def _has_an_order(layout: BlockLayout) -> bool:
    return bool(((np.diff(layout.column_rank) == 1) | (np.diff(layout.row_rank) == 1)).mean() >= _MIN_AGREEMENT)


def _fit_one(
    graphs: Sequence[Graph], epochs: int, rate: float, number: int, start: Model | None
) -> dict[str, NDArray[np.float32]]:
    """In each graph, a line's true successor is the next in number."""
    torch.manual_seed(number)
    layers = nn.ModuleDict({name: nn.Linear(*shape) for name, shape in layer_shapes(graphs[0], _WIDTH).items()})
    if start:
        layers.load_state_dict({name: torch.tensor(stacked[number]) for name, stacked in start.weights.items()})
    optimiser = torch.optim.AdamW(layers.parameters(), weight_decay=_DECAY, fused=True)
    batches = [batch for _ in range(epochs) for batch in torch.randperm(len(graphs)).split(_BATCH)]
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, len(batches))
    for batch in batches:
        optimiser.zero_grad()
        _loss(_batch([graphs[index] for index in batch]), dict(layers.named_parameters())).backward()
        nn.utils.clip_grad_norm_(layers.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    return {name: tensor.numpy() for name, tensor in layers.state_dict().items()}


def _batch(graphs: Sequence[Graph]) -> Graph:
    firsts = np.cumsum([0, *(len(graph.lines) for graph in graphs)])
    first_blocks = np.cumsum([0, *(graph.block.max() + 1 for graph in graphs)])
    parts = [
        (graph.lines, graph.block + block, graph.page + page, graph.pairs, graph.one + first, graph.other + first)
        for page, (graph, first, block) in enumerate(zip(graphs, firsts, first_blocks, strict=False))
    ]
    return Graph(*(torch.from_numpy(np.concatenate(part)) for part in zip(*parts, strict=True)))


def _loss(graph: Graph, weights: Mapping[str, Tensor]) -> Tensor:
    def summed(rows: Tensor, grouping: Grouping) -> Tensor:
        return rows.new_zeros(graph.group_count(grouping), *rows.shape[1:]).index_add_(
            0, getattr(graph, grouping), rows
        )

    is_link = (graph.other == graph.one + 1).float()
    sides: tuple[Grouping, ...] = ("one", "other")
    # A crowded page counts for more, but not in proportion: its lines share one convention.
    importance = torch.bincount(graph.page)[graph.page] ** -0.5
    losses = []
    for probabilities in link_probabilities(graph, weights, summed):
        for probability, side in zip(probabilities, sides, strict=True):
            has_link, right, any_link = (summed(part, side) for part in (is_link, is_link * probability, probability))
            losses.append(-(torch.where(has_link > 0, right, 1 - any_link).clip(0) + _NOISE).log() @ importance)
    return torch.stack(losses).mean() / importance.sum()
