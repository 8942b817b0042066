"""Outlines that follow the ink: each edge leaves its expected place only to get round a stroke.

An edge is the cheapest path through a narrow corridor. The edges of all lines on a page advance
together, one column per step, so the cost in Python is that of the longest line alone.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..layout import Points
from .polylines import simplified
from .raster import many_values_at, spans
from .strokes import MIN_ASCENT, MIN_DESCENT, Edges, around_strokes

# The corridor, in line heights outwards from the expected edge.
_OFFSETS = np.arange(-4, 8, dtype=np.float32) * 0.05
# Per column. Inwards is dearer: too much paper harms no recogniser, a lost accent does.
_OFFSET_COST = (np.where(_OFFSETS < 0, -1.2, 0.35) * _OFFSETS).astype(np.float32)
_MOVE_COST = np.float32(0.02)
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


def cheapest_paths(costs: NDArray[np.float32], lengths: NDArray[np.intp]) -> NDArray[np.intp]:
    """For (sum of lengths, K) costs of several sequences, the state per row, moving by at most one per step."""
    by_length = np.argsort(-lengths, kind="stable")
    starts = (np.cumsum(lengths) - lengths)[by_length]
    running = np.searchsorted(-lengths[by_length], -np.arange(lengths.max()), side="left")
    step, sequence = spans(np.zeros_like(running), running)
    rows, width = starts[sequence] + step, costs.shape[1] + 2
    # One block of rows per step. Each row is walled in on both sides, so a block can be handled as one flat run.
    walled = np.full((len(rows), width), np.inf, np.float32)
    walled[:, 1:-1] = costs[rows]
    totals, bounds = walled.ravel(), [0, *(running.cumsum() * width).tolist()]
    sideways = np.full_like(totals, np.inf)
    for before, start, stop in reversed(list(zip(bounds, bounds[1:], bounds[2:], strict=False))):
        inner = slice(start + 1, stop - 1)
        best = np.minimum(totals[start : stop - 2], totals[start + 2 : stop], out=sideways[inner])
        best += _MOVE_COST
        totals[before + 1 : before + stop - start - 1] += np.minimum(best, totals[inner])
    # On arriving in a row at a state, the move that is best there.
    moves = np.zeros(len(totals), np.int8)
    moves[1:-1] = (sideways < totals)[1:-1] * ((totals[2:] < totals[:-2]).view(np.int8) * 2 - 1)
    places = [np.arange(len(lengths)) * width + walled[: len(lengths)].argmin(axis=1)]
    for count, jump in zip(running[1:].tolist(), np.diff(bounds).tolist(), strict=False):
        straight = places[-1][:count] + jump
        places.append(straight + moves[straight])
    result = np.empty(len(costs), np.intp)
    result[rows] = np.concatenate(places) % width - 1
    return result


def carve_outlines(
    bands: list[Band], ink: NDArray[Any], stroke_room: float | None = None, full_ink: float = 1.0
) -> list[Points]:
    """An outline for every band; it holds the baseline and never crosses itself.

    `ink` is (H, W), from 0 on paper to `full_ink`. With a `stroke_room`, the edges go `around_strokes`; that needs
    level bands with a point at every odd x.
    """
    if not bands:
        return []
    # In bytes, which saturate at full ink.
    gain = _ENERGY_LEVELS / full_ink
    energy = cv2.addWeighted(ink, gain, ink, 0, -_ENERGY_LEVELS * _INK_FLOOR, dtype=cv2.CV_8U)
    energy = cv2.GaussianBlur(energy, (5, 5), 1.0)
    heights = [band.height for band in bands]
    ups = np.concatenate([band.up + 0 * band.baseline for band in bands])
    lengths = np.array([len(band.baseline) for band in bands] * 2)
    feet = np.concatenate([band.baseline for band in bands] * 2)
    outwards = np.concatenate([ups, -ups])
    height = np.repeat(heights * 2, lengths)
    upper = np.arange(len(feet)) < len(feet) // 2
    expected = np.concatenate([band.ascent for band in bands] + [band.descent for band in bands])
    least = np.where(upper, MIN_ASCENT, MIN_DESCENT) * height
    # Offsets along the first axis and single precision: NumPy is several times as fast on long rows of those.
    extents = np.maximum(expected.astype("f4") + height.astype("f4") * _OFFSETS[:, None], least.astype("f4"))
    x, y = (
        foot + out * extents for foot, out in zip(feet.T.astype("f4", "C"), outwards.T.astype("f4", "C"), strict=True)
    )
    states = cheapest_paths(
        (many_values_at(energy, x, y) * np.float32(1 / _ENERGY_LEVELS) + _OFFSET_COST[:, None]).T, lengths
    )
    points = feet + outwards * extents[states, np.arange(len(feet)), None]
    rooms = _END_ROOM * np.array([heights] * 2).T
    if stroke_room is not None:
        line = np.arange(len(bands)).repeat(lengths[: len(bands)])
        seams = Edges(line, feet[upper], points[upper, 1], points[~upper, 1], height[upper])
        points[upper, 1], points[~upper, 1], overhangs = around_strokes(seams, ink, full_ink, stroke_room)
        rooms = np.maximum(rooms, overhangs)
    stops = lengths.cumsum()
    for tips, room in zip((stops - lengths, stops - 1), (-rooms[:, :1], rooms[:, 1:]), strict=True):
        points[tips] += np.tile(room * outwards[tips[: len(bands)], ::-1] * (-1, 1), (2, 1))
    edges = [
        simplified(points[start:stop], _TOLERANCE * size)
        for (start, stop), size in zip(pairwise([0, *stops.tolist()]), heights * 2, strict=True)
    ]
    return [np.concatenate([top, bottom[::-1]]) for top, bottom in zip(edges, edges[len(bands) :], strict=False)]
