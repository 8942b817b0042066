"""Lines as the strokes of a baseline map: drawing them, and the way back from the probabilities."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..geometry.raster import values_at
from ..geometry.skeleton import longest_paths, thinned
from ..labels.bands import bands_around, standing_on_ink
from ..layout import Points
from .sketch import Sketch
from .view import View

_SUBPIXEL_BITS = 4
# Every fifth pixel of a skeleton is kept, as dhSegment does.
_STEP = 5
# Pixels; thinning shortens a stroke by about this at each end.
_THINNED_OFF = 1.5


def draw_strokes(paths: Sequence[Points], width: int, height: int, thickness: int = 1) -> NDArray[np.uint8]:
    canvas = np.zeros((height, width), np.uint8)
    points = [np.rint((path - 0.5) * 2**_SUBPIXEL_BITS).astype(np.int32) for path in paths]
    cv2.polylines(canvas, points, False, (1,), thickness, cv2.LINE_8, _SUBPIXEL_BITS)
    return canvas


def lengthened(path: Points, by: float) -> Points:
    steps = path[[0, -1]] - path[[1, -2]]
    ends = path[[0, -1]] + by * steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    return np.vstack([ends[:1], path[1:-1], ends[1:]])


def middle_lines(strokes: NDArray[np.bool_]) -> list[Points]:
    """One polyline along each stroke that is more than a dot."""
    lines = []
    for path in longest_paths(thinned(strokes)):
        if len(path) > 2:
            chord = np.linspace(path[0], path[-1], len(path))
            smooth = chord + uniform_filter1d(path - chord, 2 * _STEP + 1, axis=0)
            kept = np.linspace(0, len(path) - 1, len(path) // _STEP + 2).round().astype(int)
            lines.append(lengthened(smooth[kept], _THINNED_OFF))
    return lines


def sketch_baselines(paths: Sequence[Points], chances: NDArray[np.float32], view: View) -> list[Sketch]:
    """A baseline map tells neither a line's height nor which way is up; the ink does."""
    bands = bands_around(standing_on_ink(paths, view.ink), view.ink)
    return [Sketch(band, float(values_at(chances, *band.baseline.T).mean())) for band in bands]
