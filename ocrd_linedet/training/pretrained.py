"""Reads the weights that `--pretrained` names."""

import os
import pickle
import re
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor

from ..formats.model_format import SUFFIX
from ..inference.model_file import bundled_models

# Only names of this form go to the network, so a mistyped path never does.
_HUB_NAME = re.compile(r"timm/[\w.-]+")


def _download(name: str) -> Path:
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    from huggingface_hub import hf_hub_download

    try:
        return Path(hf_hub_download(name, f"model{SUFFIX}"))
    except Exception as error:  # their classes differ with the hub's version and its HTTP library
        cause = " ".join(str(error).split())[:300]
        raise ValueError(f"it is no file, and could not be downloaded from Hugging Face: {cause}") from error


def read_weights(name_or_path: str) -> dict[str, Tensor]:
    """Of a bundled model, a safetensors file, a torch state dict, or `timm/NAME` on the hub. Raises ValueError."""
    path = bundled_models().get(name_or_path, Path(name_or_path))
    if _HUB_NAME.fullmatch(name_or_path) and not path.exists():
        path = _download(name_or_path)
    try:
        stored = load_file(path) if path.suffix == SUFFIX else torch.load(path, "cpu", weights_only=True)
        state: Any = stored.get("state_dict", stored)
        return {name.removeprefix("module."): value for name, value in state.items() if isinstance(value, Tensor)}
    except OSError as error:
        raise ValueError(f"it cannot be read: {error.strerror or error}") from error
    except (SafetensorError, pickle.UnpicklingError, RuntimeError, EOFError, LookupError, AttributeError) as error:
        raise ValueError(f"it holds no plain weights ({type(error).__name__})") from error
