"""Tells dotted paper and halftones from writing: their ink repeats itself along a row, and that of writing does not.

The network cannot tell, since a row of dots is a line where it leads to a page number.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ....geometry.polylines import points_along
from ....geometry.raster import values_at
from ....layout import Line, Points
from ....preprocessing.view import View

# The correlation from which ink repeats itself. On the validation pages, writing reaches 0.35.
_REPEATING = 0.6
# Input pixels: the width and the height of a patch, and the shortest period.
_WIDTH, _HEIGHT, _MIN_PERIOD = 192, 16, 3
# The patches by which a page is judged.
_PATCHES = 9
# The cells into which a page is divided, and the grey levels by which those of an even one deviate.
_TONES, _EVEN_TONE = (32, 32), 2.0


def measure_repetition(ink: NDArray[np.uint8], centres: Points) -> NDArray[np.float64]:
    """Returns, for a patch around each point, how well its edges match themselves further along the row."""
    lefts = (centres[:, 0] - _WIDTH / 2).clip(0, max(0, ink.shape[1] - _WIDTH))
    x = lefts[:, None, None] + np.arange(_WIDTH)
    y = centres[:, 1, None, None] + np.arange(-_HEIGHT / 2, _HEIGHT / 2, 2)[:, None]
    edges = np.diff(values_at(ink, *np.broadcast_arrays(x, y)).astype(np.float32))
    power = (np.abs(np.fft.rfft(edges, 2 * _WIDTH)) ** 2).sum(axis=1)
    shifts = np.arange(_WIDTH // 2)
    correlation = np.fft.irfft(power)[:, shifts] / (_WIDTH - shifts)
    return correlation[:, _MIN_PERIOD:].max(axis=1) / np.maximum(correlation[:, 0], 1e-6)


def is_pattern(ink: NDArray[np.uint8], points: Points) -> bool:
    """Tells whether the ink repeats itself at three quarters of these points."""
    sampled = points[:: max(1, len(points) // _PATCHES)]
    return len(points) > 0 and bool((measure_repetition(ink, sampled) > _REPEATING).mean() >= 0.75)


def is_all_pattern(view: View) -> bool:
    """Tells whether the ink repeats itself, or is a grain that lies evenly on the whole page."""
    if cv2.resize(view.pixels, _TONES, interpolation=cv2.INTER_AREA).std(axis=(0, 1)).max() < _EVEN_TONE:
        return True
    inked = np.argwhere(view.depth[::3, ::3] > view.contrast.ink_depth / 2)[:, ::-1]
    return is_pattern(view.depth, (3 * inked).astype(float))


def find_patterns(lines: Sequence[Line], ink: NDArray[np.uint8]) -> list[bool]:
    """Tells for each line whether its ink repeats itself all along it."""
    if not lines:
        return []
    feet = points_along([line.baseline for line in lines if line.baseline is not None], _PATCHES)
    return [bool(measure_repetition(ink, points - (0, _HEIGHT / 4)).min() >= _REPEATING) for points in feet]
