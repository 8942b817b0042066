"""Outlines that follow the ink: each edge leaves its expected place only to get round a stroke.

An edge is the cheapest path through a narrow corridor. The edges of all lines on a page advance
together, one column per step, so the cost in Python is that of the longest line alone.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from ..layout import Points
from .polylines import simplified
from .raster import values_at
from .strokes import MIN_ASCENT, MIN_DESCENT, Edges, around_strokes

# The corridor, in line heights outwards from the expected edge.
_OFFSETS = np.arange(-4, 8) * 0.05
# Per column. Inwards is dearer: too much paper harms no recogniser, a lost accent does.
_OFFSET_COST = (np.where(_OFFSETS < 0, -1.2, 0.35) * _OFFSETS).astype(np.float32)
_MOVE_COST = np.float32(0.02)
# Ink fainter than this, where 1 is full ink, is taken for paper.
_INK_FLOOR = 0.08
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

    @property
    def height(self) -> float:
        return float((self.ascent + self.descent).mean())

    def resampled(self, scale: float, step: float) -> "Band":
        """Scaled, and then with its points `step` apart. It needs a single `up`."""
        along = self.baseline @ (-self.up[1], self.up[0]) * scale
        even = np.linspace(along[0], along[-1], max(2, round((along[-1] - along[0]) / step) + 1))
        x, y, ascent, descent = (
            scale * np.interp(even, along, row) for row in (*self.baseline.T, self.ascent, self.descent)
        )
        return Band(np.column_stack([x, y]), ascent, descent, self.up)


def cheapest_paths(costs: NDArray[np.float32], lengths: NDArray[np.intp]) -> NDArray[np.intp]:
    """For (sum of lengths, K) costs of several sequences, the state per row, moving by at most one per step."""
    by_length = np.argsort(-lengths, kind="stable")
    starts = (np.cumsum(lengths) - lengths)[by_length]
    running = np.searchsorted(-lengths[by_length], -np.arange(lengths.max()), side="left")
    rows = np.concatenate([starts[:count] + step for step, count in enumerate(running)])
    # One block of rows per step, walled in on both sides.
    totals = np.pad(costs[rows], ((0, 0), (1, 1)), constant_values=np.inf)
    blocks = [totals[start:stop] for start, stop in pairwise([0, *running.cumsum().tolist()])]
    for step in range(len(blocks) - 1, 0, -1):
        later = blocks[step]
        sideways = np.minimum(later[:, :-2], later[:, 2:]) + _MOVE_COST
        blocks[step - 1][: len(later), 1:-1] += np.minimum(later[:, 1:-1], sideways)
    moves = np.array([0, -1, 1])
    move_costs = np.abs(moves) * _MOVE_COST
    sequences = np.arange(len(lengths))[:, None]
    states = [blocks[0].argmin(axis=1)]
    for block in blocks[1:]:
        state = states[-1][: len(block)]
        states.append(
            state + moves[(block[sequences[: len(block)], state[:, None] + moves] + move_costs).argmin(axis=1)]
        )
    result = np.empty(len(costs), np.intp)
    result[rows] = np.concatenate(states) - 1
    return result


def carve_outlines(bands: list[Band], ink: NDArray[np.float32], stroke_room: float | None = None) -> list[Points]:
    """An outline for every band; it holds the baseline and never crosses itself.

    `ink` is (H, W), 0 on paper and 1 on ink. With a `stroke_room`, the edges go `around_strokes`; that needs
    level bands with a point at every odd x.
    """
    if not bands:
        return []
    energy = cv2.GaussianBlur(
        ink.clip(_INK_FLOOR, 1 + _INK_FLOOR), (5, 5), 1.0
    )  # the floor adds the same to every path
    heights = [band.height for band in bands]
    ups = [band.up + 0 * band.baseline for band in bands]
    lengths = np.array([len(band.baseline) for band in bands] * 2)
    feet = np.concatenate([band.baseline for band in bands] * 2)
    outwards = np.concatenate([sign * up for sign in (1, -1) for up in ups])
    height = np.repeat(heights * 2, lengths)
    upper = np.arange(len(feet)) < len(feet) // 2
    expected = np.concatenate([band.ascent for band in bands] + [band.descent for band in bands])
    least = np.where(upper, MIN_ASCENT, MIN_DESCENT) * height
    extents = np.maximum(expected[:, None] + height[:, None] * _OFFSETS, least[:, None])
    x, y = (feet[:, axis, None] + outwards[:, axis, None] * extents for axis in (0, 1))
    states = cheapest_paths(values_at(energy, x, y) + _OFFSET_COST, lengths)
    points = feet + outwards * extents[np.arange(len(feet)), states, None]
    rooms = _END_ROOM * np.array([heights] * 2).T
    if stroke_room is not None:
        line = np.arange(len(bands)).repeat(lengths[: len(bands)])
        seams = Edges(line, feet[upper], points[upper, 1], points[~upper, 1], height[upper])
        points[upper, 1], points[~upper, 1], overhangs = around_strokes(seams, ink, stroke_room)
        rooms = np.maximum(rooms, overhangs)
    edges = [points[start:stop] for start, stop in pairwise([0, *lengths.cumsum().tolist()])]
    outlines = []
    for up, top, bottom, size, room in zip(ups, edges, edges[len(bands) :], heights, rooms, strict=False):
        before, after = room[:, None] * up[[0, -1], ::-1] * (-1, 1)
        for edge in (top, bottom):
            edge[0] -= before
            edge[-1] += after
        outlines.append(
            np.concatenate([simplified(top, _TOLERANCE * size), simplified(bottom, _TOLERANCE * size)[::-1]])
        )
    return outlines
