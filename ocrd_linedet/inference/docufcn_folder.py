"""Reads a model as Doc-UFCN's authors publish it: a folder with model.pth and parameters.yml."""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
import torch
import yaml

_WEIGHTS, _PARAMETERS = "model.pth", "parameters.yml"
_LAYERS = ("dilated_block", "conv_block", "last_conv")


def read_folder(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """Settings and weights, given the folder or its weights file. Raises ValueError or OSError."""
    weights_path = path / _WEIGHTS if path.is_dir() else path
    parameters_path = weights_path.with_name(_PARAMETERS)
    if missing := [file.name for file in (weights_path, parameters_path) if not file.is_file()]:
        raise ValueError(f"a published Doc-UFCN model needs {' and '.join(missing)} in its folder")
    try:
        stored = yaml.safe_load(parameters_path.read_bytes())
        parameters = stored.get("parameters", stored)
        settings = {key: parameters[key] for key in ("mean", "std", "classes", "input_size")}
        settings |= {"min_cc": parameters.get("min_cc", 50), "threshold": 0.0, "bilinear": True}
    except (yaml.YAMLError, AttributeError, KeyError, TypeError) as error:
        raise ValueError(f"{_PARAMETERS} must give mean, std, classes and input_size ({error})") from error
    try:
        state = torch.load(weights_path, map_location="cpu", weights_only=True)["state_dict"]
        named = {name.removeprefix("module."): tensor for name, tensor in state.items()}
        # The authors' loader passes over whatever else a file holds.
        return settings, {
            name: tensor.detach().numpy().astype(np.float32)  # torch would start threads, and OCR-D forks later
            for name, tensor in named.items()
            if name.startswith(_LAYERS) and name.endswith(("weight", "bias"))
        }
    except (pickle.UnpicklingError, RuntimeError, EOFError, LookupError, AttributeError, TypeError) as error:
        raise ValueError(f"{weights_path.name} holds no plain state_dict ({type(error).__name__})") from error
