"""Turns a trace into a smooth baseline with heights."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ....geometry.seams import Band
from ..maps import ASCENT, DESCENT, END_INSET, STRIDE
from .ridges import Trace


def band_along(trace: Trace, line_height: float) -> Band:
    """Returns the band in input pixels, with a point in every map column."""
    # The ridge stops short of each end of its baseline.
    columns = np.arange(trace.x[0] - round(END_INSET), trace.x[-1] + round(END_INSET) + 1)
    traced_y = np.interp(columns, trace.x, trace.y)

    # Smoothing only the departure from the chord leaves the ends of a slanted line in place.
    chord = np.interp(columns, columns[[0, -1]], traced_y[[0, -1]])
    smooth_y = chord + uniform_filter1d(traced_y - chord, int(line_height) | 1)
    baseline = (np.column_stack([columns, smooth_y]) + 0.5) * STRIDE

    def extent(side: int) -> NDArray[np.float64]:
        return line_height * np.exp(np.interp(columns, trace.x, trace.values[side]).clip(-3, 2))

    # The heights were predicted from the traced points, so they make up for the smoothing.
    lowered_by = (smooth_y - traced_y) * STRIDE
    return Band(baseline, extent(ASCENT) + lowered_by, extent(DESCENT) - lowered_by)
