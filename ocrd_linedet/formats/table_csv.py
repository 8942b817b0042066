"""The text of a page's tables, as rows of cells."""

from ..layout import Page

# A sheet holds no more cells than this, whatever indices a damaged file states.
_MAX_CELLS = 5_000_000


def table_rows(page: Page, table: int) -> list[list[str]]:
    """A cell's lines are parted by line breaks. A cell that spans others has its text in the first of them.

    Raises a ValueError for a table of an absurd size.
    """
    cells = [(region.cell, region) for region in page.regions if region.cell and region.cell.table == table]
    if not cells:
        return []
    top = min(0, *(cell.row for cell, _ in cells))
    left = min(0, *(cell.column for cell, _ in cells))
    height = max(cell.row + cell.row_span for cell, _ in cells) - top
    width = max(cell.column + cell.column_span for cell, _ in cells) - left
    if height * width > _MAX_CELLS:
        raise ValueError(f"table {table + 1} states {height:,} rows and {width:,} columns")
    rows: list[list[list[str]]] = [[[] for _ in range(width)] for _ in range(height)]
    for cell, region in cells:
        texts = [region.text, *(line.text for line in region.lines)]
        rows[cell.row - top][cell.column - left] += filter(None, texts)
    return [["\n".join(texts) for texts in row] for row in rows]
