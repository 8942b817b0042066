"""Where linenet's maps show writing, how large it is and which way it runs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....geometry.polylines import weighted_median, wrap_angle
from ....layout import Points
from ..maps import BODY, HEADING, SIZE, STRIDE

# Input pixels along a side of the cells in which the heading is given.
CELL = 2 * STRIDE
_AXIS_BINS = 12
# A logarithm. No sound network goes this far, but one that training has ruined does.
_MAX_SIZE = 3.0
# The probability of a sure cell, and how many of those clear writing has: about one word's, and this share of all.
_SURE, _MIN_SURE_CELLS, _MIN_SURE_SHARE = 0.9, 40, 0.22


@dataclass(frozen=True, eq=False)
class TextCells:
    """One entry per cell that lies in a line."""

    cells: NDArray[np.intp]  # (N, 2) as column, row
    sizes: NDArray[np.float32]  # logarithms, in the model's line heights
    directions: NDArray[np.complex64]  # at the line's angle; the length is the confidence
    axes: NDArray[np.complex64]  # at twice that angle
    probabilities: NDArray[np.float32]  # that they lie in a line

    @classmethod
    def of(cls, maps: NDArray[np.float32]) -> "TextCells":
        is_text = maps[BODY, :-1:2, :-1:2] > 0.5
        y, x = np.divmod(np.flatnonzero(is_text), max(1, is_text.shape[1]))
        width = maps.shape[2]
        corner = 2 * (y * width + x)
        heading = maps[HEADING].ravel()
        directions, axes = (heading.take(corner + row) + 1j * heading.take(corner + row + 1) for row in (0, width))
        sizes = maps[SIZE].take(corner).clip(-_MAX_SIZE, _MAX_SIZE)
        return cls(np.column_stack([x, y]), sizes, directions, axes, maps[BODY].take(corner))

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "TextCells":
        indices = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        cells = self.cells.take(indices, axis=0)  # several times as fast as indexing rows
        return TextCells(
            cells, self.sizes[indices], self.directions[indices], self.axes[indices], self.probabilities[indices]
        )

    @cached_property
    def sure(self) -> "TextCells":
        return self.only(self.probabilities > _SURE)

    @property
    def is_clear(self) -> bool:
        """Grain, hatching and show-through may seem to be writing, but the network is seldom sure of them."""
        return len(self.sure) >= max(_MIN_SURE_CELLS, _MIN_SURE_SHARE * len(self))

    @property
    def points(self) -> Points:
        """The cells' centres, in input pixels."""
        return (self.cells + 0.5) * CELL

    @cached_property
    def size(self) -> float:
        """The typical line height, as a multiple of the model's."""
        # By length of line rather than by area, so that a large title does not outvote the text.
        return math.exp(weighted_median(self.sizes, np.exp(-self.sizes))) if len(self) else 1.0

    @cached_property
    def axis(self) -> float:
        """The commonest angle of the lines, within a quarter turn of level."""
        angles = np.angle(self.axes)
        bins = np.rint(angles / math.tau * _AXIS_BINS).astype(int) % _AXIS_BINS
        peak = np.bincount(bins, np.abs(self.axes), _AXIS_BINS).argmax() * math.tau / _AXIS_BINS
        return float(np.angle(self.axes[np.abs(wrap_angle(angles - peak)) < math.pi / 4].sum())) / 2

    def uprightness(self, angle: float) -> float:
        """From 1, where the lines along this axis surely run at `angle`, to -1, where they run the opposite way."""
        along = (self.axes * np.exp(-2j * angle)).real > 0
        return float((self.directions[along] * np.exp(-1j * angle)).real.mean()) if along.any() else 0.0
