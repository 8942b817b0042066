"""Trains a line scorer. It takes seconds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch.nn.functional import binary_cross_entropy_with_logits

from .scorer import SCORED_FEATURES, LineScorer, logits

Table = NDArray[np.float32]

# The features of the regression, and the log odds by which the layers may overrule it.
_PLAIN, _BOUND = ("ridge", "body", "marks", "length", "faint"), 3.5
# The share of its confidence that a line loses if its outline is surely no hit.
_OUTLINE_SHARE = 0.25
_WIDTHS = 48, 24
_BATCH_SIZE, _EPOCHS, _MIN_STEPS, _MAX_STEPS = 512, 30, 600, 4000
_RATE, _WEIGHT_DECAY = 8e-3, 0.1
# A line scorer that exists is moved gently, so that it keeps what the new pages do not show.
_FINE_TUNING_RATE = 0.012
# In deviations of each feature. The image network has learnt these pages, so its maps are cleaner than on others.
_NOISE = 0.4


@dataclass(frozen=True, eq=False)
class Examples:
    features: Table  # (examples, features)
    wanted: Table  # (examples, outputs)
    weights: Table  # likewise, of the loss


def _rescale(first: Table, mean: Table, spread: Table) -> Table:
    """A matrix that takes features, for those less their mean and divided by their spread."""
    return np.vstack([first[:-1] * spread[:, None], first[-1] + mean @ first[:-1]])


def fit_scorer(pages: Sequence[Examples], start: LineScorer) -> LineScorer:
    features, wanted, weights = map(
        np.concatenate, zip(*((page.features, page.wanted, page.weights) for page in pages), strict=True)
    )
    rng = np.random.default_rng(0)
    count = len(SCORED_FEATURES)
    outputs = wanted.shape[1]
    mean = features.mean(axis=0)
    spread = np.maximum(features.std(axis=0), 0.05)
    if start.features == SCORED_FEATURES:
        first = [_rescale(start.direct, mean, spread), _rescale(start.layers[0], mean, spread), *start.layers[1:]]
        rate = _RATE * _FINE_TUNING_RATE
    else:
        sizes = pairwise([count, *_WIDTHS, outputs])
        drawn = [rng.normal(0, 0.5 * inputs**-0.5, (inputs + 1, width)).astype(np.float32) for inputs, width in sizes]
        first = [np.zeros((count + 1, outputs), np.float32), *drawn]
        rate = _RATE
    direct, *layers = (torch.tensor(matrix, dtype=torch.float32, requires_grad=True) for matrix in first)
    is_plain = torch.tensor([name in _PLAIN for name in SCORED_FEATURES] + [True])[:, None]
    inputs = (features - mean) / spread
    steps = min(_MAX_STEPS, _MIN_STEPS * (rate == _RATE) + _EPOCHS * -(-len(inputs) // _BATCH_SIZE))
    groups: list[dict[str, Any]] = [{"params": [direct], "weight_decay": 0}, {"params": layers}]
    optimiser = torch.optim.AdamW(groups, rate, weight_decay=_WEIGHT_DECAY)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0.01, steps)
    for _ in range(steps):
        batch = rng.integers(len(inputs), size=_BATCH_SIZE)
        values = torch.from_numpy(inputs[batch] + _NOISE * rng.standard_normal((_BATCH_SIZE, count), np.float32))
        target, weight = torch.from_numpy(wanted[batch]), torch.from_numpy(weights[batch])
        # The regression must be right on its own too, or the bound would be one around nothing.
        alone, judged = (logits(values, direct * is_plain, layers, bound, torch.tanh) for bound in (1e-6, _BOUND))
        loss = binary_cross_entropy_with_logits(torch.stack([alone, judged]), target.expand(2, -1, -1), weight)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    trained = [matrix.detach().numpy() for matrix in (direct * is_plain, *layers)]
    regression, entry = (_rescale(matrix, -mean / spread, 1 / spread) for matrix in trained[:2])
    return LineScorer(SCORED_FEATURES, regression, (entry, *trained[2:]), _BOUND, _OUTLINE_SHARE)
