"""What goes into the evaluation of one page, and what comes out."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ..formats.documents import Document
from .metrics import Family
from .objects import Verdict


@dataclass(frozen=True)
class PageInput:
    id: str
    truth: Document
    predictions: dict[str, Document | None]  # by system
    ink: Path | None = None
    needs_ink_file: bool = False  # then Otsu's threshold must not stand in for a missing one
    folder: str = ""  # of the ground truth, below its root


@dataclass
class SystemResult:
    counts: dict[str, float] = field(default_factory=dict)
    reasons: dict[Family, str] = field(default_factory=dict)  # why a family has no counts
    offers: list[str] = field(default_factory=list)  # of outlines, baselines and text, what any found line has
    line_count: int = 0
    confidences: list[float] = field(default_factory=list)
    ious: list[float] = field(default_factory=list)
    true_verdicts: list[Verdict] = field(default_factory=list)
    found_verdicts: list[Verdict] = field(default_factory=list)
    has_empty_truth: bool = False
    is_missing: bool = False
    error: str | None = None  # why the prediction could not be read
    is_rescaled: bool = False
    repaired: int = 0
    notes: list[str] = field(default_factory=list)


@dataclass
class PageResult:
    id: str
    systems: dict[str, SystemResult]
    line_count: int = 0
    repaired: int = 0
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)  # files that exist but cannot be read

    def all_errors(self) -> list[str]:
        return self.errors + [system.error for system in self.systems.values() if system.error]

    def to_json(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @classmethod
    def from_json(cls, content: bytes) -> "PageResult":
        fields = json.loads(content)
        return cls(
            **{**fields, "systems": {name: SystemResult(**system) for name, system in fields["systems"].items()}}
        )
