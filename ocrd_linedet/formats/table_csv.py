"""The text of a page's tables, as rows of cells."""

from itertools import compress

from ..geometry.shapes import as_areas, is_covered
from ..layout import Page, Region

# A sheet holds no more cells than this, whatever indices a damaged file states.
_MAX_CELLS = 5_000_000


def _text_of(region: Region) -> str:
    return "\n".join(filter(None, [region.text, *(line.text for line in region.lines)]))


def _find_loose_regions(page: Page, table: int) -> list[Region]:
    """Returns the regions that lie in the table, but are no cell."""
    others = [region for region in page.regions if not region.cell and len(region.outline) > 2]
    is_inside = is_covered(as_areas([region.outline for region in others]), as_areas([page.tables[table].outline]))
    return list(compress(others, is_inside))


def table_rows(page: Page, table: int, with_names: bool = False, with_loose_text: bool = True) -> list[list[str]]:
    """A cell's lines are parted by line breaks. A cell that spans others has its text in the first of them.

    A head of several tiers becomes one row, in which each column has the texts above it, parted by " / ".
    `with_names` puts an empty row before a table without a head. Text in no cell follows in rows of its own.

    Raises a ValueError for a table of an absurd size.
    """
    cells = [(region.cell, region) for region in page.regions if region.cell and region.cell.table == table]
    loose = [[text] for region in _find_loose_regions(page, table) if with_loose_text and (text := _text_of(region))]
    if not cells:
        return loose
    top = min(0, *(cell.row for cell, _ in cells))
    left = min(0, *(cell.column for cell, _ in cells))
    height = max(cell.row + cell.row_span for cell, _ in cells) - top
    width = max(cell.column + cell.column_span for cell, _ in cells) - left
    if height * width > _MAX_CELLS:
        raise ValueError(f"table {table + 1} states {height:,} rows and {width:,} columns")
    rows: list[list[list[str]]] = [[[] for _ in range(width)] for _ in range(height)]
    for cell, region in cells:
        rows[cell.row - top][cell.column - left] += filter(None, [_text_of(region)])
    body = [["\n".join(texts) for texts in row] for row in rows] + [row + [""] * (width - 1) for row in loose]
    # Rows that hold any other cell are no part of the head.
    tiers = min((cell.row for cell, _ in cells if not cell.is_head), default=top) - top
    if tiers < 2:
        return [[""] * width] * (with_names and not tiers) + body
    names: list[list[str]] = [[] for _ in range(width)]
    for cell, region in sorted(cells, key=lambda pair: pair[0].row):
        for column in range(cell.column, cell.column + cell.column_span) if cell.row - top < tiers else ():
            names[column - left] += filter(None, [" ".join(_text_of(region).split())])
    return [[" / ".join(texts) for texts in names], *body[tiers:]]
