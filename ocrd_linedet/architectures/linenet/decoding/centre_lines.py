"""Traces lines at any angle, and round corners, on the centre map. It adds what the baseline map has not given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ....geometry.polylines import length, points_along
from ....geometry.raster import filled, values_at
from ....geometry.seams import Band
from ....geometry.skeleton import longest_paths, thinned
from ....layout import Line, Points
from ....postprocessing.outlines import Candidate
from ..maps import BODY, HEADING, SIZE, STRIDE
from ..passes.orientation import SIDEWAYS
from ..passes.prediction import Prediction

# The probability from which a map pixel is on a centre line, and that which a new line must reach.
_MIN_PROBABILITY, _MIN_PEAK = 0.3, 0.5
# In the line's own heights: the least of it that no other line may cover, how far it reaches beyond the ridge's ends,
# and the distance within which parallel lines share their direction.
_MIN_NEW, _END_ROOM, _NEIGHBOURHOOD = 1.0, 0.15, 3.0
# Radians, and the share of a line that must be steeper.
_MIN_SLANT, _MIN_SLANTED_SHARE = math.radians(15), 0.25
# Of a line's height: the part above its baseline.
_ASCENT = 0.72
# The mean probability of a clear ridge, whose crest is as uncertain as the labels are.
_CLEAR = 0.6


@dataclass(frozen=True, eq=False)
class CentreLine:
    """In input pixels, with a point every map pixel."""

    points: Points
    tangents: Points
    size: float
    confidence: float


def _new_ridges(centres: NDArray[np.float32], covered: NDArray[np.bool_], unit: float) -> list[Points]:
    """In map pixels: the middle of each ridge of which enough is not covered. `unit` is the line height in them."""
    bare = np.flatnonzero((centres > _MIN_PEAK) & ~covered)
    if len(bare) < unit:
        return []
    count, labels = cv2.connectedComponents((centres > _MIN_PROBABILITY).view(np.uint8))
    is_new = np.bincount(labels.take(bare), minlength=count) >= unit
    if not is_new.any():
        return []
    ridges = is_new.take(labels.astype(np.int32, copy=False))
    left, top, width, height = cv2.boundingRect(ridges.view(np.uint8))
    skeleton = thinned(np.pad(ridges[top : top + height, left : left + width], 1))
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
    steps = STRIDE * np.arange(1, 3 + round(_END_ROOM * size / STRIDE))[:, None]
    points = np.vstack([smooth[0] - steps[::-1] * tangents[0], smooth, smooth[-1] + steps * tangents[-1]])
    ridge, body = (values_at(plane, *path.T).mean() for plane in (prediction.centres, prediction.maps[BODY]))
    confidence = float(min(1.0, ridge / _CLEAR) * body**2)  # the body tells writing from flourishes better
    return CentreLine(points, np.pad(tangents, ((len(steps),) * 2, (0, 0)), "edge"), size, confidence)


def _is_level(line: CentreLine) -> NDArray[np.bool_]:
    return np.abs(line.tangents[:, 0]) > math.cos(SIDEWAYS)


def _is_slanted(line: CentreLine) -> bool:
    """The baseline map has judged the level lines, with more to go by: it knows show-through and the facing page."""
    return bool((np.abs(line.tangents[:, 1]) > math.sin(_MIN_SLANT)).mean() > _MIN_SLANTED_SHARE)


def _directions(lines: Sequence[CentreLine], prediction: Prediction) -> list[int]:
    """For each line 1, or -1 if it is upright only when reversed.

    Where a line is not sideways it counts as upright. Otherwise the heading map decides, for a whole note together.
    """
    heading, votes = prediction.maps[HEADING], []
    for line in lines:
        x, y = (line.points / (2 * STRIDE)).T
        seen = np.column_stack([values_at(heading[::2, column::2], x, y) for column in (0, 1)])
        votes.append(seen.sum(axis=0))
    signs = []
    for line in lines:
        if (is_level := _is_level(line)).mean() > 0.25:
            signs.append(1 if line.tangents[is_level, 0].sum() > 0 else -1)
            continue
        middle = line.points[len(line.points) // 2]
        distances = np.array([np.hypot(*(other.points - middle).T).min() for other in lines])
        is_near = (distances < _NEIGHBOURHOOD * line.size) & [_is_level(other).mean() < 0.5 for other in lines]
        signs.append(1 if np.array(votes)[is_near].sum(axis=0) @ line.tangents.sum(axis=0) > 0 else -1)
    return signs


def centre_candidates(prediction: Prediction, lines: Sequence[Line], may_turn: bool) -> list[Candidate]:
    """Those that the `lines` of the same pass cover only in part, or not at all. All is in the pixels of its view."""
    if prediction.centres is None:
        return []
    height, width = prediction.centres.shape
    covered = filled([line.outline for line in lines], STRIDE * width, STRIDE * height, STRIDE) > 0
    traced = [
        _centre_line(path, prediction)
        for path in _new_ridges(prediction.centres, covered, prediction.line_height / STRIDE)
    ]
    traced = [
        line
        for line in traced
        if STRIDE * np.count_nonzero(~values_at(covered, *(line.points / STRIDE).T)) >= _MIN_NEW * line.size
        and _is_slanted(line)
        and (may_turn or _is_level(line).mean() > 0.5)
    ]
    candidates = []
    for line, sign in zip(traced, _directions(traced, prediction), strict=True):
        up, sizes = (sign * line.tangents[::sign])[:, ::-1] * (1, -1), np.full(len(line.points), line.size)
        band = Band(line.points[::sign] - up * (_ASCENT - 0.5) * line.size, _ASCENT * sizes, (1 - _ASCENT) * sizes, up)
        candidates.append(Candidate(band, line.confidence))
    return candidates
