"""A line as a decoder leaves it, and the step that gives it an outline."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..geometry.polylines import simplified
from ..geometry.seams import Band, carve_outlines
from ..layout import Line, Points
from ..timing import stage
from .view import View

# Line heights by which a written baseline may depart from the traced one.
_BASELINE_TOLERANCE = 0.03


@dataclass(frozen=True, eq=False)
class Sketch:
    band: Band
    confidence: float
    kind: str | None = None
    contour: Points | None = None  # of the mask that it was made from

    def line(self, outline: Points) -> Line:
        baseline = simplified(self.band.baseline, _BASELINE_TOLERANCE * self.band.height)
        return Line(outline, baseline, self.confidence, kind=self.kind)


def outlined(sketches: Sequence[Sketch], view: View) -> list[Line]:
    with stage("outline"):
        outlines = carve_outlines([sketch.band for sketch in sketches], view.ink)
        return [sketch.line(outline) for sketch, outline in zip(sketches, outlines, strict=True)]
