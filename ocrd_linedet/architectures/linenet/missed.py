"""Estimates how many lines are missing from a result, from the writing that the network saw and no line covers."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...geometry.raster import filled
from ...layout import Line
from .maps import BODY
from .prediction import Prediction
from .text_cells import CELL

# The probability from which a cell may be writing.
_MIN_PROBABILITY = 0.3
# In square line heights: the least that counts, which is about one figure, and the area of a typical lost line.
_MIN_AREA, _LINE_AREA = 0.3, 6.0


def missed_lines(prediction: Prediction, lines: Sequence[Line], line_height: float) -> float:
    """`lines` are in the image's pixels, from any pass. A doubtful place counts as a fraction of a line."""
    body = prediction.maps[BODY, ::2, ::2]
    outlines, unit = (prediction.in_view(line.outline) for line in lines), line_height / CELL
    covered = filled(outlines, CELL * body.shape[1], CELL * len(body), CELL)
    bare = (body > _MIN_PROBABILITY) & (cv2.dilate(covered, np.ones((3, 3), np.uint8)) == 0)
    # The opening removes the fringes of lines that were found.
    labels = cv2.connectedComponents(cv2.morphologyEx(bare.view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8)))[
        1
    ]
    owners = labels[labels > 0] - 1
    areas, sums = np.bincount(owners), np.bincount(owners, body[labels > 0])
    counts = sums / areas * np.maximum(1, areas / (_LINE_AREA * unit**2))
    return float(counts[areas >= _MIN_AREA * unit**2].sum())
