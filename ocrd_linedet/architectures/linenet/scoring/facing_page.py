"""A scan often shows a strip of the facing page. Its lines are cut off, and belong to another image."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from ....geometry.polylines import line_heights
from ....geometry.shapes import as_areas
from ....layout import Line

# Lines that run off one side are a strip when there are this many, and all are shorter than this share of
# the page's long lines. On a tightly cropped page the long lines touch the side too.
_STRIP_LINES, _STRIP_WIDTH = 3, 0.6
# Line heights: from the image's side within which a line runs off it, and from other lines beyond which it lies apart.
_EDGE, _APART = 0.3, 2.0
# Of a line's length: the least by which it must head for a side, to run off it.
_MIN_APPROACH = 0.7
_STRIP_CONFIDENCE = 0.01


def is_strip(runs_off: NDArray[np.bool_], lengths: NDArray[np.number]) -> bool:
    """Whether the lines that run off one side are a strip. Both arrays have an entry for every line of the page."""
    return bool(runs_off.sum() >= _STRIP_LINES and lengths[runs_off].max() < _STRIP_WIDTH * np.percentile(lengths, 95))


def without_strips(lines: Sequence[Line], size: tuple[int, int], min_confidence: float) -> list[Line]:
    """For the lines of all passes, at any angle, on an image of this size.

    Turned notes run off a tightly cropped page too, so only a strip that lies apart from the other lines counts.
    """
    if len(lines) <= _STRIP_LINES:
        return list(lines)
    tips = np.array([line.baseline[[0, -1]] for line in lines if line.baseline is not None])
    lengths = np.hypot(*(tips[:, 1] - tips[:, 0]).T)
    heights = line_heights(lines)
    in_strip = np.zeros(len(lines), bool)
    for distances in np.concatenate([tips, np.array(size) - tips], axis=2).T:
        cut = (distances.min(axis=0) < _EDGE * heights) & (np.ptp(distances, axis=0) > _MIN_APPROACH * lengths)
        if is_strip(cut, lengths):
            areas = as_areas([line.outline for line in lines])
            gaps = shapely.distance(areas[cut], shapely.geometrycollections(areas[~cut]))
            in_strip |= cut & (np.median(gaps) > _APART * np.median(heights[cut]))
    return [
        replace(line, confidence=_STRIP_CONFIDENCE) if is_cut else line
        for line, is_cut in zip(lines, in_strip, strict=True)
        if not is_cut or min_confidence <= _STRIP_CONFIDENCE
    ]
