"""All that the page model is told of a page, as a table with a row for each line. Lengths are in the page's pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...geometry.orientation import Orientation
from ...geometry.polylines import points_along
from ...layout import Line, NonTextRegion, Points, TextDirection
from ...preprocessing.viewport import PlacedView
from ..maps import AREA_MAPS, StructureMaps
from ..networks import Columns
from ..order.block_layout import NO_BOXES, BlockLayout
from ..order.extents import Extents, boxes_in, measure_extents, reading_frame
from .rules import locate_borders, locate_rules
from .typography import measure_type

# The middle of the small letters, in line heights above the baseline; and the points at which a line samples a map.
_CORE, _SAMPLES = 0.25, 5


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What is known beside the lines. Any of it may be missing."""

    view: PlacedView | None = None
    maps: StructureMaps | None = None
    others: Sequence[NonTextRegion] = ()
    sheet: Points | None = None


@dataclass(frozen=True, eq=False)
class MeasuredPage:
    """Boxes are (N, 4), in the reading frame."""

    extents: Extents
    values: Columns = field(default_factory=dict)
    separators: NDArray[np.float64] = field(default_factory=NO_BOXES.copy)  # the level ones, without height
    figures: NDArray[np.float64] = field(default_factory=NO_BOXES.copy)
    initials: NDArray[np.float64] = field(default_factory=NO_BOXES.copy)
    sheets: NDArray[np.float64] = field(default_factory=NO_BOXES.copy)  # one, or none

    @cached_property
    def layout(self) -> BlockLayout:
        return BlockLayout.of(self.extents, self.separators, self.figures)

    def only(self, lines: NDArray[np.intp]) -> "MeasuredPage":
        values = {name: column[lines] for name, column in self.values.items()}
        return replace(self, extents=self.extents.only(lines), values=values)


def _line_cores(lines: Sequence[Line], heights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns (lines, samples, 2) points along the small letters."""
    feet = points_along([line.baseline for line in lines if line.baseline is not None], _SAMPLES)
    chords = feet[:, -1] - feet[:, 0]
    up = chords[:, ::-1] * (1, -1) / np.maximum(np.hypot(*chords.T), 1e-9)[:, None]
    return np.asarray(feet + (up * _CORE * heights[:, None])[:, None])


def measure_page(lines: list[Line], direction: TextDirection, turn: Orientation, around: Surroundings) -> MeasuredPage:
    """Every line has a baseline. `turn` would set the page upright."""
    extents, frame = measure_extents(lines, direction, turn), reading_frame(lines, direction, turn)
    cores = _line_cores(lines, extents.height)
    rules, figures, initials = (
        boxes_in(frame, [other.outline for other in around.others if other.kind in kinds])
        for kinds in (("rule",), ("picture", "music"), ("drop-capital",))
    )
    values = locate_rules(cores, extents, frame, around.view, rules)
    if around.view:
        values |= measure_type(lines, extents.height, around.view, direction == "horizontal-rl")
    if maps := around.maps:
        x, y = np.moveaxis(maps.in_view(cores), 2, 0)
        values |= dict(zip(AREA_MAPS, maps.areas_at(x, y).mean(axis=2), strict=True))
        values |= locate_borders(cores, frame, maps)
    level = rules[rules[:, 2] - rules[:, 0] > rules[:, 3] - rules[:, 1]]
    level[:, 1::2] = level[:, 1::2].mean(axis=1, keepdims=True)
    sheets = boxes_in(frame, [] if around.sheet is None else [around.sheet])
    return MeasuredPage(extents, values, level, figures, initials, sheets)
