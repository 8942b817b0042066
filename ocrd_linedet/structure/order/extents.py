"""Lines reduced to level boxes, in a frame where reading runs to the right and then down."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...geometry.orientation import Orientation
from ...geometry.polylines import bounds_of, line_heights, main_heading, rotation, wrap_angle
from ...layout import Line, Points, TextDirection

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
    def lengths(self) -> NDArray[np.float64]:
        """Each is at least a pixel."""
        return self.right - self.left + 1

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

    def only(self, lines: NDArray[np.intp]) -> "Extents":
        return Extents(self.left[lines], self.right[lines], self.y[lines], self.slope[lines], self.height[lines])


def _tips(lines: list[Line], direction: TextDirection) -> NDArray[np.float64]:
    """(lines, 2, 2): where the reading of each baseline starts and ends. A baseline runs to the right in any script."""
    tips = np.array([line.baseline[[0, -1]] for line in lines if line.baseline is not None])
    return tips[:, ::-1] if direction == "horizontal-rl" else tips


def reading_frame(lines: list[Line], direction: TextDirection, turn: Orientation) -> NDArray[np.float64]:
    """The (2, 2) matrix by which `points @ matrix` turns the page so that most lines are read to the right."""
    matrix = turn.directions(np.eye(2)) @ np.array(_READING_FRAMES[direction]).T
    return matrix @ rotation(main_heading(np.diff(_tips(lines, direction) @ matrix, axis=1)[:, 0]))


def measure_extents(lines: list[Line], direction: TextDirection, turn: Orientation) -> Extents:
    """In their `reading_frame`. Every line has a baseline."""
    x, y = np.moveaxis(_tips(lines, direction) @ reading_frame(lines, direction, turn), 2, 0)
    tilts = wrap_angle(2 * np.arctan2(y[:, 1] - y[:, 0], x[:, 1] - x[:, 0])) / 2
    heights = line_heights(lines).clip(1)
    return Extents(x.min(axis=1), x.max(axis=1), y.mean(axis=1), np.tan(np.clip(tilts, -1, 1)), heights)


def boxes_in(frame: NDArray[np.float64], outlines: Sequence[Points]) -> NDArray[np.float64]:
    """Returns (N, 4) as left, top, right and bottom in a `reading_frame`."""
    return bounds_of([outline @ frame for outline in outlines])
