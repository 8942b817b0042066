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


def is_resnet(weights: Mapping[str, Tensor]) -> bool:
    """In the layout of torchvision and timm."""
    return "conv1.weight" in weights and "layer4.0.conv1.weight" in weights


def has_bottlenecks(resnet: Mapping[str, Tensor]) -> bool:
    return "layer1.0.conv3.weight" in resnet


def resnet_depths(resnet: Mapping[str, Tensor]) -> list[int]:
    """The units in each of its four blocks."""
    return [
        sum(name.startswith(f"layer{n}.") and name.endswith(".conv1.weight") for name in resnet) for n in (1, 2, 3, 4)
    ]


def take_over(network: nn.Module, weights: Mapping[str, Tensor], required: str = "") -> None:
    """Loads all that fits. Every weight whose name starts with `required` must."""
    state = network.state_dict()
    fitting = {name: value for name, value in weights.items() if name not in state or state[name].shape == value.shape}
    missing = network.load_state_dict(fitting, strict=False).missing_keys
    if lacking := [name for name in missing if name.startswith(required) and "num_batches" not in name]:
        raise ValueError(f"it does not fit: {len(lacking)} weights are absent or differ in shape, such as {lacking[0]}")
