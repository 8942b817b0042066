"""Follows a map's borders across a table, along bent paper, and averages them into a profile with a peak for each."""

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from ...geometry.raster import runs
from ...layout import Points

Values = NDArray[np.float64]

# Map pixels: a strip's width, and its largest shift against the last one.
_STRIP, _MAX_SHIFT = 16, 5
# The share of the match that each pixel of shift costs.
_SHIFT_COST = 0.06
# Line heights between two borders, and the share of a peak's height within which it is flat.
_MIN_SPACING, _FLAT = 0.25, 0.97


def _offsets(strips: NDArray[np.float32]) -> NDArray[np.intp]:
    """(strips,) shifts that align the (strips, length) profiles, starting from the clearest."""
    length = strips.shape[1]
    reach = _MAX_SHIFT * len(strips)
    padded = np.pad(strips, ((0, 0), (reach, reach)))
    steps = np.arange(-_MAX_SHIFT, _MAX_SHIFT + 1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, length, axis=1)
    offsets = np.zeros(len(strips), int)
    start = int((strips**2).sum(axis=1).argmax())
    for order in (range(start + 1, len(strips)), range(start - 1, -1, -1)):
        template, offset = strips[start], 0
        for strip in order:
            matches = windows[strip, reach + offset + steps] @ template
            offset += int(steps[((matches + 1e-3) * (1 - _SHIFT_COST * np.abs(steps))).argmax()])
            offsets[strip] = offset
            template = template + windows[strip, reach + offset]
    return offsets


def border_profile(layer: NDArray[np.float32], inside: NDArray[np.float32], points: Points) -> tuple[Values, Values]:
    """The mean of the (H, W) map along its level borders, and the place in that profile of each (x, y) of the map."""
    count = max(1, layer.shape[1] // _STRIP)
    strips, weights = (
        cv2.resize(values, (count, len(layer)), interpolation=cv2.INTER_AREA).T for values in (layer * inside, inside)
    )
    offsets = _offsets(np.asarray(strips, np.float32))
    places = (np.arange(len(layer)) + offsets.max() - offsets[:, None]).ravel()
    # A border may stray by a pixel from its fellows.
    sums, support = (np.bincount(places, maximum_filter1d(values, 3, axis=1).ravel()) for values in (strips, weights))
    shifts = np.interp(points[:, 0], (np.arange(count) + 0.5) * layer.shape[1] / count, offsets)
    return sums / np.maximum(support, support.max() / 2), points[:, 1] + offsets.max() - shifts - 0.5


def peaks_in(profile: Values, least: float, unit: float) -> NDArray[np.intp]:
    """A flat peak counts once, at its middle."""
    is_peak = (profile >= least) & (profile >= _FLAT * maximum_filter1d(profile, 2 * round(_MIN_SPACING * unit) + 1))
    return np.array([(start + stop - 1) // 2 for start, stop in runs(is_peak)], np.intp)
