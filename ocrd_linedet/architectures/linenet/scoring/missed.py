"""Estimates how many lines are missing from a result: from the rejected candidates, and the writing that gave none."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ....geometry.raster import filled, values_at
from ....layout import Line
from ..decoding.ridges import Trace
from ..maps import BODY, HEADING, STRIDE
from ..passes.prediction import Prediction
from ..passes.text_cells import CELL

# The probability from which a cell may be writing.
_MIN_PROBABILITY = 0.3
# In square line heights: the least that counts, which is about one figure, and the area of a typical lost line.
_MIN_AREA, _LINE_AREA = 0.3, 6.0


def missed_lines(
    prediction: Prediction, lines: Sequence[Line], rejects: Sequence[tuple[Trace, float]], line_height: float
) -> float:
    """`lines` are in the image's pixels, from any pass. A doubtful place counts as a fraction of a line."""
    body = prediction.maps[BODY, :-1:2, :-1:2]
    if not body.size:
        return 0.0
    covered = filled((prediction.in_view(line.outline) for line in lines), CELL * body.shape[1], CELL * len(body), CELL)
    rejected = sum(
        confidence
        for trace, confidence in rejects
        if values_at(covered, trace.x * STRIDE / CELL, trace.y * STRIDE / CELL - 1).mean() < 0.5
    )
    bare = (body > _MIN_PROBABILITY) & (cv2.dilate(covered, np.ones((3, 3), np.uint8)) == 0)
    if not lines:
        return max(rejected, _lines_in_area(bare, body, line_height / CELL))
    is_steep = prediction.maps[HEADING, 1::2, :-1:2] < 0  # level writing has given a candidate
    return rejected + _lines_in_area(bare & is_steep, body, line_height / CELL)


def _lines_in_area(chosen: NDArray[np.bool_], body: NDArray[np.float32], unit: float) -> float:
    """Both maps have a value per cell; `unit` is the line height in cells."""
    # The opening removes the fringes of lines that were found.
    opened = cv2.morphologyEx(chosen.view(np.uint8), cv2.MORPH_OPEN, np.ones((2, 2), np.uint8))
    labels = cv2.connectedComponents(opened)[1]
    owners = labels[labels > 0] - 1
    areas, sums = np.bincount(owners), np.bincount(owners, body[labels > 0])
    counts = sums / areas * np.maximum(1, areas / (_LINE_AREA * unit**2))
    return float(counts[areas >= _MIN_AREA * unit**2].sum())
