"""Outlines that follow the ink: each edge leaves its expected place only to get round a stroke.

An edge is a seam: the cheapest path through a narrow corridor, in which ink is dear.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..layout import Points
from .cheapest_paths import cheapest_paths
from .polylines import simplify
from .raster import many_values_at
from .strokes import MIN_ASCENT, MIN_DESCENT, Edges, enclose_strokes

# The corridor, in line heights outwards from the expected edge.
_OFFSETS = np.arange(-4, 8, dtype=np.float32) * 0.05
# Per column. Inwards is dearer: too much paper harms no recogniser, a lost accent does.
_OFFSET_COST = (np.where(_OFFSETS < 0, -1.2, 0.35) * _OFFSETS).astype(np.float32)
# Ink fainter than this, where 1 is full ink, is taken for paper.
_INK_FLOOR = 0.08
_ENERGY_LEVELS = 255
# In line heights: the room at each end, and the simplification.
_END_ROOM, _TOLERANCE = 0.05, 0.04


@dataclass(frozen=True, eq=False)
class Band:
    """A baseline in short steps, and how far its line is expected to reach up and down from each point."""

    baseline: Points
    ascent: NDArray[np.float64]
    descent: NDArray[np.float64]
    # A unit vector to the top of the letters. With that up, the baseline runs from left to right.
    # A line that bends far has one for each point.
    up: Points = field(default_factory=lambda: np.array([0.0, -1.0]))

    @cached_property
    def height(self) -> float:
        return float((self.ascent + self.descent).sum()) / len(self.ascent)

    def resampled(self, scale: float, step: float) -> "Band":
        """Scaled, and then with its points `step` apart. It needs a single `up`."""
        along = self.baseline @ (-self.up[1], self.up[0]) * scale
        even = np.linspace(along[0], along[-1], max(2, round((along[-1] - along[0]) / step) + 1))
        x, y, ascent, descent = (
            scale * np.interp(even, along, row) for row in (*self.baseline.T, self.ascent, self.descent)
        )
        return Band(np.column_stack([x, y]), ascent, descent, self.up)


@dataclass(frozen=True, eq=False)
class _Corridors:
    """The places that the edges may take: all top edges end to end, and then all bottom edges."""

    lengths: NDArray[np.intp]  # of each edge
    feet: Points  # on the baseline
    outwards: Points  # unit vectors
    heights: NDArray[np.float64]  # of each foot's line
    # (offsets, feet): distances from the baseline. NumPy is several times as fast on long rows of single precision.
    reaches: NDArray[np.float32]

    @classmethod
    def around(cls, bands: list[Band]) -> "_Corridors":
        lengths = np.array([len(band.baseline) for band in bands] * 2)
        feet = np.concatenate([band.baseline for band in bands] * 2)
        upwards = np.concatenate([np.full(band.baseline.shape, band.up) for band in bands])
        heights = np.repeat([band.height for band in bands] * 2, lengths)
        expected = np.concatenate([band.ascent for band in bands] + [band.descent for band in bands], dtype=np.float32)
        least = np.repeat([MIN_ASCENT, MIN_DESCENT], len(upwards)) * heights
        reaches = np.maximum(expected + heights.astype(np.float32) * _OFFSETS[:, None], least.astype(np.float32))
        return cls(lengths, feet, np.concatenate([upwards, -upwards]), heights, reaches)

    def seams(self, energy: NDArray[Any]) -> Points:
        """Returns a point for each foot."""
        foot_x, foot_y = self.feet.T.astype(np.float32, "C")
        out_x, out_y = self.outwards.T.astype(np.float32, "C")
        crossed = many_values_at(energy, foot_x + out_x * self.reaches, foot_y + out_y * self.reaches)
        costs = crossed * np.float32(1 / _ENERGY_LEVELS) + _OFFSET_COST[:, None]
        chosen = cheapest_paths(costs.T, self.lengths)
        return self.feet + self.outwards * self.reaches[chosen, np.arange(len(chosen)), None]

    def edges_through(self, points: Points) -> Edges:
        tops, bottoms = np.split(points[:, 1], 2)
        line_count = len(self.lengths) // 2
        line = np.arange(line_count).repeat(self.lengths[:line_count])
        return Edges(line, self.feet[: len(tops)], tops, bottoms, self.heights[: len(tops)])

    def lengthen(self, points: Points, rooms: NDArray[np.float64]) -> None:
        """Moves the ends of both edges along their line, by its (lines, 2) pixels at the start and at the end."""
        stops = self.lengths.cumsum()
        for tips, room in ((stops - self.lengths, -rooms[:, :1]), (stops - 1, rooms[:, 1:])):
            forwards = self.outwards[tips[: len(rooms)], ::-1] * (-1, 1)
            points[tips] += np.tile(room * forwards, (2, 1))


def _energy(ink: NDArray[Any], full_ink: float) -> NDArray[Any]:
    """Returns what it costs to cross each pixel, in bytes that saturate at full ink."""
    energy = cv2.addWeighted(ink, _ENERGY_LEVELS / full_ink, ink, 0, -_ENERGY_LEVELS * _INK_FLOOR, dtype=cv2.CV_8U)
    return cv2.GaussianBlur(energy, (5, 5), 1.0)


def carve_outlines(
    bands: list[Band], ink: NDArray[Any], stroke_room: float | None = None, full_ink: float = 1.0
) -> list[Points]:
    """Returns an outline for every band. It holds the baseline, and never crosses itself.

    `ink` is (H, W), from 0 on paper to `full_ink`. With a `stroke_room`, the edges go `enclose_strokes`; that needs
    level bands with a point at every odd x.
    """
    if not bands:
        return []
    corridors = _Corridors.around(bands)
    points = corridors.seams(_energy(ink, full_ink))
    end_rooms = _END_ROOM * np.array([(band.height, band.height) for band in bands])
    if stroke_room is not None:
        tops, bottoms, overhangs = enclose_strokes(corridors.edges_through(points), ink, full_ink, stroke_room)
        points[:, 1] = np.concatenate([tops, bottoms])
        end_rooms = np.maximum(end_rooms, overhangs)
    corridors.lengthen(points, end_rooms)

    edges = [points[start:stop] for start, stop in pairwise([0, *corridors.lengths.cumsum().tolist()])]
    return [
        np.concatenate([simplify(top, _TOLERANCE * band.height), simplify(bottom, _TOLERANCE * band.height)[::-1]])
        for band, top, bottom in zip(bands, edges, edges[len(bands) :], strict=False)
    ]
