"""Finds the marks on a page that no line owns, in dark ink or in light.

Lengths are in the pixels of a view in which a line is about `LINE_HEIGHT` high.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.ink import stroke_depth
from ..geometry.polylines import line_heights, points_along
from ..geometry.raster import fill_polygons, rasterise, values_at
from ..layout import Line, Points
from ..preprocessing.view import View

Flags = NDArray[np.bool_]

LINE_HEIGHT = 20
# Pixels along a side of the cells in which ink is counted. The letters of a word then touch.
CELL = 2
# Of the page's full ink: the depth from which a pixel is ink, and the least within a rejected line.
_MIN_DEPTH, _MIN_PALE_DEPTH = 0.35, 0.1
# The paper is the median of a square of so many samples, which lie so many pixels apart.
_PAPER_SAMPLES, _PAPER_STEP = 9, 8
# In line heights: the shortest straight run that is a separator or an edge, and the least side of a mass of ink.
_MIN_RUN, _MIN_MASS = 3.0, 2.5
# In line heights: how far a line's own strokes may pass its outline, and how far from its ends punctuation may lie.
_FRINGE, _END_REACH = 0.3, 0.8
# In line heights: the longer side under which a mark is a speck, unless it lies at a line's end.
_MAX_SPECK = 0.25
# Line heights below the baseline at which a line's letters, and the gap under it, are looked for.
_LETTER_BANDS, _GAP_BANDS = (-0.45, -0.3, -0.2, -0.1), (0.15, 0.25, 0.35, 0.5)
# The points at which a line is looked up; and line heights of ink, so that a few lines cannot give a high share.
_SAMPLES, _LEAST_WRITING = 64, 10.0


@dataclass(frozen=True, eq=False)
class Marks:
    boxes: NDArray[np.float64]  # (N, 4) as left, top, right, bottom
    inked_areas: NDArray[np.float64]
    is_light: Flags

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, chosen: NDArray[Any]) -> "Marks":
        return Marks(self.boxes[chosen], self.inked_areas[chosen], self.is_light[chosen])

    def __add__(self, other: "Marks") -> "Marks":
        boxes, areas = np.vstack([self.boxes, other.boxes]), np.append(self.inked_areas, other.inked_areas)
        return Marks(boxes, areas, np.append(self.is_light, other.is_light))

    @property
    def centres(self) -> Points:
        return (self.boxes[:, :2] + self.boxes[:, 2:]) / 2

    @property
    def extents(self) -> Points:
        return self.boxes[:, 2:] - self.boxes[:, :2]

    @property
    def sizes(self) -> NDArray[np.float64]:
        """How high the letters of each would be: a word's height, or for a single stroke some of its length."""
        short, long = np.sort(self.extents).T
        return np.maximum(short, np.minimum(long / 3.5, 2 * short))

    @cached_property
    def shapes(self) -> NDArray[np.object_]:
        return shapely.box(*self.boxes.T)

    def share_in(self, cells: NDArray[np.uint8]) -> NDArray[np.float64]:
        """Returns the share of each box in which these cells are 1."""
        sums = cv2.integral(cells)
        left, top, right, bottom = (self.boxes / CELL).astype(int).T
        inside = sums[bottom, right] - sums[bottom, left] - sums[top, right] + sums[top, left]
        return np.asarray(inside / (self.extents / CELL).prod(axis=1))


def _cells_across(line_heights: float) -> int:
    return round(line_heights * LINE_HEIGHT / CELL)


def _to_cells(pixels: Flags) -> NDArray[np.uint8]:
    """Returns 1 for each cell with a true pixel."""
    height, width = (side - side % CELL for side in pixels.shape)
    rows = pixels[:height:2, :width] | pixels[1:height:2, :width]
    return np.asarray(rows[:, ::2] | rows[:, 1::2]).view(np.uint8)


def _connect(cells: NDArray[np.uint8], is_light: bool) -> Marks:
    """Few cells have ink. OpenCV's own statistics would visit all of them, and take five times as long."""
    count, labels = cv2.connectedComponents(cells) if cells.any() else (1, cells)
    inked = np.flatnonzero(cells.view(bool))
    owners = labels.ravel()[inked].astype(np.intp) - 1
    y, x = np.divmod(inked, cells.shape[1])
    reaches = np.full((4, count - 1), -cells.size)
    for reach, places in zip(reaches, (-x, -y, x + 1, y + 1), strict=True):
        np.maximum.at(reach, owners, places)
    boxes, areas = CELL * np.abs(reaches.T), CELL**2 * np.bincount(owners)
    return Marks(boxes.astype(np.float64), areas.astype(np.float64), np.full(count - 1, is_light))


def _dilate(cells: NDArray[np.uint8], across: int, down: int) -> NDArray[np.uint8]:
    return np.asarray(cv2.dilate(cells, np.ones((2 * down + 1, 2 * across + 1), np.uint8)), np.uint8)


def _remove_straight_runs(cells: NDArray[np.uint8], ink: Flags) -> NDArray[np.uint8]:
    """Frees the letters that touch a separator or the sheet's edge."""
    run = np.ones((_cells_across(_MIN_RUN) | 1, 1), np.uint8)
    # In cells, a long word is a run too. In single pixels, it is not.
    sampled = np.ascontiguousarray(ink[: CELL * len(cells) : CELL, : CELL * cells.shape[1] : CELL]).view(np.uint8)
    level = cv2.morphologyEx(sampled, cv2.MORPH_OPEN, run.T, borderValue=(0,))
    upright = np.asarray(cv2.morphologyEx(cells, cv2.MORPH_OPEN, run, borderValue=(0,)), np.uint8)
    return cells & ~(_dilate(np.asarray(level, np.uint8), 0, 1) | upright)


