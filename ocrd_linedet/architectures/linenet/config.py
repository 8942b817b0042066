"""linenet's settings and presets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from ..base import Config, require
from .scoring.scorer import MEAN_RIDGE, LineScorer


@dataclass(frozen=True)
class LineNetConfig(Config):
    PRESETS: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "compact": dict.fromkeys(("structure", "directions", "centres", "whole_strokes", "int8"), True)
    }

    widths: Sequence[int] = (16, 32, 64, 96, 128)
    depths: Sequence[int] = (1, 1, 2, 2)
    line_height: float = 20.0
    min_confidence: float = 0.5
    # Text that is far larger, smaller or otherwise turned than the rest of its page gets a pass of its own.
    second_looks: bool = True
    # The network also predicts rules, pictures, tables and roles.
    structure: bool = False
    # Its maps of the direction of reading are trained.
    directions: bool = False
    # The network also predicts the middle of each line, by which lines are traced at any angle.
    centres: bool = False
    # Outlines go round the strokes of their own line, and do not overlap.
    whole_strokes: bool = False
    # Line heights by which a long stroke may then make its line taller. A recogniser scales each line to one height,
    # so that shrinks all its letters and costs accuracy.
    stroke_room: float = 0.0
    # On a CPU the network runs in 8-bit integers. Training turns this off where it costs accuracy.
    int8: bool = False
    # The weights of the `LineScorer`.
    scorer: Mapping[str, Any] = field(default_factory=MEAN_RIDGE.copy)

    @cached_property
    def line_scorer(self) -> LineScorer:
        return LineScorer.of(self.scorer)

    def unused_weights(self) -> tuple[str, ...]:
        return ("structure.",) * (not self.structure) + ("centres.",) * (not self.centres)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(3 <= len(self.widths) <= 8, "it needs 3 to 8 widths")
        require(len(self.depths) == len(self.widths) - 1, "it needs one depth fewer than widths")
        require(len(self.widths) >= 4 or not self.structure, "structure needs 4 widths or more")
        require(all(0 <= depth <= 64 for depth in self.depths), "depths must lie from 0 to 64")
        require(8 <= self.line_height <= 128, "line_height must lie from 8 to 128")
        require(0 <= self.stroke_room <= 2, "stroke_room must lie from 0 to 2")
        _ = self.line_scorer  # reading it checks it
