"""Trains the network that says which line follows which: python -m ocrd_linedet.training.order GT_DIR OUTPUT"""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from safetensors.numpy import save
from torch import Tensor, nn

from ..formats.atomic import write_atomically
from ..formats.documents import Document, find_documents
from ..geometry.orientation import UNTURNED
from ..labels.completion import completed, has_baseline, with_upright_baseline
from ..layout import Line
from ..ordering.blocks import lines_below, stack_blocks
from ..ordering.extents import Extents, measure_extents
from ..ordering.pairs import candidate_pairs
from ..ordering.regions import group_lines
from ..ordering.sequence import order_blocks
from ..ordering.successors import Weights
from .corpus import split_validation

_WIDTH, _BATCH, _EPOCHS, _COPIES = 64, 256, 8, 4
# Some files list their lines in no order at all. A page is learnt from if the rules get this share of it right.
_MIN_AGREEMENT = 0.4


def _lines(document: Document) -> list[Line]:
    return [with_upright_baseline(line) for line in completed(document.read().lines, None) if has_baseline(line)]


def _as_detected(extents: Extents, rng: np.random.Generator) -> Extents:
    """With some lines missed, some broken in two, and all a little off."""
    count, unit = len(extents.y), np.median(extents.height)
    is_long = extents.right - extents.left > 6 * unit
    copies = np.where(is_long & (rng.random(count) < rng.uniform(0, 0.05)), 2, rng.random(count) > rng.uniform(0, 0.08))
    line = np.arange(count).repeat(copies)
    left, right = extents.left[line], extents.right[line]
    first = np.flatnonzero(np.diff(line) == 0)
    cut = rng.uniform(left[first] + 2 * unit, right[first] - 2 * unit)
    right[first], left[first + 1] = cut - unit / 2, cut + unit / 2
    y = extents.y_at(line, (left + right) / 2) + rng.normal(0, 0.04 * unit, len(line))
    left, right = np.sort([left, right] + rng.normal(0, 0.15 * unit, (2, len(line))), axis=0)
    heights = extents.height[line] * np.exp(rng.normal(0, 0.1) + rng.normal(0, 0.08, len(line)))
    return Extents(left, right, y, extents.slope[line], heights)


def _examples(pages: Sequence[list[Line]], rng: np.random.Generator) -> list[Tensor]:
    """Per line: the features of its candidates, which of those count, and the index of its true successor."""
    parts = []
    for lines in pages:
        true = measure_extents(lines, "horizontal-lr", UNTURNED)
        for extents in (true, *(_as_detected(true, rng) for _ in range(_COPIES - 1))):
            if len(extents.y) < 2:
                continue
            below = lines_below(extents)
            blocks = order_blocks(stack_blocks(below), extents)
            if (np.diff(np.argsort(np.concatenate(blocks))) == 1).mean() >= _MIN_AGREEMENT:
                other, counts, features = candidate_pairs(extents, below, blocks)
                is_next = counts & (other == np.arange(1, len(other) + 1)[:, None])
                parts.append(
                    (features.astype(np.float16), counts, np.column_stack([is_next, ~is_next.any(1)]).argmax(1))
                )
    return [torch.from_numpy(np.concatenate(column)) for column in zip(*parts, strict=True)]


def fit(pages: Sequence[list[Line]], epochs: int = _EPOCHS) -> Weights:
    """`pages` hold their lines in reading order."""
    torch.manual_seed(0)
    features, counts, wanted = _examples(pages, np.random.default_rng(0))
    layers = nn.ModuleList([nn.Linear(features.shape[-1], _WIDTH), nn.Linear(_WIDTH, _WIDTH), nn.Linear(_WIDTH, 1)])
    network = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    batches = [batch for _ in range(epochs) for batch in torch.randperm(len(wanted)).split(_BATCH)]
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, len(batches))
    for batch in batches:
        scores = torch.full(counts[batch].shape, -1e4)
        scores[counts[batch]] = network(features[batch][counts[batch]].float())[:, 0]
        optimiser.zero_grad()
        nn.functional.cross_entropy(nn.functional.pad(scores, (0, 1)), wanted[batch]).backward()
        optimiser.step()
        schedule.step()
    return {name: tensor.numpy() for name, tensor in layers.state_dict().items()}


def share_in_order(pages: Sequence[list[Line]], weights: Weights) -> float:
    kept = []
    for lines in pages:
        ordered = [line for region in group_lines(lines, "horizontal-lr", weights=weights) for line in region]
        kept.append(np.diff([ordered.index(line) for line in lines]) == 1)
    return float(np.concatenate(kept).mean())


def main(source: Path, output: Path) -> None:
    training, held_out = (
        [lines for lines in map(_lines, documents) if len(lines) > 1]
        for documents in split_validation(find_documents(source), 0.08)
    )
    weights = fit(training)
    write_atomically(output, save(dict(weights)))
    print(f"order on {len(held_out)} held-out pages: {share_in_order(held_out, weights):.3f}")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
