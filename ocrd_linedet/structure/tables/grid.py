"""Gives each line of a table its row and its column.

Borders bend with the paper and jump at the fold, but all of a table's rows do so alike. So the border map is cut into
strips, each strip is shifted to match those before it, and the borders are the peaks of their common profile.
"""

from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.special import logit

from ...geometry.gutters import find_gutters
from ...geometry.polylines import points_along
from ...layout import Points
from ..maps import THIN_STRIDE, StructureMaps
from .border_profiles import Values, border_profile, peaks_in

# The probability from which a border is there, and that from which one of rows is put to the vote.
_MIN_BORDER, _MIN_ROW_CANDIDATE = 0.3, 0.15
# In a row border's log odds: the weight of the lines' mean vote, and the neutral votes that are added to theirs.
_VOTE_WEIGHT, _VOTE_PRIOR = 1.5, 2.0
# A column without a border needs a gutter of so many line heights.
_MIN_GUTTER = 0.5
# So many lines must stand on each side of it, for each that crosses it, and in any case.
_MIN_COLUMN_LINES = 3
# A line may span a border that lies so many line heights from its middle, or inside its end.
_ROW_REACH, _COLUMN_MARGIN = 0.2, 0.5
# A row or a column is sparse with this share of a full one's lines. It then needs one line of this confidence.
_SPARSE, _SURE = 0.35, 0.6
# The percentage of a table's lines, from the top, that count as the heads of its columns.
_HEAD_PERCENT = 8
# A border is weak below this share of the table's typical one.
_WEAK_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class SeenLines:
    """A page's lines, and the maps in which they were found."""

    maps: StructureMaps
    cores: NDArray[np.float64]  # (lines, samples, 2): points along each line's small letters, in the view's pixels
    confidences: Values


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


