"""Turns a table's grid into cells."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...layout import Cell, Line, Region
from ..order.extents import Extents
from ..order.rows import order_in_rows
from .grid import Grid


def table_cells(lines: list[Line], extents: Extents, grid: Grid, table: int) -> Iterator[Region]:
    """Gives the cells row by row, without outlines. A cell spans the empty places into which its writing reaches."""
    rows, first_rows, last_rows = _count(grid.rows, grid.row_reach, extents.y[grid.lines])
    columns, first_columns, last_columns = _count(grid.columns, grid.column_reach, extents.middle[grid.lines])
    members: dict[tuple[int, int], list[int]] = {}
    for index, place in enumerate(zip(rows.tolist(), columns.tolist(), strict=True)):
        members.setdefault(place, []).append(index)
    taken = set(members)
    regions = {}
    for place, held in members.items():
        down = range(first_rows[held].min(), last_rows[held].max() + 1)
        across = range(first_columns[held].min(), last_columns[held].max() + 1)
        reached = set(product(down, across))
        if reached & taken == {place}:
            taken |= reached
            cell = Cell(table, down.start, across.start, len(down), len(across))
        else:
            cell = Cell(table, *place)
        in_cell = grid.lines[held]
        in_order = [lines[index] for index in in_cell[order_in_rows(extents.only(in_cell))]]
        regions[cell.row, cell.column] = Region(np.empty((0, 2)), in_order, role="paragraph", cell=cell)
    return (regions[place] for place in sorted(regions))


def _count(slots: NDArray[np.intp], reach: NDArray[np.intp], places: NDArray[np.float64]) -> NDArray[np.intp]:
    """Returns (3, lines): each line's slot, and the first and last that it reaches.

    They are counted in the direction of reading, in which `places` rise, and empty slots are not counted.
    """
    filled, numbers = np.unique(slots, return_inverse=True)
    first = np.searchsorted(filled, reach[0])
    last = np.searchsorted(filled, reach[1], side="right") - 1
    if places[numbers == 0].mean() <= places[numbers == numbers.max()].mean():
        return np.array([numbers, first, last])
    return numbers.max() - np.array([numbers, last, first])
