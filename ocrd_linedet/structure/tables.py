"""Finds tables in a network's maps, and the row and the column of each line in them.

Borders bend with the paper and jump at the fold, but all of a table's rows do so alike. So the border map is cut into
strips, each strip is shifted to match those before it, and the borders are the peaks of their common profile.
"""

from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d
from scipy.special import logit

from ..layout import Points
from .maps import AREA_STRIDE, THIN_STRIDE, StructureMaps
from .non_text import components

Values = NDArray[np.float64]

# In line heights: the gap at the fold that a table spans, and the side of the smallest table.
_MAX_FOLD, _MIN_SIDE = 5.0, 4.0
# The probability of a table at its edge, and its mean at the table's lines.
_MIN_PROBABILITY, _MIN_MEAN = 0.5, 0.7
# Map pixels: a strip's width, and its largest shift against the last one.
_STRIP, _MAX_SHIFT = 8, 5
# The share of the match that each pixel of shift costs, and the weight that the earlier strips keep at each step.
_SHIFT_COST, _MEMORY = 0.06, 0.7
# The mean probability along a border of columns, and along what may be one of rows.
_MIN_COLUMN_BORDER, _MIN_ROW_CANDIDATE = 0.4, 0.15
# A row border's score in log odds; the weight in it of the lines' mean vote, and the neutral votes added to theirs.
_MIN_ROW_SCORE, _VOTE_WEIGHT, _VOTE_PRIOR = 0.0, 1.5, 2.0
# Line heights between two borders.
_MIN_SPACING = 0.4
# Line heights. Where most lines in most columns are longer, those are columns of prose.
_PROSE_LENGTH = 12.0
# A register has so many columns with so many rows each, of lines under so many line heights long.
_REGISTER_COLUMNS, _REGISTER_ROWS, _NARROW = 4, 4, 5.0
# Of the lines in those columns: if the table map covers less, it has missed the register.
_MIN_COVERED = 0.7


@dataclass(frozen=True, eq=False)
class Grid:
    """A table's lines, by their index, with a row and a column for each. Both rise along the view's axes."""

    lines: NDArray[np.intp]
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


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
        cv2.resize(own, (count, len(layer)), interpolation=cv2.INTER_AREA).T for own in (layer * inside, inside)
    )
    offsets = _offsets(np.asarray(strips, np.float32))
    places = (np.arange(len(layer)) + offsets.max() - offsets[:, None]).ravel()
    # A border may stray by a pixel from its fellows.
    sums, support = (np.bincount(places, maximum_filter1d(own, 3, axis=1).ravel()) for own in (strips, weights))
    shifts = np.interp(points[:, 0], (np.arange(count) + 0.5) * layer.shape[1] / count, offsets)
    return sums / np.maximum(support, support.max() / 2), points[:, 1] + offsets.max() - shifts - 0.5


def _peaks(profile: Values, least: float, unit: float) -> NDArray[np.intp]:
    return np.flatnonzero(
        (profile >= least) & (profile == maximum_filter1d(profile, 2 * round(_MIN_SPACING * unit) + 1))
    )


def _rows(profile: Values, places: Values, columns: NDArray[np.intp], firsts: Values, unit: float) -> NDArray[np.intp]:
    """The row of each line, from the probability `firsts` that it is the first in its cell.

    An unruled border is a weak peak. So each peak is also judged by the lines right under it, in those columns in which
    no border parts them from the line above yet. The best is taken first.
    """
    peaks, order = _peaks(profile, _MIN_ROW_CANDIDATE, unit), np.lexsort((places, columns))
    is_stacked = columns[order[:-1]] == columns[order[1:]]
    upper, lower = order[:-1][is_stacked], order[1:][is_stacked]
    parts = (places[upper] < peaks[:, None]) & (peaks[:, None] <= places[lower])
    votes, own = logit(firsts[lower].clip(0.03, 0.97)), logit(profile[peaks].clip(0.02, 0.98))
    is_open, borders = np.ones(len(lower)), []
    for _ in peaks:
        scores = own + _VOTE_WEIGHT * (parts @ (votes * is_open)) / (parts @ is_open + _VOTE_PRIOR)
        if scores[best := int(scores.argmax())] < _MIN_ROW_SCORE:
            break
        borders.append(peaks[best])
        is_open[parts[best]], own[best] = 0, -np.inf
    return np.searchsorted(np.sort(borders), places)


