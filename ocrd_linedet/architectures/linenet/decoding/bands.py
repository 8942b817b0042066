"""Turns a candidate into a smooth baseline with heights."""

import cv2
import numpy as np

from ....geometry.seams import Band
from ..maps import ASCENT, DESCENT, END_INSET, STRIDE
from .ridges import BaselineCandidate


def make_band(candidate: BaselineCandidate, line_height: float) -> Band:
    """Returns the band in input pixels, with a point in every map column."""
    # The ridge stops short of each end of its baseline.
    columns = np.arange(candidate.x[0] - END_INSET, candidate.x[-1] + END_INSET + 1)
    traced_y = np.interp(columns, candidate.x, candidate.y)
    ascent = np.interp(columns, candidate.x, candidate.values[ASCENT])
    descent = np.interp(columns, candidate.x, candidate.values[DESCENT])
    ascent, descent = line_height * np.exp(np.array([ascent, descent]).clip(-3, 2))

    # Smoothing only the departure from the chord leaves the ends of a slanted line in place.
    chord = traced_y[0] + (columns - columns[0]) * ((traced_y[-1] - traced_y[0]) / (len(columns) - 1))
    departure = cv2.blur((traced_y - chord)[None], (int(line_height) | 1, 1), borderType=cv2.BORDER_REFLECT)[0]
    smooth_y = chord + departure
    baseline = (np.array([columns, smooth_y]).T + 0.5) * STRIDE

    # The heights were predicted from the traced points, so they make up for the smoothing.
    lowered_by = (smooth_y - traced_y) * STRIDE
    return Band(baseline, ascent + lowered_by, descent - lowered_by)
