"""Finds and opens the model that a user names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from safetensors import SafetensorError

from ..errors import LinedetError, require_torch
from ..formats.model_format import BUNDLED_FOLDER, SUFFIX, Model, read_model
from .registry import ARCHITECTURES

DEFAULT_MODEL = "linenet"


@contextmanager
def refuse_if_unusable(model: Model) -> Iterator[None]:
    """Around the building of its network: weights and settings may come from anybody's file."""
    try:
        yield
    except (TypeError, ValueError, KeyError, IndexError, RuntimeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())[:300]
        raise LinedetError(f"{model.source}: not a usable {model.architecture} model: {cause}") from error


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED_FOLDER.glob(f"*{SUFFIX}"))}


def load_model(name_or_path: str | os.PathLike[str]) -> Model:
    """A bundled model by its name, a model file, or a folder in the layout of Doc-UFCN's authors."""
    bundled = bundled_models()
    path = bundled.get(os.fspath(name_or_path), Path(name_or_path))
    if not path.exists():
        raise LinedetError(f"{path}: neither a model file nor a bundled model ({', '.join(bundled)})")
    try:
        model = _read_published(path) if path.is_dir() or path.suffix == ".pth" else read_model(path)
        if model.architecture not in ARCHITECTURES:
            raise ValueError(f"its architecture {model.architecture!r} is unknown; upgrade ocrd_linedet")
        if not all(np.isfinite(array).all() for array in model.weights.values()):
            raise ValueError("some weights are not finite")
    except (SafetensorError, OSError, ValueError, TypeError) as error:
        raise LinedetError(f"{path}: not a usable model: {error}") from error
    return model


def _read_published(path: Path) -> Model:
    require_torch(f"{path}: reading it")
    from .docufcn_folder import read_folder

    return Model("docufcn", *read_folder(path), source=str(path))
