"""All that a killed training needs to go on, in one file beside the model."""

import io
import pickle
import zipfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import torch

from ..errors import LinedetError
from ..formats.atomic import write_atomically
from ..formats.migrations import migrate_settings

FORMAT = 2


@dataclass
class Progress:
    minutes: float  # the budget
    seconds: float = 0.0  # spent of it
    steps: int = 0
    validations: int = 0
    since_best: int = 0
    best: dict[str, float] = field(default_factory=dict)
    planned_validations: int = 10
    planned_steps: int = 0  # if any, they are the budget

    def __str__(self) -> str:
        if self.planned_steps:
            return f"step {self.steps} of {self.planned_steps}, minute {self.seconds / 60:.1f}"
        return f"step {self.steps}, minute {self.seconds / 60:.1f} of {self.minutes:g}"

    @property
    def fraction(self) -> float:
        return min(1.0, self.steps / self.planned_steps if self.planned_steps else self.seconds / (60 * self.minutes))


@dataclass
class Checkpoint:
    architecture: str
    settings: dict[str, Any]
    learning_rate: float
    progress: Progress
    network: dict[str, torch.Tensor]
    average: dict[str, torch.Tensor]
    optimisers: list[dict[str, Any]]

    def save(self, path: Path) -> None:
        buffer = io.BytesIO()
        torch.save({**vars(self), "progress": asdict(self.progress), "format": FORMAT}, buffer)
        write_atomically(path, buffer.getvalue())


def checkpoint_path(model_path: Path) -> Path:
    return model_path.with_name(model_path.name + ".checkpoint")


def load_checkpoint(path: Path) -> Checkpoint:
    if not path.is_file():
        raise LinedetError(f"{path}: there is no checkpoint to resume from")
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip():  # torch reads no checksums
                raise LinedetError(f"{path}: not a usable checkpoint: it is damaged")
        stored = dict(torch.load(path, map_location="cpu", weights_only=True))
        if (version := stored.pop("format")) not in (1, FORMAT):
            raise LinedetError(
                f"{path}: its format is {version!r} and this release reads 1 to {FORMAT}; upgrade ocrd_linedet"
            )
        if version == 1:
            stored["settings"] = migrate_settings(stored["architecture"], stored["settings"])
        return Checkpoint(**{**stored, "progress": Progress(**stored["progress"])})
    except (
        OSError,
        RuntimeError,
        EOFError,
        pickle.UnpicklingError,
        LookupError,
        TypeError,
        ValueError,
        zipfile.BadZipFile,
    ) as error:
        raise LinedetError(f"{path}: not a usable checkpoint ({type(error).__name__})") from error
