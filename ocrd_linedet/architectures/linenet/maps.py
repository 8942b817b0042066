"""The maps that linenet predicts, shared by the network, its targets and its decoder."""

import cv2
import numpy as np
from numpy.typing import NDArray

# Input pixels per map pixel.
STRIDE = 2

# Probabilities (the network gives logits).
RIDGE = 0  # a soft ridge along each baseline
START = 1  # a spot at each baseline's left end
END = 2  # and one at its right end
BODY = 3  # inside an outline
PROBABILITY_COUNT = 4

# Natural logarithms of a length, in units of the model's line height.
ASCENT = 4  # near a baseline: from it up to the outline, in this column
DESCENT = 5  # likewise down
SIZE = 6  # inside an outline: that line's mean height

# Inside an outline: the angle a at which the line runs, clockwise from the right. It changes slowly, so each
# 2 x 2 cell of this one map holds four numbers: cos a, sin a above, and cos 2a, sin 2a below. The doubled
# angle gives the line's axis even where the writing is too small or too strange to tell up from down.
HEADING = 7
MAP_COUNT = 8

# Map pixels by which the ridge stops short of each end of its baseline.
END_INSET = 1
# Map columns over which the mark of a start or an end is looked for.
MARK_REACH = 5


def to_probabilities(logits: NDArray[np.float32]) -> NDArray[np.float32]:
    """In place, for (maps, H, W). OpenCV's exponential is several times as fast as NumPy's."""
    for plane in logits:
        np.divide(1, cv2.exp(-plane) + 1, out=plane)
    return logits
