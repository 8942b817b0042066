"""Trains the network that says which line follows which: python -m ocrd_linedet.training.order GT_DIR OUTPUT"""

import math
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ..formats.documents import Document
from ..formats.model_format import Model
from ..formats.sources import find_documents
from ..geometry.orientation import UNTURNED
from ..labels.completion import with_upright_baseline
from ..layout import Line
from ..structure.order.block_layout import BlockLayout
from ..structure.order.extents import measure_extents
from ..structure.order.successor_network import Graph, Grouping, feature_names, layer_shapes, link_probabilities
from ..structure.regions import group_lines
from .corpus import split_validation, with_completed_lines
from .order_examples import as_detected, newspaper, spread

_WIDTH, _BATCH, _EPOCHS, _COPIES = 32, 8, 15, 4
_DECAY = 0.1
_NETWORKS = 3
# Made-up pages per real one.
_NEWSPAPERS = 0.08
_MAX_LINES_OF_A_SINGLE_PAGE = 35
# Added to the probability of a true link, so that a slip in the labels costs only so much.
_NOISE = 0.003
# Some files list their lines in no order at all. A page is learnt from if the rules get this share of it right.
_MIN_AGREEMENT = 0.55


def _lines(document: Document) -> list[Line]:
    """Nothing from a page with cells: a table's order follows from its grid."""
    page = document.read()
    lines = [] if any(region.cell for region in page.regions) else with_completed_lines(page, None).lines
    return list(map(with_upright_baseline, lines))


def _graphs(pages: Sequence[list[Line]], names: Mapping[str, list[str]], rng: np.random.Generator) -> list[Graph]:
    """In each, a line's true successor is the next in number."""
    graphs = []
    real = [measure_extents(lines, "horizontal-lr", UNTURNED) for lines in pages]
    single = [page for page in real if len(page.y) <= _MAX_LINES_OF_A_SINGLE_PAGE]
    made_up = [newspaper(rng) for _ in range(math.ceil(_NEWSPAPERS * len(real)))]
    made_up += [
        spread(single[one], single[other], rng) for one, other in rng.integers(len(single), size=(len(single) // 5, 2))
    ]
    for true in real + made_up:
        versions = (true, *(as_detected(true, rng)[0] for _ in range(_COPIES - 1)))
        for layout in (BlockLayout.of(extents) for extents in versions if len(extents.y) > 1):
            if ((np.diff(layout.column_rank) == 1) | (np.diff(layout.row_rank) == 1)).mean() >= _MIN_AGREEMENT:
                graphs.append(Graph.of(layout, names))
    return graphs


def _batched(graphs: Sequence[Graph]) -> Graph:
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


def fit(pages: Sequence[list[Line]], epochs: int = _EPOCHS) -> Model:
    """`pages` hold their lines in reading order."""
    names = feature_names(BlockLayout.of(measure_extents(pages[0], "horizontal-lr", UNTURNED)))
    networks = [_fit_one(_graphs(pages, names, np.random.default_rng(seed)), epochs, seed) for seed in range(_NETWORKS)]
    stacked = {name: np.stack([network[name] for network in networks]) for name in networks[0]}
    return Model("successors", names, stacked)


def _fit_one(graphs: Sequence[Graph], epochs: int, seed: int) -> dict[str, NDArray[np.float32]]:
    torch.manual_seed(seed)
    layers = nn.ModuleDict({name: nn.Linear(*shape) for name, shape in layer_shapes(graphs[0], _WIDTH).items()})
    optimiser = torch.optim.AdamW(layers.parameters(), weight_decay=_DECAY, fused=True)
    batches = [batch for _ in range(epochs) for batch in torch.randperm(len(graphs)).split(_BATCH)]
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, len(batches))
    for batch in batches:
        optimiser.zero_grad()
        _loss(_batched([graphs[index] for index in batch]), dict(layers.named_parameters())).backward()
        nn.utils.clip_grad_norm_(layers.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    return {name: tensor.numpy() for name, tensor in layers.state_dict().items()}


def share_in_order(pages: Sequence[list[Line]], model: Model) -> float:
    kept = []
    for lines in pages:
        ordered = [line for region in group_lines(lines, "horizontal-lr", successors=model) for line in region]
        kept.append(np.diff([ordered.index(line) for line in lines]) == 1)
    return float(np.concatenate(kept).mean())


def main(source: Path, output: Path) -> None:
    training, held_out = (
        [lines for lines in map(_lines, documents) if len(lines) > 1]
        for documents in split_validation(find_documents(source), 0.08)
    )
    model = fit(training)
    model.save(output)
    print(f"order on {len(held_out)} held-out pages: {share_in_order(held_out, model):.3f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
