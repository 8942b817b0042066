"""What the user asks of a training; `linedet train --help` explains each field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..formats.documents import Document

VALIDATION_SHARE = 0.08


@dataclass(frozen=True)
class TrainingOptions:
    output: Path
    architecture: str | None = None
    preset: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    pretrained: str | None = None
    start_from: str | None = None
    start_share: float = 0.0
    freeze_norms: bool = False
    minutes: float | None = None
    steps: int | None = None
    resume: bool = False
    validations: int = 10
    patience: int = 0
    batch_size: int | None = None
    learning_rate: float | None = None
    synthetic: Sequence[Document] = ()
    synthetic_share: float = 0.0
    prepared: Path | None = None
    learn_structure: bool = False
    device: str = "auto"
    prefetch: int | None = None
    seed: int = 0
