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
from .features import COLUMN_REACH, ROW_REACH, table_features
from .grid import Grid, grid_within, without_title

Indices = NDArray[np.intp]

# The fewest lines of a table.
_MIN_LINES = 8
# How much the log odds of the table map count beside the classifier's, and the probability at which it says nothing.
_MAP_WEIGHT, _NEUTRAL = 0.6, 0.2
# The probability from which the map alone decides, and the line heights from which a line is long.
_SURE, _PROSE_LENGTH = 0.9, 14.0


def table_odds(extents: Extents, model: Model) -> NDArray[np.float32]:
    """Returns, from the geometry alone, the log odds that each line stands in a table."""
    return classified(table_features(extents), model)[..., 0].mean(axis=0)


def _is_likely_tabular(extents: Extents, on_map: NDArray[np.float32], model: Model) -> NDArray[np.bool_]:
    """The map spreads over the prose around a table, so it speaks for short lines alone."""
    odds, by_map = table_odds(extents, model), map_odds(on_map, _NEUTRAL, _MAP_WEIGHT)
    is_short = extents.lengths < _PROSE_LENGTH * extents.height
    return np.where(is_short, (odds + by_map > 0) | (on_map > _SURE), odds + by_map.clip(max=0) > 0)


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


def _parted_at_prose(
    members: Indices, extents: Extents, is_prose: NDArray[np.bool_], maps: StructureMaps, cores: NDArray[np.float64]
) -> list[Indices]:
    """Cuts a group at each line of prose that has a row to itself, and fills that row or has no table map in it."""
    members = members[np.argsort(extents.y[members])]
    prose = np.flatnonzero(_in_box_of(members, extents) & is_prose)
    is_wide = 2 * extents.lengths[prose] > extents.right[members].max() - extents.left[members].min()
    rows = cores[prose]
    rows[..., 0] = np.linspace(cores[members, :, 0].min(), cores[members, :, 0].max(), cores.shape[1])
    prose = prose[is_wide | (maps.at("table", rows).mean(axis=1) < _NEUTRAL)]
    first, last = np.searchsorted(extents.y[members], extents.y[prose] + np.outer([-0.5, 0.5], extents.height[prose]))
    return [part for part in np.split(members, np.unique(first[first == last])) if len(part) >= _MIN_LINES]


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
    is_likely = _is_likely_tabular(extents, maps.at("table", cores).mean(axis=1), model)
    # Upright writing beside a sideways table is no part of it.
    is_tabular = is_likely & (np.abs(extents.slope) < 1)
    if is_tabular.sum() < _MIN_LINES:
        return []
    grids, is_free = [], np.ones(len(cores), bool)
    for group in _groups(extents, is_tabular):
        for part in _parted_at_prose(group, extents, ~is_likely, maps, cores):
            if len(members := np.flatnonzero(is_free & _in_box_of(part, extents))) >= _MIN_LINES:
                grid = without_title(_grid_of(members, maps, cores))
                if len(set(grid.columns)) > 1 and len(set(grid.rows)) > 1:
                    grids.append(grid)
                    is_free[grid.lines] = False
    return grids
