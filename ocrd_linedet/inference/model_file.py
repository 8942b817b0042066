"""A model is one safetensors file: weights, and metadata that says how to run them. It can hold no code."""

import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from ..errors import LinedetError
from ..formats.atomic import write_atomically
from .registry import ARCHITECTURES

FORMAT = 1
DEFAULT_MODEL = "linenet"
BUNDLED_FOLDER = Path(__file__).parent.parent / "models"
SUFFIX = ".safetensors"
_METADATA_KEY = "ocrd_linedet"
_LOST_SECTOR = bytes(512)


@dataclass(eq=False)
class Model:
    architecture: str
    settings: dict[str, Any]
    weights: dict[str, NDArray[Any]]
    training: dict[str, Any] = field(default_factory=dict)  # for people; running does not need it
    source: str = "the model"  # for messages

    def save(self, path: Path) -> None:
        # safetensors would write a channels-last array in its memory order.
        weights = {name: np.array(array, order="C") for name, array in self.weights.items()}
        header = {
            "format": FORMAT,
            "architecture": self.architecture,
            "settings": self.settings,
            "training": self.training,
            "checksum": _checksum(weights),
        }
        write_atomically(path, save(weights, {_METADATA_KEY: json.dumps(header)}))


def _checksum(weights: Mapping[str, NDArray[Any]]) -> int:
    checksum = 0
    for name in sorted(weights):
        checksum = zlib.crc32(weights[name].tobytes(), checksum)
    return checksum


def _is_damaged(weights: Mapping[str, NDArray[Any]], checksum: int | None) -> bool:
    """Early files have no checksum. A copy that broke off leaves zeros, of which no trained layer has a long run."""
    if checksum is not None:
        return checksum != _checksum(weights)
    return any(
        _LOST_SECTOR in array.tobytes() if array.ndim > 1 else name.endswith("running_var") and not array.any()
        for name, array in weights.items()
    )


@contextmanager
def refused_if_unusable(model: Model) -> Iterator[None]:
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
        model = _read_published(path) if path.is_dir() or path.suffix == ".pth" else _read_own(path)
        if not all(np.isfinite(array).all() for array in model.weights.values()):
            raise ValueError("some weights are not finite")
    except (SafetensorError, OSError, ValueError, TypeError) as error:
        raise LinedetError(f"{path}: not a usable model: {error}") from error
    return model


def _read_own(path: Path) -> Model:
    with safe_open(path, framework="numpy") as stored:
        header = _checked_header(stored.metadata() or {})
        weights = {name: stored.get_tensor(name) for name in stored.keys()}  # noqa: SIM118 (not a dict)
    if _is_damaged(weights, header.get("checksum")):
        raise ValueError("its weights are damaged; copy or download it again")
    return Model(header["architecture"], header["settings"], weights, header.get("training", {}), str(path))


def _read_published(path: Path) -> Model:
    from .docufcn_folder import read_folder

    return Model("docufcn", *read_folder(path), source=str(path))


def _checked_header(metadata: dict[str, str]) -> dict[str, Any]:
    header = json.loads(metadata.get(_METADATA_KEY, "null"))
    if not isinstance(header, dict) or not isinstance(header.get("settings"), dict):
        raise ValueError("it has no ocrd_linedet metadata")
    if header.get("format") != FORMAT:
        raise ValueError(
            f"its format is {header.get('format')!r} and this release reads {FORMAT}; upgrade ocrd_linedet"
        )
    if header.get("architecture") not in ARCHITECTURES:
        raise ValueError(f"its architecture {header.get('architecture')!r} is unknown; upgrade ocrd_linedet")
    return header