class UnownedInk:
    """The ink of a view that lies outside the lines. Within `rejected` outlines, pale ink counts too."""

    def __init__(self, view: View, lines: Iterable[Points], rejected: Sequence[Points] = ()) -> None:
        self.view = view
        self.grey = cv2.cvtColor(view.pixels, cv2.COLOR_RGB2GRAY)
        self.owned = self.fill_cells(lines)
        samples = np.ascontiguousarray(self.grey[::_PAPER_STEP, ::_PAPER_STEP])
        # In a narrow margin, less than half is paper. Under dark ink, the lighter of two samples finds it.
        lighter = cv2.dilate(samples, np.eye(2, dtype=np.uint8))
        self.paper, self._dark_ground = (
            cv2.resize(cv2.medianBlur(coarse, _PAPER_SAMPLES), view.size) for coarse in (lighter, samples)
        )
        # The paper between two strokes is as narrow as they are, but it is not darker or lighter than the paper.
        dark = cv2.min(view.depth, cv2.subtract(self.paper, self.grey))
        light = cv2.min(stroke_depth(255 - self.grey), cv2.subtract(self.grey, self._dark_ground))
        self._ink = [depth > round(_MIN_DEPTH * view.contrast.ink_depth) for depth in (dark, light)]
        for outline in rejected:
            mask = rasterise(outline, *view.size)
            depths = dark[mask.window] * mask.pixels
            least = max(_MIN_PALE_DEPTH * view.contrast.ink_depth, depths.max(initial=0) / 2)
            self._ink[0][mask.window] |= depths > least
        self._cells = [_to_cells(ink) & ~self.owned for ink in self._ink]

    def fill_cells(self, outlines: Iterable[Points]) -> NDArray[np.uint8]:
        return fill_polygons(outlines, *self.view.size, CELL).astype(np.uint8)

    def paper_under(self, marks: Marks) -> NDArray[np.uint8]:
        dark, light = (values_at(ground, *marks.centres.T) for ground in (self._dark_ground, self.paper))
        return np.where(marks.is_light, dark, light)

    def measure_crossing(self, lines: Sequence[Line]) -> float:
        """Returns how inked the cleanest band under the baselines is, against the letters: near 0 on most pages."""
        baselines = [line.baseline for line in lines if line.baseline is not None]
        if not baselines:
            return 0.0
        lengths = np.array([abs(baseline[-1, 0] - baseline[0, 0]) for baseline in baselines])
        x, y = points_along(baselines, _SAMPLES).T
        letters, gaps = (
            values_at(self._ink[0], x, y + line_heights(lines) * np.array(bands)[:, None, None]).mean(axis=1) @ lengths
            for bands in (_LETTER_BANDS, _GAP_BANDS)
        )
        return float(gaps.min() / (letters.max() + _LEAST_WRITING * LINE_HEIGHT))

    def find_masses(self) -> Marks:
        """Returns the large marks in dark ink, whole."""
        marks = _connect(self._cells[0], is_light=False)
        return marks[marks.extents.min(axis=1) >= _MIN_MASS * LINE_HEIGHT]

    def find_grounds(self, paper: float, depth: float) -> Marks:
        """Returns the wide areas within the page that are darker than this grey by this share of the full ink.

        They have no strokes to be found by.
        """
        step = _PAPER_STEP // CELL
        grey = self.grey[: CELL * len(self.owned) : _PAPER_STEP, : CELL * self.owned.shape[1] : _PAPER_STEP]
        grey = np.pad(grey, ((0, not len(grey)), (0, not grey.shape[1])))
        is_dark = grey < paper - depth * self.view.contrast.ink_depth
        solid = cv2.morphologyEx(is_dark.view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
        # White strokes part the ground, and nothing else does.
        coarse = _connect(
            np.asarray(cv2.morphologyEx(solid, cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8)), np.uint8), False
        )
        grounds = Marks(coarse.boxes * step, coarse.inked_areas * step**2, coarse.is_light)
        is_within = (grounds.boxes[:, :2] > 0).all(axis=1) & (
            coarse.boxes[:, 2:] < CELL * np.array(solid.shape[::-1])
        ).all(axis=1)
        return grounds[is_within & (grounds.extents.min(axis=1) >= _MIN_MASS * LINE_HEIGHT)]

    def find_marks(self) -> Marks:
        """Returns all that could be writing: no straight runs, specks, or tips of a line's own strokes."""
        dark, light = (
            _connect(_remove_straight_runs(cells, ink) if cells.any() else cells, is_light)
            for cells, ink, is_light in zip(self._cells, self._ink, (False, True), strict=True)
        )
        if not len(marks := dark + light):
            return marks
        is_fringe = marks.share_in(_dilate(self.owned, 0, _cells_across(_FRINGE))) > 0.8
        is_at_end = marks.share_in(_dilate(self.owned, _cells_across(_END_REACH), 0)) > 0.5
        is_speck = marks.extents.max(axis=1) < _MAX_SPECK * LINE_HEIGHT
        return marks[~is_fringe & (is_at_end | ~is_speck)]
