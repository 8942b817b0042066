"""All that the pipeline knows of a page before its lines are put into regions."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ..account.account import Place
from ..architectures.base import Detection
from ..layout import Layout, Line, NonTextRegion, Points, TextDirection


@dataclass(frozen=True, eq=False)
class Findings:
    # With the lines and the rejections of all stages.
    detection: Detection
    # The layout that the page is to get, and the direction in which it is read.
    layout: Layout = "lines"
    direction: TextDirection = "horizontal-lr"
    is_direction_unsure: bool = False
    is_negative: bool = False
    non_text_regions: list[NonTextRegion] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    added_lines: int = 0  # by the account
    crossing: float = 0.0  # how much ink lies between the lines
    border: Points | None = None  # if it was looked for

    @property
    def lines(self) -> list[Line]:
        return self.detection.lines

    @property
    def shows_picture(self) -> bool:
        return any(region.kind in ("picture", "music") for region in self.non_text_regions)

    def mapped(self, move: Callable[[Points], Points]) -> "Findings":
        """With all points moved by an affine map."""
        return replace(
            self,
            detection=self.detection.mapped(move),
            non_text_regions=[replace(region, outline=move(region.outline)) for region in self.non_text_regions],
            places=[replace(place, box=place.box.mapped(move)) for place in self.places],
            border=None if self.border is None else move(self.border),
        )
