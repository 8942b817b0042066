"""Trains several small classifiers of lines at once."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from ...formats.model_format import Model
from ...structure.networks import LAYERS, classify

_NETWORKS, _WIDTH, _BATCH = 3, 64, 512
_DECAY, _INPUT_NOISE = 0.2, 0.08


def first_weights(feature_count: int, output_count: int, start: Model | None) -> dict[str, Tensor]:
    if start:
        return {name: torch.tensor(array) for name, array in start.weights.items()}
    weights = {}
    for layer, (inputs, outputs) in zip(LAYERS, pairwise([feature_count, _WIDTH, _WIDTH, output_count]), strict=True):
        weights[f"{layer}.weight"] = torch.randn(_NETWORKS, inputs, outputs) / inputs**0.5
        weights[f"{layer}.bias"] = torch.zeros(_NETWORKS, 1, outputs)
    return weights


def fit_weights(
    weights: dict[str, Tensor],
    examples: Sequence[Tensor],
    frequencies: Tensor,
    loss: Callable[..., Tensor],
    steps: int,
    rate: float,
) -> dict[str, NDArray[np.float32]]:
    """`examples` are the features, and then what `loss` takes after the logits. Each is drawn by its frequency."""
    features, *wanted = examples
    optimiser = torch.optim.AdamW([weight.requires_grad_() for weight in weights.values()], weight_decay=_DECAY)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps)
    batches = torch.multinomial(frequencies, steps * _NETWORKS * _BATCH, replacement=True)
    for batch in batches.view(steps, _NETWORKS, _BATCH):
        noisy = features[batch] + _INPUT_NOISE * torch.randn(*batch.shape, features.shape[1])
        optimiser.zero_grad()
        loss(classify(noisy, weights), *(values[batch] for values in wanted)).backward()
        optimiser.step()
        schedule.step()
    return {name: weight.detach().numpy() for name, weight in weights.items()}
