"""Gives each line of a table its row and its column.

Borders bend with the paper and jump at the fold, but all of a table's rows do so alike. So the border map is cut into
strips, each strip is shifted to match those before it, and the borders are the peaks of their common profile.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d
from scipy.special import logit

from ...geometry.gutters import find_gutters
from ...geometry.polylines import points_along
from ...geometry.raster import runs
from ...layout import Points
from ..maps import THIN_STRIDE, StructureMaps

Values = NDArray[np.float64]

# Map pixels: a strip's width, and its largest shift against the last one.
_STRIP, _MAX_SHIFT = 16, 5
# The share of the match that each pixel of shift costs, and the weight that the earlier strips keep at each step.
_SHIFT_COST, _MEMORY = 0.06, 0.7
# The mean probability along a border of columns, and along what may be one of rows.
_MIN_COLUMN_BORDER, _MIN_ROW_CANDIDATE = 0.3, 0.15
# A row border's score in log odds; the weight in it of the lines' mean vote, and the neutral votes added to theirs.
_MIN_ROW_SCORE, _VOTE_WEIGHT, _VOTE_PRIOR = 0.0, 1.5, 2.0
# A column without a border needs a gutter of so many line heights, and so many lines on each side.
_MIN_GUTTER, _MIN_COLUMN_LINES = 0.5, 3
# Line heights between two borders, and the share of a peak's height within which it is flat.
_MIN_SPACING, _FLAT = 0.25, 0.97
# A line spans a border that is fainter than this, and that lies so many line heights from its middle or inside its end.
_MAX_OPEN_BORDER, _ROW_REACH, _COLUMN_MARGIN = 0.3, 0.2, 0.5
# A row or a column is sparse with this share of a full one's lines.
_SPARSE = 0.35
# The percentage of a table's lines, from the top, that count as the heads of its columns.
_HEAD_PERCENT = 8
# A border is weak below this probability, if it is also below this share of the table's typical one.
_WEAK, _WEAK_SHARE = 0.7, 0.9


@dataclass(frozen=True, eq=False)
class Grid:
    """A table's lines, by their index, with a row and a column for each. Both rise along the view's axes."""

    lines: NDArray[np.intp]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    # (2, lines): the first and the last row, and column, into which each line's writing reaches.
    row_reach: NDArray[np.intp]
    column_reach: NDArray[np.intp]

    def only(self, chosen: NDArray[np.bool_]) -> "Grid":
        return Grid(*(values[..., chosen] for values in vars(self).values()))


def _offsets(strips: NDArray[np.float32]) -> NDArray[np.intp]:
    """(strips,) shifts that align the (strips, length) profiles, starting from the clearest."""
    length, reach = strips.shape[1], _MAX_SHIFT * len(strips)
    padded, steps = np.pad(strips, ((0, 0), (reach, reach))), np.arange(-_MAX_SHIFT, _MAX_SHIFT + 1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, length, axis=1)
    offsets, start = np.zeros(len(strips), int), int((strips**2).sum(axis=1).argmax())
    for order in (range(start + 1, len(strips)), range(start - 1, -1, -1)):
        template, offset = strips[start], 0
        for strip in order:
            matches = windows[strip, reach + offset + steps] @ template
            offset += int(steps[((matches + 1e-3) * (1 - _SHIFT_COST * np.abs(steps))).argmax()])
            offsets[strip], template = offset, _MEMORY * template + windows[strip, reach + offset]
    return offsets


def _profile(layer: NDArray[np.float32], inside: NDArray[np.float32], points: Points) -> tuple[Values, Values]:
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


def _peaks(profile: Values, least: float, unit: float) -> NDArray[np.intp]:
    """A flat peak counts once, at its middle."""
    is_peak = (profile >= least) & (profile >= _FLAT * maximum_filter1d(profile, 2 * round(_MIN_SPACING * unit) + 1))
    return np.array([(start + stop - 1) // 2 for start, stop in runs(is_peak)], np.intp)


def _column_borders(profile: Values, places: Values, widths: Values, unit: float) -> Values:
    """Returns their places in the profile. An unruled border has no clear peak, but no line crosses it."""
    borders = _peaks(profile, _MIN_COLUMN_BORDER, unit).astype(float)
    for gutter in find_gutters(places - widths / 2, places + widths / 2):
        middle = (gutter.left + gutter.right) / 2
        column = np.searchsorted(borders, middle)
        lines_each_side = np.bincount(places[np.searchsorted(borders, places) == column] > middle, minlength=2)
        if gutter.right - gutter.left > _MIN_GUTTER * unit and lines_each_side.min() >= _MIN_COLUMN_LINES:
            borders = np.insert(borders, column, middle)
    return borders


def _row_borders(profile: Values, places: Values, columns: NDArray[np.intp], firsts: Values, unit: float) -> Values:
    """Returns their places in the profile. `firsts` is the probability that each line is the first in its cell.

    An unruled border is a weak peak. So each peak is also judged by the lines right under it, in those columns in which
    no border parts them from the line above yet. The best is taken first.
    """
    peaks, order = _peaks(profile, _MIN_ROW_CANDIDATE, unit), np.lexsort((places, columns))
    is_stacked = columns[order[:-1]] == columns[order[1:]]
    upper, lower = order[:-1][is_stacked], order[1:][is_stacked]
    parts = (places[upper] < peaks[:, None]) & (peaks[:, None] <= places[lower])
    votes, peak_odds = logit(firsts[lower].clip(0.03, 0.97)), logit(profile[peaks].clip(0.02, 0.98))
    is_open, borders = np.ones(len(lower)), []
    for _ in peaks:
        scores = peak_odds + _VOTE_WEIGHT * (parts @ (votes * is_open)) / (parts @ is_open + _VOTE_PRIOR)
        if scores[best := int(scores.argmax())] < _MIN_ROW_SCORE:
            break
        borders.append(peaks[best])
        is_open[parts[best]], peak_odds[best] = 0, -np.inf
    return np.sort(np.array(borders, float))


def _without_chance_borders(borders: Values, profile: Values, places: Values, heads: Values) -> Values:
    """Joins each sparse row, or column, to a neighbour from which only a weak border parts it.

    A weak border is found or not by chance, and a speck or a wrapped line behind it would then change the grid.
    `heads` are places in the table's head. Their rows and columns may well be nearly empty.
    """
    while True:
        slots, counts = np.unique(np.searchsorted(borders, places), return_counts=True)
        if len(slots) < 3:
            return borders
        # Between two filled slots, the strongest border counts.
        strengths = np.maximum.reduceat(profile[borders[: slots[-1]].astype(int)], slots[:-1])
        is_sparse = counts <= _SPARSE * np.percentile(counts, 75)
        is_sparse &= ~np.isin(slots, np.searchsorted(borders, heads))
        is_weak = strengths < min(_WEAK, _WEAK_SHARE * np.median(strengths))
        is_doubtful = is_weak & (is_sparse[:-1] | is_sparse[1:])
        if not is_doubtful.any():
            return borders
        weakest = np.where(is_doubtful, strengths, np.inf).argmin()
        borders = np.delete(borders, np.arange(slots[weakest], slots[weakest + 1]))


def grid_within(maps: StructureMaps, hull: Points, members: NDArray[np.intp], cores: NDArray[np.float64]) -> Grid:
    """For the lines `members`. The table's (N, 2) `hull` and all lines' `cores` are in the view's pixels."""
    low = np.floor(hull.min(axis=0) / THIN_STRIDE).clip(0).astype(int)
    (left, top), (right, bottom) = low, np.ceil(hull.max(axis=0) / THIN_STRIDE).astype(int)
    across, down = (maps[name][top:bottom, left:right] for name in ("row-border", "column-border"))
    inside = np.zeros(across.shape, np.float32)
    cv2.fillConvexPoly(inside, np.rint(hull / THIN_STRIDE - low).astype(np.int32), (1,))
    points, unit = cores[members].mean(axis=1) / THIN_STRIDE - low, maps.line_height / THIN_STRIDE
    profile, x = _profile(down.T, inside.T, points[:, ::-1])
    widths = np.ptp(cores[members, :, 0], axis=1) / THIN_STRIDE
    is_head = points[:, 1] < np.percentile(points[:, 1], _HEAD_PERCENT)
    column_borders = _without_chance_borders(_column_borders(profile, x, widths, unit), profile, x, x[is_head])
    columns = np.searchsorted(column_borders, x)
    profile, y = _profile(across, inside, points)
    firsts = maps.at("first-in-cell", cores[members]).mean(axis=1, dtype=float)
    row_borders = _without_chance_borders(
        _row_borders(profile, y, columns, firsts, unit), profile, y, y.min(keepdims=True)
    )

    # Writing often runs over a border that is there. It spans only one that the maps do not show where it passes.
    is_open = maps.at("row-border", cores[members]).mean(axis=1) < _MAX_OPEN_BORDER
    row_reach = np.searchsorted(row_borders, y + np.outer([-1, 1], _ROW_REACH * unit * is_open))
    half_widths = (widths / 2 - _COLUMN_MARGIN * unit).clip(0)
    column_reach = np.searchsorted(column_borders, x + np.outer([-1, 1], half_widths))
    for line in np.flatnonzero(column_reach[0] != column_reach[1]):
        along = points_along([cores[members[line]]], 2 + int(widths[line]))[0]
        if maps.at("column-border", along).max() >= _MAX_OPEN_BORDER:
            column_reach[:, line] = columns[line]
    return Grid(members, np.searchsorted(row_borders, y), columns, row_reach, column_reach)


def without_title(grid: Grid) -> Grid:
    """Above the top border, lines that fill few columns are the page's title and not the table's head."""
    is_above = grid.rows == 0
    return grid.only(~is_above) if 2 * len(set(grid.columns[is_above])) < len(set(grid.columns)) else grid
