"""Lines reduced to level boxes, in a frame where reading runs to the right and then down."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..geometry.orientation import Orientation
from ..geometry.polylines import line_height, main_heading, rotation, wrapped
from ..layout import Line, Points, TextDirection

# Takes (x, y) to (along a line, from line to line).
_READING_FRAMES: dict[TextDirection, list[list[int]]] = {
    "horizontal-lr": [[1, 0], [0, 1]],
    "horizontal-rl": [[-1, 0], [0, 1]],
    "vertical-lr": [[0, 1], [1, 0]],
    "vertical-rl": [[0, 1], [-1, 0]],
}


@dataclass(frozen=True, eq=False)
class Extents:
    """One entry per line. A baseline is taken as straight: `y` at its middle, and its `slope`."""

    left: NDArray[np.float64]
    right: NDArray[np.float64]
    y: NDArray[np.float64]
    slope: NDArray[np.float64]
    height: NDArray[np.float64]

    @property
    def middle(self) -> NDArray[np.float64]:
        return (self.left + self.right) / 2

    @property
    def starts(self) -> Points:
        return np.column_stack([self.left, self.y - self.slope * (self.right - self.left) / 2])

    @property
    def ends(self) -> Points:
        return np.column_stack([self.right, self.y + self.slope * (self.right - self.left) / 2])

    def y_at(self, lines: NDArray[np.intp], x: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.y[lines] + self.slope[lines] * (x - self.middle[lines])


def measure_extents(lines: list[Line], direction: TextDirection, turn: Orientation) -> Extents:
    """The page is turned so that most baselines run to the right. Every line has one."""
    ends = np.array([line.baseline[[0, -1]] for line in lines if line.baseline is not None])
    ends = turn.directions(ends) @ np.array(_READING_FRAMES[direction]).T
    if direction == "horizontal-rl":  # a baseline runs to the right in every script
        ends = ends[:, ::-1]
    chords = np.diff(ends, axis=1)[:, 0]
    skew = main_heading(chords)
    tilts = wrapped(2 * (np.arctan2(chords[:, 1], chords[:, 0]) - skew)) / 2
    x, y = np.moveaxis(ends @ rotation(skew), 2, 0)
    heights = np.array([max(1.0, line_height(line)) for line in lines])
    return Extents(x.min(axis=1), x.max(axis=1), y.mean(axis=1), np.tan(np.clip(tilts, -1, 1)), heights)