def _grid(maps: StructureMaps, hull: Points, members: NDArray[np.intp], cores: NDArray[np.float64]) -> Grid:
    low = np.floor(hull.min(axis=0) / THIN_STRIDE).clip(0).astype(int)
    (left, top), (right, bottom) = low, np.ceil(hull.max(axis=0) / THIN_STRIDE).astype(int)
    across, down = (maps[name][top:bottom, left:right] for name in ("row-border", "column-border"))
    inside = np.zeros(across.shape, np.float32)
    cv2.fillConvexPoly(inside, np.rint(hull / THIN_STRIDE - low).astype(np.int32), (1,))
    points, unit = cores[members].mean(axis=1) / THIN_STRIDE - low, maps.line_height / THIN_STRIDE
    profile, places = _profile(down.T, inside.T, points[:, ::-1])
    columns = np.searchsorted(_peaks(profile, _MIN_COLUMN_BORDER, unit), places)
    firsts = maps.at("first-in-cell", cores[members]).mean(axis=1, dtype=float)
    rows = _rows(*_profile(across, inside, points), columns, firsts, unit)
    # Above the top border, lines that fill few columns are the page's title and not the table's head.
    is_title = (rows == 0) & (2 * len(set(columns[rows == 0])) < len(set(columns)))
    return Grid(members[~is_title], rows[~is_title], columns[~is_title])


def _prose_columns(grid: Grid, lengths: NDArray[np.float64]) -> list[bool]:
    return [np.median(lengths[grid.lines[grid.columns == own]]) > _PROSE_LENGTH for own in np.unique(grid.columns)]


def _is_table(grid: Grid, lengths: NDArray[np.float64]) -> bool:
    has_cells = len(set(grid.columns)) > 1 and len(set(grid.rows)) > 1
    return has_cells and bool(np.mean(_prose_columns(grid, lengths)) <= 0.5)


def find_tables(maps: StructureMaps, cores: NDArray[np.float64], lengths: NDArray[np.float64]) -> list[Grid]:
    """For lines with these (N, samples, 2) points in the view's pixels, and these lengths in line heights."""
    grids = _mapped_tables(maps, cores, lengths)
    is_covered = np.isin(np.arange(len(cores)), [line for grid in grids for line in grid.lines])
    is_short = lengths < _NARROW
    if is_short.sum() < _REGISTER_COLUMNS * _REGISTER_ROWS or is_covered[is_short].mean() >= _MIN_COVERED:
        return grids
    # The table map knows only the kinds of table that it was taught, but the maps of the borders hold on any.
    hull = cv2.convexHull(cores.reshape(-1, 2).astype(np.float32))[:, 0].astype(float)
    page = _grid(maps, hull, np.arange(len(cores)), cores)
    is_narrow = _in_narrow_columns(page, lengths)
    if (
        len(set(page.columns[is_narrow])) < _REGISTER_COLUMNS
        or is_covered[page.lines[is_narrow]].mean() >= _MIN_COVERED
    ):
        return grids
    is_inside = (page.rows >= page.rows[is_narrow].min()) & (page.rows <= page.rows[is_narrow].max())
    register = Grid(page.lines[is_inside], page.rows[is_inside], page.columns[is_inside])
    # With more prose beside it, this is a table in one column of a newspaper.
    return [register] if sum(_prose_columns(register, lengths)) <= 1 else grids


def _in_narrow_columns(grid: Grid, lengths: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each of the grid's lines."""
    is_narrow = np.zeros(len(grid.lines), bool)
    for column in np.unique(grid.columns):
        own = grid.columns == column
        is_narrow[own] = len(set(grid.rows[own])) >= _REGISTER_ROWS and np.median(lengths[grid.lines[own]]) < _NARROW
    return is_narrow


def _mapped_tables(maps: StructureMaps, cores: NDArray[np.float64], lengths: NDArray[np.float64]) -> list[Grid]:
    unit, centres = maps.line_height, cores.mean(axis=1)
    fold = np.ones((1, round(_MAX_FOLD * unit / AREA_STRIDE) | 1), np.uint8)
    area = cv2.morphologyEx((maps["table"] > _MIN_PROBABILITY).astype(np.uint8), cv2.MORPH_CLOSE, fold)
    grids, is_free = [], np.ones(len(centres), bool)
    for pixels in sorted(components(area > 0, (_MIN_SIDE * unit / AREA_STRIDE) ** 2), key=len, reverse=True):
        hull = (cv2.convexHull(pixels.astype(np.float32))[:, 0].astype(float) + 0.5) * AREA_STRIDE
        members = np.flatnonzero(is_free & shapely.contains_xy(shapely.multipoints(hull).convex_hull, *centres.T))
        if len(members) and maps.at("table", centres[members]).mean() >= _MIN_MEAN:
            grid = _grid(maps, hull, members, cores)
            if _is_table(grid, lengths):
                grids.append(grid)
                is_free[grid.lines] = False
    return grids
