"""Weights that were trained on something else, as a start for a new network."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from torch import Tensor, nn

from ..formats.images import Pixels

IMAGENET_MEAN = (123.68, 116.78, 103.94)
# On the scale from 0 to 1.
IMAGENET_DEVIATION = (0.229, 0.224, 0.225)


def imagenet_input(pixels: Pixels) -> NDArray[np.float32]:
    return (pixels - np.array(IMAGENET_MEAN, np.float32)) / np.float32(255)


def take_over(network: nn.Module, weights: Mapping[str, Tensor], required: str = "") -> None:
    """Loads all that fits. Every weight whose name starts with `required` must."""
    own = network.state_dict()
    fitting = {name: value for name, value in weights.items() if name not in own or own[name].shape == value.shape}
    missing = network.load_state_dict(fitting, strict=False).missing_keys
    if lacking := [name for name in missing if name.startswith(required) and "num_batches" not in name]:
        raise ValueError(f"it does not fit: {len(lacking)} weights are absent or differ in shape, such as {lacking[0]}")
