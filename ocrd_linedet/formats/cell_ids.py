"""A table cell's place, kept in its id. ALTO has no other room for it, and recognisers keep ids but drop roles."""

import re

from ..layout import Cell, Page, Table
from .region_types import SEGMONTO_TABLE_HEAD
from .xml import NO_POINTS

_PATTERN = re.compile(r"(.+)_row(\d{1,5})_col(\d{1,5})(?:_rows(\d{1,5})_cols(\d{1,5}))?")


def cell_id(table_id: str, cell: Cell) -> str:
    spans = f"_rows{cell.row_span:04d}_cols{cell.column_span:04d}" if cell.row_span * cell.column_span > 1 else ""
    return f"{table_id}_row{cell.row:04d}_col{cell.column:04d}{spans}"


def restore_cells(page: Page) -> None:
    """Gives each region with such an id its cell, and the page the tables that it lacks for them."""
    numbers = {table.id: number for number, table in enumerate(page.tables)}
    for region in page.regions:
        if region.cell is None and (found := _PATTERN.fullmatch(region.id)):
            if found[1] not in numbers:
                numbers[found[1]] = len(page.tables)
                page.tables.append(Table(NO_POINTS, found[1]))
            row, column, rows, columns = (int(number or 1) for number in found.groups()[1:])
            is_head = region.kind == SEGMONTO_TABLE_HEAD
            region.cell = Cell(numbers[found[1]], row, column, max(1, rows), max(1, columns), is_head)
