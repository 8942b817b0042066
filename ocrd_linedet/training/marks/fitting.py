"""Trains the classifier of marks."""

import numpy as np
import torch
from torch import Tensor, nn

from ...account.classifier import PATCH, WRITING, mark_logits
from ...formats.model_format import Model
from ..small_networks import fit_network
from .examples import BYTES_PER_INK, Examples

_BATCH_SIZE = 192
# The chance that a label is wrong: for writing that real labels omit, and for any other mark.
_OMITTED, _MISLABELLED = 0.04, 0.004
# The share of batches in which some marks lie on their side, and the share of their marks that do.
_TURNED_BATCHES, _TURNED = 0.5, 0.2


def _augment(rng: np.random.Generator, patches: Tensor) -> Tensor:
    """Takes (N, PATCH, PATCH, 3) bytes. Writing is never mirrored: that is what show-through looks like."""
    if rng.random() < _TURNED_BATCHES:
        count = round(_TURNED * len(patches))
        patches[:count] = patches[:count].rot90(int(rng.choice([1, 1, 2, 3, 3])), (1, 2))
    gains = np.ones((len(patches), 1, 1, 3), np.float32)
    gains[..., :2] = np.exp(rng.normal(0, 0.15, (len(patches), 1, 1, 1)))
    rows = torch.from_numpy(np.tile(gains / BYTES_PER_INK, (1, 1, PATCH, 1)))
    return patches.float().mul_(rows)


def fit_classifier(examples: Examples, steps: int) -> Model:
    patches, wanted = torch.from_numpy(examples.patches), torch.from_numpy(examples.wanted)
    doubt = torch.full(wanted.shape, _MISLABELLED)
    doubt[torch.from_numpy(examples.may_be_omitted), WRITING] = _OMITTED

    def batch_loss(network: nn.Module, rng: np.random.Generator) -> Tensor:
        batch = torch.from_numpy(rng.integers(len(patches), size=_BATCH_SIZE))
        column = _augment(rng, patches[batch]).reshape(1, -1, PATCH, 3).permute(0, 3, 1, 2)
        logits = network(column)[0, :, 1::2, 1].T.float()
        agreement = torch.sigmoid(logits * (2 * wanted[batch].nan_to_num() - 1))
        # The floor lets the network overrule a label that it finds plainly wrong.
        return -(torch.log(agreement + doubt[batch] * (1 - agreement)) * ~wanted[batch].isnan()).mean()

    return fit_network("marks", mark_logits, batch_loss, steps)
