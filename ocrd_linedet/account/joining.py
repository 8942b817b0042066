"""Moves the ends of lines: out to a footnote's number, a comma or a faint last word, and back from a note."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..geometry.fitting import Frame
from ..geometry.polylines import bounds_of, box_outline, heading, line_height, line_heights, rotation
from ..geometry.shapes import as_area, bridge_parts, outline_of, polygons_in
from ..layout import Line, Points
from .marks import Marks
from .pictures import Boxes

# In line heights: the widest gap that a word and that a single sign may leave, and the width of such a sign.
_WORD_GAP, _SIGN_GAP, _SIGN_WIDTH = 0.35, 0.8, 0.6
# In line heights: how far a mark may reach above and below the baseline, and where its middle may lie.
_MAX_REACH, _MAX_MIDDLE = (-1.05, 0.5), (-0.8, 0.2)
# In line heights: the farthest from a line's end that a mark may begin.
_MAX_GROWTH = 3.0
# The sine of the angle from which two lines cross, and the square line heights that one may then lose.
_MIN_CROSSING, _MAX_END = 0.8, 1.5
# Pixels of paper kept around a mark.
MARGIN = 1.5


def _extend(line: Line, end: int, corners: Points, height: float) -> Line:
    """`corners` are the mark's, measured from the baseline's first point (`end` 0) or its last (1)."""
    assert line.baseline is not None
    tip, axes = line.baseline[-end], rotation(heading(line.baseline))
    low, high = corners.min(axis=0) - MARGIN, corners.max(axis=0) + MARGIN
    inner, outer = (-height / 4, high[0]) if end else (height / 4, low[0])
    piece = box_outline(inner, min(low[1], -height / 2), outer, max(high[1], MARGIN)) @ axes.T + tip
    outline = outline_of(bridge_parts(as_area(line.outline).union(shapely.polygons(piece))))
    new_tip = tip + axes[:, 0] * (outer - np.sign(outer) * MARGIN)
    if (outer > MARGIN + 1) if end else (outer < -MARGIN - 1):
        return replace(
            line, outline=outline, baseline=np.vstack([line.baseline, new_tip] if end else [new_tip, line.baseline])
        )
    return replace(line, outline=outline)


def give_way(line: Line, other: Line) -> Line | None:
    """Returns the line without its end, if the other runs across that."""
    assert line.baseline is not None
    assert other.baseline is not None
    if abs(np.sin(heading(line.baseline) - heading(other.baseline))) < _MIN_CROSSING:
        return None
    area, height = as_area(line.outline), line_height(line)
    # The other may end half way across.
    step = height * rotation(heading(other.baseline))[:, 0]
    across = shapely.multipoints(np.vstack([other.outline - step, other.outline + step])).convex_hull
    rest = max(polygons_in(area.difference(across.buffer(MARGIN))), key=shapely.area, default=None)
    if rest is None or area.area - rest.area > min(_MAX_END * height**2, area.area / 3):
        return None
    return Frame(outline_of(rest)).fit_line(line)


def _stands_in_a_note(box: Boxes, bounds: Boxes, number: int, height: float) -> bool:
    """Whether the mark lies right over or under a line that stands beside the one of this number."""
    shared = np.minimum(bounds[:, 2:], box[2:]) - np.maximum(bounds[:, :2], box[:2])
    is_stacked = (shared[:, 0] > (box[2] - box[0]) / 2) & (shared[:, 1] > -height / 4)
    is_beside = np.minimum(bounds[:, 2], bounds[number, 2]) - np.maximum(bounds[:, 0], bounds[number, 0]) < height / 2
    return bool((is_stacked & is_beside).any())


def join_marks(lines: Sequence[Line], marks: Marks) -> tuple[list[Line], NDArray[np.bool_]]:
    """Returns the lines, some of them longer, and for each mark whether it has joined one."""
    joined, is_joined = list(lines), np.zeros(len(marks), bool)
    if not lines or not len(marks):
        return joined, is_joined
    heights = line_heights(lines)
    tips = np.array([line.baseline[[0, -1]] for line in lines if line.baseline is not None])
    bounds = bounds_of([line.outline for line in lines])
    chords = tips[:, 1] - tips[:, 0]
    along = chords / np.maximum(np.hypot(*chords.T), 1e-9)[:, None]
    axes = np.stack([along, along[:, ::-1] * (-1, 1)], axis=2)
    distances, nearest = KDTree(tips.reshape(-1, 2)).query(marks.centres)
    distances -= marks.extents.max(axis=1) / 2
    near = np.flatnonzero(distances < _MAX_GROWTH * heights[nearest // 2])
    # From the nearest on, so that one mark can lead to the next.
    for index in near[distances[near].argsort()]:
        corners = (box_outline(*marks.boxes[index]) - tips[:, :, None]) @ axes[:, None]
        low, high = (bound / heights[:, None, None] for bound in (corners.min(axis=2), corners.max(axis=2)))
        gaps = np.column_stack([-high[:, 0, 0], low[:, 1, 0]])
        middles = (low + high)[..., 1] / 2
        fits = (low[..., 1] > _MAX_REACH[0]) & (high[..., 1] < _MAX_REACH[1])
        fits &= (middles > _MAX_MIDDLE[0]) & (middles < _MAX_MIDDLE[1])
        fits &= (gaps > -_SIGN_WIDTH) & (gaps < np.where((high - low)[..., 0] < _SIGN_WIDTH, _SIGN_GAP, _WORD_GAP))
        if fits.any():
            number, end = divmod(int(np.where(fits, gaps, np.inf).argmin()), 2)
            if _stands_in_a_note(marks.boxes[index], bounds, number, heights[number]):
                continue
            joined[number] = line = _extend(joined[number], end, corners[number, end], heights[number])
            assert line.baseline is not None
            tips[number] = line.baseline[[0, -1]]
            is_joined[index] = True
    return joined, is_joined
