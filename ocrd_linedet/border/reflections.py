"""Cuts lines back from their mirror image. A scanner's glass wedge shows one beyond the fold, paler than the page."""

from collections.abc import Sequence

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, uniform_filter1d

from ..geometry.polylines import line_heights
from ..geometry.raster import values_at
from ..layout import Line, Points, Rejection, Selection, map_lines
from ..preprocessing.viewport import PlacedView
from .outline import FACING_PAGE, cut_at_fold

# The samples in a line height, and in those: the narrowest and the widest strip, and how well the lines agree on it.
_UNIT = 20
_MIN_STRIP, _MAX_STRIP, _TOLERANCE = 16, 80, 2
# The correlation of a line's last strokes with their image, and that image's share of their ink.
_MIN_LIKENESS, _MAX_DARKNESS = 0.5, 0.7
# The lines that must show it, and their share of those that end nearby.
_MIN_LINES, _MIN_SHARE = 8, 0.4


def _measure_strips(bands: NDArray[np.float32]) -> NDArray[np.intp]:
    """Takes the (lines, rows, columns) ink from the scan's side inwards. Returns each mirror image's width, or 0."""
    smooth = gaussian_filter(bands, (0, 3, 0.7))
    strokes = smooth - uniform_filter1d(smooth, _UNIT // 2)  # the blank around a gutter is symmetric too
    strokes -= strokes.mean(axis=0)  # and so are the edges of two justified columns
    likeness = np.zeros((_MAX_STRIP, len(bands)))
    for width in range(_MIN_STRIP, _MAX_STRIP):
        outer, inner = np.s_[..., :width], np.s_[..., 2 * width - 1 : width - 1 : -1]
        pairs = (outer, inner), (outer, outer), (inner, inner)
        shared, *own = (np.einsum("lrc,lrc->l", strokes[one], strokes[other]) for one, other in pairs)
        is_paler = bands[outer].sum(axis=(1, 2)) < _MAX_DARKNESS * bands[inner].sum(axis=(1, 2))
        likeness[width] = is_paler * shared / np.sqrt(own[0] * own[1] + 1e-9)
    return np.asarray(likeness.argmax(axis=0) * (likeness.max(axis=0) > _MIN_LIKENESS))


def _find_fold(lines: Sequence[Line], ink: NDArray[np.float32], end: int) -> Points | None:
    """Returns the page's side of the fold at the lines' start (`end` 0) or end (1), in the view's pixels."""
    height, width = ink.shape
    step = np.median(line_heights(lines)) / _UNIT * (1 - 2 * end)
    x, y = np.array([line.baseline[-end] for line in lines if line.baseline is not None]).T
    y = y[(x - end * width) / step < _MAX_STRIP]
    if len(y) < _MIN_LINES:
        return None
    rows = y[:, None, None] + abs(step) * np.arange(-0.7 * _UNIT, 0.3 * _UNIT)[:, None]
    strips = _measure_strips(values_at(ink, end * width + step * (np.arange(2 * _MAX_STRIP) + 0.5), rows))
    least = max(_MIN_LINES, _MIN_SHARE * len(y))
    if len(set(y[strips > 0])) < least:
        return None
    points = np.column_stack([y, strips])[strips > 0].astype(np.float32)
    run, rise, middle, strip = cv2.fitLine(points, cv2.DIST_L1, 0, 0.01, 0.001).ravel()
    slope, start = rise / run, strip - middle * rise / run
    if (np.abs(start + slope * y - strips) <= _TOLERANCE).sum() < least:
        return None
    top, bottom = end * width + step * (start + slope * np.array([-height, 2 * height]))
    beyond = (2 - 3 * end) * width
    return np.array([[top, -height], [bottom, 2 * height], [beyond, 2 * height], [beyond, -height]])


def _keep_on(page: Points, found: Selection) -> Selection:
    area, lines, rejections = shapely.polygons(page), [], list(found.rejections)
    for line in found.lines:
        baseline = shapely.LineString(line.baseline)
        if not area.intersects(baseline):
            rejections.append(Rejection(line, "border", FACING_PAGE))
            continue
        kept, ends = (line, []) if area.contains(baseline) else cut_at_fold(line, page)
        lines.append(kept)
        rejections += ends
    return Selection(lines, rejections)


def cut_off_reflections(found: Selection, placed: PlacedView) -> Selection:
    for end in (0, 1) if len(found.lines) >= _MIN_LINES else ():
        if (page := _find_fold(map_lines(found.lines, placed.in_view), placed.view.ink, end)) is not None:
            found = _keep_on(placed.on_image(page), found)
    return found
