"""Trains the sheet's network."""

from collections import deque
from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from ...architectures.base import Array
from ...border.network import border_logits
from ...formats.model_format import Model
from ...synthesis.mounting import BED, BED_OR_CHART, CHART, FACING, LEAVES_BELOW, SHEET, UNKNOWN
from ..small_networks import fit_network
from .examples import example
from .labels import RealScan

# An example takes as long to make as to learn, so each is used a few times.
_BATCH_SIZE, _NEW_EXAMPLES, _KEPT_EXAMPLES = 12, 4, 1500
# In the loss of each map: the sheet, the facing page, the charts. To lose writing is worse than to keep some bed.
_WEIGHTS = {
    UNKNOWN: (0.0, 0.0, 0.0),
    SHEET: (1.0, 1.5, 2.5),
    BED: (0.5, 0.7, 1.0),
    FACING: (2.0, 4.0, 1.0),
    CHART: (1.5, 2.0, 2.5),
    BED_OR_CHART: (0.5, 0.2, 0.0),
    LEAVES_BELOW: (0.0, 1.0, 1.0),
}


def fit_border_network(scans: Sequence[RealScan], steps: int) -> Model:
    weights = torch.tensor([_WEIGHTS[kind] for kind in sorted(_WEIGHTS)])
    recent: deque[tuple[Array, NDArray[np.uint8]]] = deque(maxlen=_KEPT_EXAMPLES)

    def batch_loss(network: nn.Module, rng: np.random.Generator) -> Tensor:
        recent.extend(example(rng, scans) for _ in range(_NEW_EXAMPLES))
        batch = [recent[index] for index in rng.integers(len(recent), size=_BATCH_SIZE)]
        batch[::2] = [(image[:, ::-1], shows[:, ::-1]) for image, shows in batch[::2]]
        images, shows = (torch.from_numpy(np.stack(part)) for part in zip(*batch, strict=True))
        logits = network(images.permute(0, 3, 1, 2)).permute(0, 2, 3, 1).float()
        wanted = shows[..., None] == torch.tensor([SHEET, FACING, CHART])
        return functional.binary_cross_entropy_with_logits(logits, wanted.float(), weights[shows.long()])

    return fit_network("border", border_logits, batch_loss, steps)
