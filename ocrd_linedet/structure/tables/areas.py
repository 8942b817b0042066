"""Finds tables, from a network's maps and the lines."""

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ...layout import Points, TableMode
from ..maps import AREA_STRIDE, THIN_STRIDE, StructureMaps
from ..non_text import components
from .grid import Grid, grid_within, without_title

# In line heights: the gap at the fold that a table spans, and the side of the smallest table.
_MAX_FOLD, _MIN_SIDE = 5.0, 4.0
# The probability of a table at its edge, and its mean at the table's lines.
_MIN_PROBABILITY, _MIN_MEAN = 0.5, 0.7
# Line heights. Where most lines in most columns are longer, those are columns of prose.
_PROSE_LENGTH = 12.0
# A register has so many columns with so many rows each, of lines under so many line heights long.
_REGISTER_COLUMNS, _REGISTER_ROWS, _NARROW = 4, 4, 5.0
# Of the lines in those columns: if the table map covers less, it has missed the register.
_MIN_COVERED = 0.7


def _prose_columns(grid: Grid, lengths: NDArray[np.float64]) -> list[bool]:
    """A single long line makes none."""
    columns = (lengths[grid.lines[grid.columns == column]] for column in np.unique(grid.columns))
    return [len(column) > 1 and np.median(column) > _PROSE_LENGTH for column in columns]


def _is_table(grid: Grid, lengths: NDArray[np.float64]) -> bool:
    has_cells = len(set(grid.columns)) > 1 and len(set(grid.rows)) > 1
    return has_cells and bool(np.mean(_prose_columns(grid, lengths)) <= 0.5)


def find_tables(
    maps: StructureMaps, cores: NDArray[np.float64], lengths: NDArray[np.float64], mode: TableMode
) -> list[Grid]:
    """For lines with these (N, samples, 2) points in the view's pixels, and these lengths in line heights."""
    if mode != "auto":
        return [_grid_of_all(maps, cores)] if mode == "all" else []
    grids = _mapped_tables(maps, cores, lengths)
    is_covered = np.isin(np.arange(len(cores)), [line for grid in grids for line in grid.lines])
    is_short = lengths < _NARROW
    if is_short.sum() < _REGISTER_COLUMNS * _REGISTER_ROWS or is_covered[is_short].mean() >= _MIN_COVERED:
        return grids
    # The table map knows only the kinds of table that it was taught, but the maps of the borders hold on any.
    page = without_title(_grid_of_all(maps, cores))
    is_narrow = _in_narrow_columns(page, lengths)
    if (
        len(set(page.columns[is_narrow])) < _REGISTER_COLUMNS
        or is_covered[page.lines[is_narrow]].mean() >= _MIN_COVERED
    ):
        return grids
    is_inside = (page.rows >= page.rows[is_narrow].min()) & (page.rows <= page.rows[is_narrow].max())
    register = page.only(is_inside)
    # With more prose beside it, this is a table in one column of a newspaper.
    return [register] if sum(_prose_columns(register, lengths)) <= 1 else grids


def _grid_of_all(maps: StructureMaps, cores: NDArray[np.float64]) -> Grid:
    return grid_within(maps, _hull_of(cores), np.arange(len(cores)), cores)


def _hull_of(*points: NDArray[np.float64]) -> Points:
    """Its margin gives a single line an area too."""
    hull = shapely.multipoints(np.vstack([part.reshape(-1, 2) for part in points])).convex_hull
    return shapely.get_coordinates(hull.buffer(THIN_STRIDE, quad_segs=1))


def _in_box_of(cores: NDArray[np.float64], centres: Points, unit: float) -> NDArray[np.bool_]:
    """The map's corners are round, and a table's are not. Upright writing beside a sideways table is no part of it."""
    spans = np.ptp(cores, axis=1)
    is_level = spans[:, 0] >= spans[:, 1]
    x, y = cores[is_level if is_level.any() else slice(None), :, 0], cores[..., 1]
    low, high = np.array([[x.min(), y.min()], [x.max(), y.max()]]) + np.array([[-unit], [unit]]) / 4
    return np.asarray(((low < centres) & (centres < high)).all(axis=1))


def _in_narrow_columns(grid: Grid, lengths: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each of the grid's lines."""
    is_narrow = np.zeros(len(grid.lines), bool)
    for column in np.unique(grid.columns):
        in_column = grid.columns == column
        is_narrow[in_column] = (
            len(set(grid.rows[in_column])) >= _REGISTER_ROWS and np.median(lengths[grid.lines[in_column]]) < _NARROW
        )
    return is_narrow


def _mapped_tables(maps: StructureMaps, cores: NDArray[np.float64], lengths: NDArray[np.float64]) -> list[Grid]:
    unit, centres = maps.line_height, cores.mean(axis=1)
    fold = np.ones((1, round(_MAX_FOLD * unit / AREA_STRIDE) | 1), np.uint8)
    area = cv2.morphologyEx((maps["table"] > _MIN_PROBABILITY).astype(np.uint8), cv2.MORPH_CLOSE, fold)
    grids, is_free = [], np.ones(len(centres), bool)
    for pixels in sorted(components(area > 0, (_MIN_SIDE * unit / AREA_STRIDE) ** 2), key=len, reverse=True):
        hull = (cv2.convexHull(pixels.astype(np.float32))[:, 0].astype(float) + 0.5) * AREA_STRIDE
        is_mapped = is_free & shapely.contains_xy(shapely.multipoints(hull).convex_hull, *centres.T)
        if is_mapped.any() and maps.at("table", centres[is_mapped]).mean() >= _MIN_MEAN:
            members = np.flatnonzero(is_free & _in_box_of(cores[is_mapped], centres, unit))
            grid = without_title(grid_within(maps, _hull_of(cores[members], hull), members, cores))
            if _is_table(grid, lengths):
                grids.append(grid)
                is_free[grid.lines] = False
    return grids