def _gutters_within(lefts: Values, rights: Values, unit: float) -> list[float]:
    """Returns the middles of the gutters between these lines. A few, such as a spanning head, may cross one."""
    for crossing in range(1 + len(lefts) // (2 * _MIN_COLUMN_LINES + 1)):
        for gutter in find_gutters(lefts, rights, crossing):
            sides = rights <= gutter.left, lefts >= gutter.right
            needed = _MIN_COLUMN_LINES * max(1, crossing)
            if gutter.right - gutter.left > _MIN_GUTTER * unit and min(map(np.sum, sides)) >= needed:
                before, after = (_gutters_within(lefts[side], rights[side], unit) for side in sides)
                return [*before, (gutter.left + gutter.right) / 2, *after]
    return []


def _column_borders(profile: Values, places: Values, widths: Values, unit: float) -> Values:
    """Returns their places in the profile. An unruled border may have no clear peak, but it lies in a gutter."""
    peaks = peaks_in(profile, _MIN_BORDER, unit)
    borders = peaks.tolist()
    columns = np.searchsorted(peaks, places)
    lefts, rights = places - widths / 2, places + widths / 2
    for column in np.unique(columns):
        borders += _gutters_within(lefts[columns == column], rights[columns == column], unit)
    return np.sort(np.array(borders, float))


def _row_borders(profile: Values, places: Values, columns: NDArray[np.intp], firsts: Values, unit: float) -> Values:
    """Returns their places in the profile. `firsts` is the probability that each line is the first in its cell.

    An unruled border is a weak peak. So each peak is also judged by the lines right under it, in those columns in which
    no border parts them from the line above yet. The best is taken first.
    """
    peaks = peaks_in(profile, _MIN_ROW_CANDIDATE, unit)
    order = np.lexsort((places, columns))
    is_stacked = columns[order[:-1]] == columns[order[1:]]
    upper, lower = order[:-1][is_stacked], order[1:][is_stacked]
    parts = (places[upper] < peaks[:, None]) & (peaks[:, None] <= places[lower])
    votes = logit(firsts[lower].clip(0.03, 0.97))
    peak_odds = logit(profile[peaks].clip(0.02, 0.98))
    is_open = np.ones(len(lower))
    borders = []
    for _ in peaks:
        scores = peak_odds + _VOTE_WEIGHT * (parts @ (votes * is_open)) / (parts @ is_open + _VOTE_PRIOR)
        if scores[best := int(scores.argmax())] < 0:
            break
        borders.append(peaks[best])
        is_open[parts[best]] = 0
        peak_odds[best] = -np.inf
    return np.sort(np.array(borders, float))


def _without_chance_borders(borders: Values, profile: Values, places: Values, heads: Values, sure: Values) -> Values:
    """Joins each sparse row, or column, to a neighbour, if a weak border parts them or if it holds no sure line.

    A weak border is found or not by chance, and a speck or a wrapped line behind it would then change the grid.
    `sure` are the places of the sure lines, and `heads` those in the table's head, which may well be nearly empty.
    """
    while True:
        slots, counts = np.unique(np.searchsorted(borders, places), return_counts=True)
        if len(slots) < 3:
            return borders
        # Between two filled slots, the strongest border counts.
        strengths = np.maximum.reduceat(profile[borders[: slots[-1]].astype(int)], slots[:-1])
        is_sparse = counts <= _SPARSE * np.percentile(counts, 75)
        is_stray = is_sparse & ~np.isin(slots, np.searchsorted(borders, sure))
        is_sparse &= ~np.isin(slots, np.searchsorted(borders, heads))
        is_weak = strengths < _WEAK_SHARE * np.median(strengths)
        is_doubtful = (is_weak & (is_sparse[:-1] | is_sparse[1:])) | is_stray[:-1] | is_stray[1:]
        if not is_doubtful.any():
            return borders
        weakest = np.where(is_doubtful, strengths, np.inf).argmin()
        borders = np.delete(borders, np.arange(slots[weakest], slots[weakest + 1]))


def _hull_of(cores: NDArray[np.float64], margin: float) -> Points:
    hull = shapely.multipoints(cores[:, [0, -1]].reshape(-1, 2)).convex_hull
    return shapely.get_coordinates(hull.buffer(margin, quad_segs=1))


def grid_of(members: NDArray[np.intp], seen: SeenLines) -> Grid:
    """Gives rows and columns to the table that the lines `members` form."""
    maps = seen.maps
    cores = seen.cores[members]
    is_sure = seen.confidences[members] >= _SURE
    hull = _hull_of(cores, maps.line_height)
    low = np.floor(hull.min(axis=0) / THIN_STRIDE).clip(0).astype(int)
    left, top = low
    right, bottom = np.ceil(hull.max(axis=0) / THIN_STRIDE).astype(int)
    across, down = (maps[name][top:bottom, left:right] for name in ("row-border", "column-border"))
    inside = np.zeros(across.shape, np.float32)
    cv2.fillConvexPoly(inside, np.rint(hull / THIN_STRIDE - low).astype(np.int32), (1,))
    points, unit = cores.mean(axis=1) / THIN_STRIDE - low, maps.line_height / THIN_STRIDE
    profile, x = border_profile(down.T, inside.T, points[:, ::-1])
    widths = np.ptp(cores[..., 0], axis=1) / THIN_STRIDE
    is_head = points[:, 1] < np.percentile(points[:, 1], _HEAD_PERCENT)
    column_borders = _column_borders(profile, x, widths, unit)
    column_borders = _without_chance_borders(column_borders, profile, x, x[is_head], x[is_sure])
    columns = np.searchsorted(column_borders, x)
    profile, y = border_profile(across, inside, points)
    firsts = maps.at("first-in-cell", cores).mean(axis=1, dtype=float)
    row_borders = _row_borders(profile, y, columns, firsts, unit)
    row_borders = _without_chance_borders(row_borders, profile, y, y.min(keepdims=True), y[is_sure])

    # Writing often runs over a border that is there. It spans only one that the maps do not show where it passes.
    is_open = maps.at("row-border", cores).mean(axis=1) < _MIN_BORDER
    row_reach = np.searchsorted(row_borders, y + np.outer([-1, 1], _ROW_REACH * unit * is_open))
    half_widths = (widths / 2 - _COLUMN_MARGIN * unit).clip(0)
    column_reach = np.searchsorted(column_borders, x + np.outer([-1, 1], half_widths))
    for line in np.flatnonzero(column_reach[0] != column_reach[1]):
        along = points_along([cores[line]], 2 + int(widths[line]))[0]
        if maps.at("column-border", along).max() >= _MIN_BORDER:
            column_reach[:, line] = columns[line]
    return Grid(members, np.searchsorted(row_borders, y), columns, row_reach, column_reach)


def without_title(grid: Grid) -> Grid:
    """Above the top border, lines that fill few columns are the page's title and not the table's head."""
    is_above = grid.rows == 0
    return grid.only(~is_above) if 2 * len(set(grid.columns[is_above])) < len(set(grid.columns)) else grid
