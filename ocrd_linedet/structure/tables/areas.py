"""Finds tables: a classifier says which lines stand in one, neighbours among those form a table, and prose ends it."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.model_format import Model
from ...layout import TableMode
from ..networks import classify_columns
from ..order.extents import Extents
from .breaks import part_at_breaks
from .features import COLUMN_REACH, ROW_REACH, table_features
from .grid import Grid, SeenLines, drop_title, find_grid

Indices = NDArray[np.intp]

# The fewest lines of a table, and the least mean log odds of those and of its outer columns.
_MIN_LINES, _MIN_MEAN_ODDS = 8, 0.6
# The probability from which the table map is believed, and the log odds that it then gives a line.
_SURE_MAP, _SURE_ODDS = 0.97, 1.5
# The line heights from which a line is long.
_PROSE_LENGTH = 14.0


def table_odds(extents: Extents, model: Model) -> NDArray[np.float32]:
    """Returns, from the geometry alone, the log odds that each line stands in a table."""
    return classify_columns(table_features(extents), model)[..., 0].mean(axis=0)


def _odds_by_map(seen: SeenLines, extents: Extents) -> NDArray[np.float32]:
    """Only the map tells ruled cells of words from columns of text. It also spreads over the prose around a table."""
    is_on_map = seen.maps.at("table", seen.cores).mean(axis=1) > _SURE_MAP
    is_short = extents.lengths < _PROSE_LENGTH * extents.height
    return np.where(is_on_map & is_short, _SURE_ODDS, -np.inf).astype(np.float32)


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


def _drop_margins(grid: Grid, odds: NDArray[np.float32]) -> Grid:
    """An outer column whose lines hardly look like a table's holds notes in the margin."""
    sides = grid.columns.min(), grid.columns.max()
    margins = [column for column in sides if odds[grid.lines[grid.columns == column]].mean() < _MIN_MEAN_ODDS]
    return grid.only(~np.isin(grid.columns, margins))


def find_tables(seen: SeenLines, extents: Extents, mode: TableMode, model: Model) -> list[Grid]:
    if mode != "auto":
        return [find_grid(np.arange(len(seen.cores)), seen)] if mode == "all" else []
    odds = np.maximum(table_odds(extents, model), _odds_by_map(seen, extents))
    # Upright writing beside a sideways table is no part of it.
    is_tabular = (odds > 0) & (np.abs(extents.slope) < 1)
    if is_tabular.sum() < _MIN_LINES:
        return []
    grids = []
    is_free = np.ones(len(odds), bool)
    for group in _groups(extents, is_tabular):
        inside = np.flatnonzero(_in_box_of(group, extents))
        for part in part_at_breaks(group, inside, extents, odds):
            members = np.flatnonzero(is_free & _in_box_of(part, extents))
            if min(len(part), len(members)) >= _MIN_LINES and odds[part].mean() > _MIN_MEAN_ODDS:
                grid = drop_title(_drop_margins(find_grid(members, seen), odds))
                if len(set(grid.columns)) > 1 and len(set(grid.rows)) > 1:
                    grids.append(grid)
                    is_free[grid.lines] = False
    return grids
