"""Trains the sheet's network."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import trange

from ...architectures.layers import ConvNorm, fold_norms
from ...formats.model_format import Model
from ...sheet.network import SIDE, sheet_logits
from ...synthesis.mounting import BED, REST, SHEET, UNKNOWN
from ..muon import muon_with_adamw
from .examples import Pair, example

_BATCH_SIZE, _RATE, _WARM_UP_STEPS = 12, 5e-3, 40
# In the loss. To lose writing is worse than to keep some bed, and the bed is easier than the facing page.
_WEIGHTS = {UNKNOWN: 0.0, SHEET: 1.0, BED: 0.5, REST: 1.5}


class SheetNetwork(nn.ModuleDict):
    """Makes each layer when it is first used."""

    def __init__(self) -> None:
        super().__init__()
        self(torch.zeros(2, 3, SIDE, SIDE))

    def convolution(self, features: Tensor, name: str, width: int, kernel: int = 3, stride: int = 1) -> Tensor:
        if name not in self:
            inputs = features.shape[1]
            self[name] = nn.Conv2d(inputs, width, kernel) if name == "head" else ConvNorm(inputs, width, kernel, stride)
        return self[name](features)

    def doubled(self, features: Tensor) -> Tensor:
        return functional.interpolate(features, scale_factor=2.0)

    def forward(self, images: Tensor) -> Tensor:
        return functional.pixel_shuffle(sheet_logits(self, images), 2)[:, 0]

    def exported(self) -> Model:
        """Returns the weights as NumPy runs them. The network can no longer be trained."""
        fold_norms(self)
        weights = {
            name.replace(".conv", ""): (tensor.permute(2, 3, 1, 0) if tensor.ndim == 4 else tensor).numpy()
            for name, tensor in self.state_dict().items()
        }
        return Model("sheet", {}, weights)


def fit_sheet(pairs: Sequence[Pair], steps: int) -> Model:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = SheetNetwork()
    network.to(memory_format=torch.channels_last)
    optimisers = muon_with_adamw(network, _RATE)
    weights = torch.tensor([_WEIGHTS[kind] for kind in sorted(_WEIGHTS)])
    for step in trange(steps, leave=False, disable=None):
        batch = [example(rng, pairs) for _ in range(_BATCH_SIZE)]
        images, shows = (torch.from_numpy(np.stack(part)) for part in zip(*batch, strict=True))
        logits = network(images.permute(0, 3, 1, 2))
        loss = functional.binary_cross_entropy_with_logits(logits, (shows == SHEET).float(), weights[shows.long()])
        network.zero_grad()
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _RATE * min(1, (step + 1) / _WARM_UP_STEPS, 1.4 * (1 - step / steps))
            optimiser.step()
    return network.exported()
