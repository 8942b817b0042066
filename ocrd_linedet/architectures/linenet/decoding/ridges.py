"""Follows the crests of the baseline map from column to column."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..maps import RIDGE

# Low on purpose: faded stretches must be followed. A whole line is judged later, by its confidence.
_MIN_CREST = 0.15


@dataclass(frozen=True, eq=False)
class BaselineCandidate:
    """A run of crest pixels, at most one per map column, from left to right."""

    x: NDArray[np.intp]
    y: NDArray[np.float64]  # finer than a pixel
    values: NDArray[np.float32]  # (MAP_COUNT, N): every map along the run

    def part(self, start: int, stop: int) -> "BaselineCandidate":
        return BaselineCandidate(self.x[start:stop], self.y[start:stop], self.values[:, start:stop])


class Runs:
    """All candidates end to end, so that a page costs one pass."""

    def __init__(self, candidates: Sequence[BaselineCandidate]) -> None:
        self.counts = np.array([len(candidate.x) for candidate in candidates])
        self.x = np.concatenate([candidate.x for candidate in candidates])
        self.y = np.concatenate([candidate.y for candidate in candidates])
        self.values = np.concatenate([candidate.values for candidate in candidates], axis=1, dtype=float)
        stops = self.counts.cumsum()
        self.tips = np.array(
            [stops - self.counts, stops - 1]
        )  # the index of each candidate's first point, and its last
        self.from_start, self.to_end = np.abs(np.arange(len(self.x)) - self.tips.repeat(self.counts, axis=1))
        self.lengths = np.ptp(self.x[self.tips], axis=0) + 1

    @property
    def strengths(self) -> NDArray[np.float64]:
        """For each point, the sum of the ridge along its candidate."""
        return (self.mean(self.values[RIDGE]) * self.counts).repeat(self.counts)

    def stacked_points(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Returns the pairs of a point and the next one below it in the same column."""
        downwards = np.lexsort((self.y, self.x))
        upper, lower = downwards[:-1], downwards[1:]
        in_one_column = self.x[upper] == self.x[lower]
        return upper[in_one_column], lower[in_one_column]

    def mean(self, values: NDArray[Any]) -> NDArray[np.float64]:
        return np.add.reduceat(values, self.tips[0], axis=-1, dtype=float) / self.counts

    def max(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.maximum.reduceat(values, self.tips[0], axis=-1)


def trace_ridges(maps: NDArray[np.float32]) -> list[BaselineCandidate]:
    ridge = cv2.blur(maps[RIDGE], (3, 1))
    x, y = _crest_pixels(ridge)
    run_of_pixel = _link(x, y, ridge.shape)
    run_by_run = np.argsort(run_of_pixel, kind="stable")
    x, y = x[run_by_run], y[run_by_run]
    all_runs = BaselineCandidate(x, _subpixel_rows(ridge, x, y), maps[:, y, x])
    starts = np.flatnonzero(np.diff(run_of_pixel[run_by_run], prepend=-1)).tolist()
    # One pixel has no direction, and is noise. Even a single digit is three or four map columns wide.
    return [all_runs.part(start, stop) for start, stop in pairwise([*starts, len(x)]) if stop - start > 1]


def _crest_pixels(ridge: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Returns x and y of the pixels that are higher than those above and below them, column by column."""
    is_crest = (ridge >= cv2.dilate(ridge, np.ones((5, 1), np.uint8))) & (ridge > _MIN_CREST)
    is_crest[1:] &= ~is_crest[:-1]  # of equal neighbours, the upper
    columns = cv2.transpose(is_crest.view(np.uint8)).view(bool)
    return np.divmod(np.flatnonzero(columns), len(ridge))


def _subpixel_rows(ridge: NDArray[Any], x: NDArray[np.intp], y: NDArray[np.intp]) -> NDArray[np.float64]:
    """Returns the vertex of the parabola through each crest pixel and its two neighbours."""
    above, here, below = (ridge[np.clip(y + shift, 0, len(ridge) - 1), x] for shift in (-1, 0, 1))
    curvature = np.maximum(2 * (2 * here - above - below), 1e-6)
    return y + np.clip((below - above) / curvature, -0.5, 0.5)


def _link(x: NDArray[np.intp], y: NDArray[np.intp], shape: tuple[int, ...]) -> NDArray[np.intp]:
    """Returns the first crest pixel of each one's run. Two are linked if each is the other's nearest, so none forks."""
    numbers = np.arange(len(x))
    # Column by column, with an empty rim.
    rows = shape[0] + 4
    places = (x + 1) * rows + y + 2
    number_at = np.full(rows * (shape[1] + 2), -1, np.int32)
    number_at[places] = numbers

    def nearest(step: int) -> NDArray[np.int32]:
        found = np.full(len(x), -1, np.int32)
        for shift in (0, 1, -1, 2, -2):
            found = np.where(found < 0, number_at.take(places + (step * rows + shift)), found)
        return found

    previous = nearest(-1)
    first = np.where((previous >= 0) & (nearest(1)[previous] == numbers), previous, numbers)
    for _ in range(shape[1].bit_length()):  # each round doubles how far back a pixel looks
        first = first.take(first)
    return first
