"""One rule for all collections: a line ends at a wide blank.

Some draw one line from an entry to its price at the far side of the page. A network that learns from those sees
lines on blank paper beside every short line.
"""

import numpy as np
from numpy.typing import NDArray

from ..formats.images import Pixels
from ..geometry.cutting import ink_along, piece_of
from ..geometry.polylines import length, line_height
from ..geometry.raster import runs
from ..layout import Line

# In line heights: the widest blank inside a line, the widest at its end, and the paper that a cut end keeps.
_MAX_BLANK, _MAX_OVERSHOOT, _MARGIN = 2.5, 1.5, 0.15
# Of the line's own ink: anything fainter is paper.
_BLANK_LEVEL = 0.2


def _written_stretches(line: Line, depth: Pixels, height: float) -> NDArray[np.float64]:
    """(N, 2): from where to where, in pixels along the baseline."""
    assert line.baseline is not None
    along = ink_along(line.baseline, depth, height)
    count = len(along)
    is_written = along >= _BLANK_LEVEL * np.sort(along)[-max(1, int(height / 3))]
    for start, stop in runs(~is_written):
        is_at_end = start == 0 or stop == count
        is_written[start:stop] = stop - start <= height * (_MAX_OVERSHOOT if is_at_end else _MAX_BLANK)
    return (np.array(runs(is_written)) + np.array([-1, 1]) * _MARGIN * height).clip(0, count)


def cut_at_blanks(line: Line, depth: Pixels, typical_height: float) -> list[Line]:
    """The written pieces of a line with an outline and an upright baseline. `depth` is the page's `stroke_depth`."""
    assert line.baseline is not None
    # A row of dashes has a low outline, but the spaces of the page's other lines.
    height = max(line_height(line), typical_height)
    whole = int(length(line.baseline))
    if height < 1 or whole < 2 * height:
        return [line]
    stretches = _written_stretches(line, depth, height)
    if stretches.tolist() == [[0, whole]]:
        return [line]
    return [piece for start, stop in stretches if (piece := piece_of(line, start, stop, height))] or [line]
