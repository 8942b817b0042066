"""Traces lines at any angle, and round corners, on the centre map. It adds what the baseline map has not given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ....geometry.bands import ASCENT_SHARE
from ....geometry.polylines import length, points_along
from ....geometry.raster import fill_polygons, values_at
from ....geometry.seams import Band
from ....geometry.skeleton import longest_paths, thin
from ....layout import Line, Points
from ....postprocessing.outlines import LineCandidate
from ....structure.maps import LIKELY
from ..maps import BODY, HEADING, SIZE, STRIDE
from ..passes.orientation import SIDEWAYS
from ..passes.prediction import Prediction
from ..passes.text_cells import CELL

# The probability from which a map pixel is on a centre line, and the mean of a clear ridge.
_MIN_PROBABILITY, _CLEAR = 0.3, 0.6
# Radians from which a stretch of a line is slanted.
_MIN_SLANT = math.radians(15)
# A line counts as slanted, or as level, if this share of it is.
_TELLING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class CentreLine:
    """In input pixels, with a point every map pixel."""

    points: Points
    tangents: Points
    size: float
    confidence: float


def _new_ridges(centres: NDArray[np.float32], covered: NDArray[np.bool_], unit: float) -> list[Points]:
    """In map pixels: the middle of each ridge of which enough is not covered. `unit` is the line height in them."""
    bare = np.flatnonzero((centres > LIKELY) & ~covered)
    if len(bare) < unit:
        return []
    count, labels = cv2.connectedComponents((centres > _MIN_PROBABILITY).view(np.uint8))
    is_new = np.bincount(labels.take(bare), minlength=count) >= unit
    if not is_new.any():
        return []
    ridges = is_new.take(labels.astype(np.int32, copy=False))
    left, top, width, height = cv2.boundingRect(ridges.view(np.uint8))
    skeleton = thin(np.pad(ridges[top : top + height, left : left + width], 1))
    return [path + (left - 1, top - 1) for path in longest_paths(skeleton) if len(path) > 2]


def _centre_line(path: Points, prediction: Prediction) -> CentreLine:
    assert prediction.centres is not None
    size = prediction.line_height * math.exp(np.median(values_at(prediction.maps[SIZE], *path.T)).clip(-2, 2))
    even = points_along([path], max(3, round(length(path))))[0]
    # Smoothing only the departure from the chord leaves the ends in place.
    chord = np.linspace(even[0], even[-1], len(even))
    smooth = (chord + gaussian_filter1d(even - chord, size / STRIDE / 2, axis=0)) * STRIDE
    tangents = gaussian_filter1d(np.gradient(smooth, axis=0), size / STRIDE, axis=0)
    tangents /= np.maximum(np.hypot(*tangents.T), 1e-9)[:, None]
    steps = STRIDE * np.array([[1], [2]])  # the ridge stops short of its line's ends
    points = np.vstack([smooth[0] - steps[::-1] * tangents[0], smooth, smooth[-1] + steps * tangents[-1]])
    ridge, body = (values_at(plane, *path.T).mean() for plane in (prediction.centres, prediction.maps[BODY]))
    confidence = float(min(1.0, ridge / _CLEAR) * body**2)  # the body tells writing from flourishes better
    return CentreLine(points, np.pad(tangents, ((len(steps),) * 2, (0, 0)), "edge"), size, confidence)


def _is_level(line: CentreLine) -> NDArray[np.bool_]:
    return np.abs(line.tangents[:, 0]) > math.cos(SIDEWAYS)


def _is_slanted(line: CentreLine) -> bool:
    """The baseline map has judged the level lines, with more to go by: it knows show-through and the facing page."""
    return bool((np.abs(line.tangents[:, 1]) > math.sin(_MIN_SLANT)).mean() > _TELLING_SHARE)


def _runs_backwards(line: CentreLine, prediction: Prediction) -> bool:
    """Tells whether a line is upright only when reversed. For one that is sideways, the heading map decides."""
    is_level = _is_level(line)
    if is_level.mean() > _TELLING_SHARE:
        return bool(line.tangents[is_level, 0].sum() <= 0)
    x, y = (line.points / CELL).T
    heading = [values_at(prediction.maps[HEADING, ::2, column::2], x, y).sum() for column in (0, 1)]
    return bool(line.tangents.sum(axis=0) @ heading <= 0)


def _band(line: CentreLine, runs_backwards: bool) -> Band:
    points = line.points[::-1] if runs_backwards else line.points
    forwards = -line.tangents[::-1] if runs_backwards else line.tangents
    up = forwards[:, ::-1] * (1, -1)
    baseline = points - up * (ASCENT_SHARE - 0.5) * line.size
    heights = np.full(len(points), line.size)
    return Band(baseline, ASCENT_SHARE * heights, (1 - ASCENT_SHARE) * heights, up)


def find_centre_candidates(prediction: Prediction, lines: Sequence[Line], may_turn: bool) -> list[LineCandidate]:
    """Returns those that the `lines` of the same pass cover only in part, or not at all, in the pixels of its view."""
    if prediction.centres is None:
        return []
    height, width = prediction.centres.shape
    covered = fill_polygons([line.outline for line in lines], STRIDE * width, STRIDE * height, STRIDE) > 0
    paths = _new_ridges(prediction.centres, covered, prediction.line_height / STRIDE)
    traced = [_centre_line(path, prediction) for path in paths]
    return [
        LineCandidate(_band(line, _runs_backwards(line, prediction)), line.confidence)
        for line in traced
        if _is_slanted(line) and (may_turn or _is_level(line).mean() > 0.5)
    ]
