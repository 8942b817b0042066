"""Finds tables: a classifier says which lines stand in one, and neighbours among those form a table."""

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ...formats.model_format import Model
from ...layout import Points, TableMode
from ..maps import StructureMaps
from ..networks import classified, map_odds
from ..order.extents import Extents
from .breaks import parted_at_breaks
from .features import COLUMN_REACH, ROW_REACH, rows_and_columns, table_features
from .grid import Grid, grid_within, without_title

Indices = NDArray[np.intp]

# The fewest lines of a table, and their least mean log odds.
_MIN_LINES, _MIN_MEAN_ODDS = 8, 0.6
# How much the log odds of the table map count beside the classifier's, and the probability at which it says nothing.
_MAP_WEIGHT, _NEUTRAL = 0.6, 0.2
# The map misses the names of rows, and registers with long entries. So it never counts as lower than this.
_MIN_ON_MAP = 0.05
# From this probability on, the map has log odds that outweigh any of the classifier's.
_SURE, _SURE_ODDS = 0.9, 5.0
# The line heights from which a line is long.
_PROSE_LENGTH = 14.0


def table_odds(extents: Extents, model: Model) -> NDArray[np.float32]:
    """Returns, from the geometry alone, the log odds that each line stands in a table."""
    return classified(table_features(extents), model)[..., 0].mean(axis=0)


def _map_evidence(extents: Extents, on_map: NDArray[np.float32]) -> NDArray[np.float32]:
    """Returns log odds. The map spreads over the prose around a table, so it speaks for short lines alone."""
    odds = map_odds(on_map.clip(_MIN_ON_MAP), _NEUTRAL, _MAP_WEIGHT)
    odds[on_map > _SURE] = _SURE_ODDS
    return np.where(extents.lengths < _PROSE_LENGTH * extents.height, odds, odds.clip(max=0))


def _is_tabular(extents: Extents, by_geometry: NDArray[np.float32], by_map: NDArray[np.float32]) -> NDArray[np.bool_]:
    """In a row with table lines, the geometry alone is enough."""
    is_likely = by_geometry + by_map > 0
    if not is_likely.any():
        return is_likely
    row = rows_and_columns(extents)[0]
    is_in_table_row = (row.exists & is_likely[row.lines]).any(axis=1)
    # Upright writing beside a sideways table is no part of it.
    is_level = np.abs(extents.slope) < 1
    return is_level & (is_likely | (is_in_table_row & (by_geometry > 0)))


def _groups(extents: Extents, is_tabular: NDArray[np.bool_]) -> list[Indices]:
    """Returns the connected groups of table lines, largest first."""
    lines = np.flatnonzero(is_tabular)
    places = np.column_stack([extents.middle, extents.y])[lines] / np.median(extents.height)
    x, y = (places - places.min(axis=0)).astype(int).T
    canvas = np.zeros((y.max() + 1, x.max() + 1), np.uint8)
    canvas[y, x] = 1
    labels = cv2.connectedComponents(cv2.dilate(canvas, np.ones((COLUMN_REACH, ROW_REACH), np.uint8)))[1][y, x]
    sizes = np.bincount(labels)
    return [lines[labels == label] for label in np.argsort(-sizes) if sizes[label] >= _MIN_LINES]


def _in_box_of(members: Indices, extents: Extents) -> NDArray[np.bool_]:
    slack = extents.height / 2
    is_beside = (extents.y > extents.y[members].min() - slack) & (extents.y < extents.y[members].max() + slack)
    return is_beside & (extents.middle > extents.left[members].min()) & (extents.middle < extents.right[members].max())


def _grid_of(members: Indices, maps: StructureMaps, cores: NDArray[np.float64]) -> Grid:
    return grid_within(maps, _hull_of(cores[members], maps.line_height), members, cores)


def _hull_of(cores: NDArray[np.float64], margin: float) -> Points:
    hull = shapely.multipoints(cores[:, [0, -1]].reshape(-1, 2)).convex_hull
    return shapely.get_coordinates(hull.buffer(margin, quad_segs=1))


def find_tables(
    maps: StructureMaps, cores: NDArray[np.float64], extents: Extents, mode: TableMode, model: Model
) -> list[Grid]:
    """`cores` are (lines, samples, 2) points along the lines, in the view's pixels."""
    if mode != "auto":
        return [_grid_of(np.arange(len(cores)), maps, cores)] if mode == "all" else []
    by_geometry = table_odds(extents, model)
    by_map = _map_evidence(extents, maps.at("table", cores).mean(axis=1))
    is_tabular = _is_tabular(extents, by_geometry, by_map)
    if is_tabular.sum() < _MIN_LINES:
        return []
    grids, is_free = [], np.ones(len(cores), bool)
    for group in _groups(extents, is_tabular):
        inside = np.flatnonzero(_in_box_of(group, extents))
        for part in parted_at_breaks(group, inside, extents, by_geometry + by_map.clip(0)):
            members = np.flatnonzero(is_free & _in_box_of(part, extents))
            if min(len(part), len(members)) >= _MIN_LINES and (by_geometry + by_map)[part].mean() > _MIN_MEAN_ODDS:
                grid = without_title(_grid_of(members, maps, cores))
                if len(set(grid.columns)) > 1 and len(set(grid.rows)) > 1:
                    grids.append(grid)
                    is_free[grid.lines] = False
    return grids
