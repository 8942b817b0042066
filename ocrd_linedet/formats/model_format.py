"""A model is one safetensors file: weights, and metadata that says how to run them. It can hold no code.

The metadata key `ocrd_linedet` is a JSON object: `format`, `architecture`, `settings`, a `training` record, and a
CRC-32 `checksum` of the weights. `parts` has the settings of the model's own networks for `roles`, `successors` and
`tables`, if any. These name their features, and the names of their weights start with the part's and a slash.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import save

from .atomic import write_atomically
from .migrations import migrate_settings

FORMAT = 2
SUFFIX = ".safetensors"
BUNDLED_FOLDER = Path(__file__).parent.parent / "models"
_METADATA_KEY = "ocrd_linedet"
_LOST_SECTOR = bytes(512)


@dataclass(eq=False)
class Model:
    architecture: str
    settings: dict[str, Any]
    weights: dict[str, NDArray[Any]]
    training: dict[str, Any] = field(default_factory=dict)  # for people; running does not need it
    source: str = "the model"  # for messages
    # The networks of the page's structure that it has of its own, by name.
    parts: dict[str, "Model"] = field(default_factory=dict)

    def save(self, path: Path) -> None:
        weights = dict(self.weights)
        for owner, part in self.parts.items():
            weights |= {f"{owner}/{name}": array for name, array in part.weights.items()}
        # safetensors would write a channels-last array in its memory order.
        weights = {name: np.array(array, order="C") for name, array in weights.items()}
        header = {
            "format": FORMAT,
            "architecture": self.architecture,
            "settings": self.settings,
            "training": self.training,
            "parts": {owner: part.settings for owner, part in self.parts.items()},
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


def read_model(path: Path) -> Model:
    """Raises a ValueError, a SafetensorError or an OSError if the file is no sound model."""
    with safe_open(path, framework="numpy") as stored:
        header = _check_header(stored.metadata() or {})
        weights = {name: stored.get_tensor(name) for name in stored.keys()}  # noqa: SIM118 (not a dict)
    if _is_damaged(weights, header.get("checksum")):
        raise ValueError("its weights are damaged; copy or download it again")
    parts = {owner: Model(owner, settings, {}) for owner, settings in dict(header.get("parts", {})).items()}
    for name in list(weights):
        owner, _, inner_name = name.partition("/")
        if owner in parts:
            parts[owner].weights[inner_name] = weights.pop(name)
    architecture, training = header.get("architecture", ""), header.get("training", {})
    settings = migrate_settings(architecture, header["settings"]) if header["format"] == 1 else header["settings"]
    return Model(architecture, settings, weights, training, str(path), parts)


def _check_header(metadata: dict[str, str]) -> dict[str, Any]:
    header = json.loads(metadata.get(_METADATA_KEY, "null"))
    if not isinstance(header, dict) or not isinstance(header.get("settings"), dict):
        raise ValueError("it has no ocrd_linedet metadata")
    if header.get("format") not in (1, FORMAT):
        raise ValueError(
            f"its format is {header.get('format')!r} and this release reads 1 to {FORMAT}; upgrade ocrd_linedet"
        )
    return header
