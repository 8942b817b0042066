"""What the classifier of table lines is told about each line: how it stands to its row and to its column."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..networks import Columns, squash
from ..order.extents import Extents
from .table_profiles import profile_features

Values = NDArray[np.float64]

# The most neighbours of a line in its row, and in its column.
_NEIGHBOURS = 8
# In line heights: how far a row and a column are followed, and by how much aligned edges may differ.
ROW_REACH, COLUMN_REACH, _ALIGNED = 40, 12, 0.6


@dataclass(frozen=True, eq=False)
class Neighbours:
    lines: NDArray[np.intp]  # (lines, neighbours), nearest first
    exists: NDArray[np.bool_]

    @classmethod
    def within(cls, places: Values) -> "Neighbours":
        """Finds those less than 1 away along both axes."""
        found = KDTree(places).query(places, _NEIGHBOURS + 1, p=np.inf, distance_upper_bound=1)[1]
        exists = (found < len(places)) & (found != np.arange(len(places))[:, None])
        return cls(found * exists, exists)

    def mean(self, of_neighbours: NDArray[np.generic]) -> Values:
        return np.where(self.exists, of_neighbours, 0).sum(axis=1) / self.exists.sum(axis=1).clip(1)


def _rows_and_columns(extents: Extents) -> tuple[Neighbours, Neighbours]:
    """Returns each line's neighbours in its row, and those that start near it above and below."""
    unit = np.median(extents.height)
    in_row = np.column_stack([extents.middle / ROW_REACH, extents.y / _ALIGNED])
    in_column = np.column_stack([extents.left * 4, extents.y]) / COLUMN_REACH
    return Neighbours.within(in_row / unit), Neighbours.within(in_column / unit)


def _in_row(extents: Extents, row: Neighbours, log_lengths: Values, unit: float) -> Columns:
    gaps = {
        "before": extents.left[:, None] - extents.right[row.lines],
        "after": extents.left[row.lines] - extents.right[:, None],
    }
    columns = {
        "row_length": row.mean(log_lengths[row.lines]),
        "row_shortest": np.where(row.exists, log_lengths[row.lines], log_lengths[:, None]).min(axis=1),
        "row_longest": np.where(row.exists, log_lengths[row.lines], log_lengths[:, None]).max(axis=1),
        "row_unevenness": 4 * row.mean(np.abs(extents.y[row.lines] - extents.y[:, None]) / unit),
    }
    for side, gap in gaps.items():
        is_on_side = row.exists & (gap > -unit)
        columns[f"lines_{side}"] = np.log1p(is_on_side.sum(axis=1))
        columns[f"gap_{side}"] = squash(np.where(is_on_side, gap / unit, ROW_REACH).min(axis=1))
    return columns


def _in_column(extents: Extents, column: Neighbours, log_lengths: Values, unit: float) -> Columns:
    edges = {"left": extents.left, "middle": extents.middle, "right": extents.right}
    drops = np.abs(extents.y[column.lines] - extents.y[:, None]) / unit
    return {
        "column_lines": np.log1p(column.exists.sum(axis=1)),
        "column_spread": np.log1p(column.mean(drops)),
        "column_raggedness": column.mean(np.abs(log_lengths[column.lines] - log_lengths[:, None])),
    } | {
        f"aligned_{name}": column.mean(np.abs(x[column.lines] - x[:, None]) < _ALIGNED * unit / 2)
        for name, x in edges.items()
    }


def table_features(extents: Extents) -> Columns:
    """Returns a value for each line under each name. A line also gets the means of its row and of its column."""
    unit = float(np.median(extents.height))
    row, column = _rows_and_columns(extents)
    log_lengths = np.log1p(extents.lengths / unit)
    of_line = {"length": log_lengths, "height": np.log(extents.height / unit), "slope": np.abs(extents.slope)}
    of_line |= _in_row(extents, row, log_lengths, unit) | _in_column(extents, column, log_lengths, unit)
    of_column = {f"column_{name}_mean": column.mean(values[column.lines]) for name, values in of_line.items()}
    of_row = {f"row_{name}_mean": row.mean(values[row.lines]) for name, values in of_line.items()}
    return of_line | of_column | of_row | profile_features(extents)
