"""Gives each line of a table its row and its column.

Borders bend with the paper and jump at the fold, but all of a table's rows do so alike. So the border map is cut into
strips, each strip is shifted to match those before it, and the borders are the peaks of their common profile.
"""

from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.polylines import points_along
from ...layout import Points
from ..maps import THIN_STRIDE, StructureMaps
from .border_profiles import Values, border_profile
from .borders import MIN_BORDER, column_borders, drop_chance_borders, row_borders

Indices = NDArray[np.intp]

# A line may span a border that lies so many line heights from its middle, or inside its end.
_ROW_REACH, _COLUMN_MARGIN = 0.2, 0.5
# The confidence that one line of a sparse row or column must have.
_SURE = 0.6
# The percentage of a table's lines, from the top, that count as the heads of its columns.
_HEAD_PERCENT = 8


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


@dataclass(frozen=True, eq=False)
class _Table:
    """A table's lines, and the window of the thin maps that holds them."""

    maps: StructureMaps
    cores: NDArray[np.float64]
    is_sure: NDArray[np.bool_]
    window: tuple[slice, slice]
    inside: NDArray[np.float32]  # 1 in the hull of the lines, and 0 in the rest of the window
    middles: Points  # of the lines, in the window's pixels

    @classmethod
    def of(cls, members: Indices, seen: SeenLines) -> "_Table":
        cores = seen.cores[members]
        hull = shapely.multipoints(cores[:, [0, -1]].reshape(-1, 2)).convex_hull
        outline = shapely.get_coordinates(hull.buffer(seen.maps.line_height, quad_segs=1)) / THIN_STRIDE
        left, top = corner = np.floor(outline.min(axis=0)).clip(0).astype(int)
        right, bottom = np.ceil(outline.max(axis=0)).astype(int)
        window = slice(top, bottom), slice(left, right)
        inside = np.zeros(seen.maps["row-border"][window].shape, np.float32)
        cv2.fillConvexPoly(inside, np.rint(outline - corner).astype(np.int32), (1,))
        middles = cores.mean(axis=1) / THIN_STRIDE - corner
        return cls(seen.maps, cores, seen.confidences[members] >= _SURE, window, inside, middles)

    @property
    def unit(self) -> float:
        """The line height in the window's pixels."""
        return self.maps.line_height / THIN_STRIDE


def _columns(table: _Table) -> tuple[Indices, Indices]:
    """Returns each line's column, and the (2, lines) first and last that it reaches."""
    profile, x = border_profile(table.maps["column-border"][table.window].T, table.inside.T, table.middles[:, ::-1])
    widths = np.ptp(table.cores[..., 0], axis=1) / THIN_STRIDE
    is_head = table.middles[:, 1] < np.percentile(table.middles[:, 1], _HEAD_PERCENT)
    borders = column_borders(profile, x, widths, table.unit)
    borders = drop_chance_borders(borders, profile, x, x[is_head], x[table.is_sure])
    columns = np.searchsorted(borders, x)

    half_widths = (widths / 2 - _COLUMN_MARGIN * table.unit).clip(0)
    reach = np.searchsorted(borders, [x - half_widths, x + half_widths])
    # Writing often runs over a border that is there. It spans only one that the map does not show where it passes.
    for line in np.flatnonzero(reach[0] != reach[1]):
        along = points_along([table.cores[line]], 2 + int(widths[line]))[0]
        if table.maps.at("column-border", along).max() >= MIN_BORDER:
            reach[:, line] = columns[line]
    return columns, reach


def _rows(table: _Table, columns: Indices) -> tuple[Indices, Indices]:
    """Returns each line's row, and the (2, lines) first and last that it reaches."""
    profile, y = border_profile(table.maps["row-border"][table.window], table.inside, table.middles)
    firsts = table.maps.at("first-in-cell", table.cores).mean(axis=1, dtype=float)
    borders = row_borders(profile, y, columns, firsts, table.unit)
    borders = drop_chance_borders(borders, profile, y, y.min(keepdims=True), y[table.is_sure])

    crosses_no_border = table.maps.at("row-border", table.cores).mean(axis=1) < MIN_BORDER
    half_heights = _ROW_REACH * table.unit * crosses_no_border
    return np.searchsorted(borders, y), np.searchsorted(borders, [y - half_heights, y + half_heights])


def find_grid(members: Indices, seen: SeenLines) -> Grid:
    """Gives rows and columns to the table that the lines `members` form."""
    table = _Table.of(members, seen)
    columns, column_reach = _columns(table)
    rows, row_reach = _rows(table, columns)
    return Grid(members, rows, columns, row_reach, column_reach)


def drop_title(grid: Grid) -> Grid:
    """Above the top border, lines that fill few columns are the page's title and not the table's head."""
    is_above = grid.rows == 0
    return grid.only(~is_above) if 2 * len(set(grid.columns[is_above])) < len(set(grid.columns)) else grid
