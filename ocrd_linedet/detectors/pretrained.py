"""Weights that were trained on something else, as a start for a new network."""

import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor, nn

from ..formats.images import Pixels
from .model_file import SUFFIX, bundled_models

IMAGENET_MEAN = (123.68, 116.78, 103.94)
# On the scale from 0 to 1.
IMAGENET_DEVIATION = (0.229, 0.224, 0.225)


def imagenet_input(pixels: Pixels) -> NDArray[np.float32]:
    return (pixels - np.array(IMAGENET_MEAN, np.float32)) / np.float32(255)


def read_weights(name_or_path: str) -> dict[str, Tensor]:
    """A bundled model's, a safetensors file's or a torch state dict's. Raises ValueError."""
    path = bundled_models().get(name_or_path, Path(name_or_path))
    try:
        stored = load_file(path) if path.suffix == SUFFIX else torch.load(path, "cpu", weights_only=True)
        state: Any = stored.get("state_dict", stored)
        return {name.removeprefix("module."): value for name, value in state.items() if isinstance(value, Tensor)}
    except OSError as error:
        raise ValueError(f"it cannot be read: {error.strerror or error}") from error
    except (SafetensorError, pickle.UnpicklingError, RuntimeError, EOFError, LookupError, AttributeError) as error:
        raise ValueError(f"it holds no plain weights ({type(error).__name__})") from error


def take_over(network: nn.Module, weights: Mapping[str, Tensor], required: str = "") -> None:
    """Loads all that fits. Every weight whose name starts with `required` must."""
    own = network.state_dict()
    fitting = {name: value for name, value in weights.items() if name not in own or own[name].shape == value.shape}
    missing = network.load_state_dict(fitting, strict=False).missing_keys
    if lacking := [name for name in missing if name.startswith(required) and "num_batches" not in name]:
        raise ValueError(f"it does not fit: {len(lacking)} weights are absent or differ in shape, such as {lacking[0]}")
