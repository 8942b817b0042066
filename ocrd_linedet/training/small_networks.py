"""Trains the image networks of the sheet and of the marks."""

import logging
from collections.abc import Callable
from statistics import fmean

import numpy as np
import torch
from torch import Tensor

from ..architectures.defined_module import DefinedModule
from ..architectures.definition import NetworkDefinition
from ..formats.model_format import Model
from ..inference.backends.number_formats import has_bfloat16
from ..inference.backends.torch_network import weights_of
from .muon import muon_with_adamw

logger = logging.getLogger(__name__)

_RATE, _WARM_UP_STEPS, _LOGGED_STEPS = 5e-3, 40, 200

# Draws a batch, and returns the network's loss on it.
BatchLoss = Callable[[DefinedModule, np.random.Generator], Tensor]


def fit_network(name: str, definition: NetworkDefinition, batch_loss: BatchLoss, steps: int) -> Model:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = DefinedModule(definition)
    network.to(memory_format=torch.channels_last)
    optimisers = muon_with_adamw(network, _RATE)
    losses = []
    for step in range(steps):
        with torch.autocast("cpu", torch.bfloat16, enabled=has_bfloat16(torch.device("cpu"))):
            loss = batch_loss(network, rng)
        network.zero_grad()
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _RATE * min(1, (step + 1) / _WARM_UP_STEPS, 1.4 * (1 - step / steps))
            optimiser.step()
        losses.append(loss.item())
        if len(losses) % _LOGGED_STEPS == 0:
            logger.info("Step %d of %d: loss %.4f", step + 1, steps, fmean(losses[-_LOGGED_STEPS:]))
    return Model(name, {}, weights_of(network), {"steps": steps})
