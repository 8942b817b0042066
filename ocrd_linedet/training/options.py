"""What the user asks of a training; `linedet train --help` explains each field."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..formats.documents import Document


@dataclass(frozen=True)
class TrainingOptions:
    output: Path
    architecture: str | None = None
    start_from: str | None = None
    minutes: float | None = None
    resume: bool = False
    patience: int = 0
    learning_rate: float | None = None
    synthetic: Sequence[Document] = ()
    synthetic_share: float = 0.0
    device: str = "auto"
    seed: int = 0
