"""Reads the weights that `--pretrained` names."""

import pickle
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor

from ..inference.model_file import SUFFIX, bundled_models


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
