"""The formats in which a page can be written."""

import copy
import re
from itertools import count

from ..layout import Line, NonTextRegion, Page, Region, Table
from .alto_writer import page_to_alto
from .cell_ids import cell_id
from .page_writer import page_to_xml

WRITERS = {"page": page_to_xml, "alto": page_to_alto}

# What XML takes for an id, as far as all programs agree on it.
_ID = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)
# Those that the writers use themselves.
_RESERVED = re.compile(r"page|segmentation|reading_order|[LB]T\d+")


def with_ids(page: Page) -> Page:
    """Returns a copy in which each part whose id is missing, invalid or used twice has a new one."""
    page = copy.deepcopy(page)
    taken = set()
    parts: list[Table | Region | Line | NonTextRegion] = [*page.tables, *page.regions, *page.lines]
    unnamed = []
    for part in parts + list(page.non_text_regions):
        if _ID.fullmatch(part.id) and not _RESERVED.fullmatch(part.id) and part.id not in taken:
            taken.add(part.id)
        else:
            unnamed.append(part)
    numbers = count(1)
    for part in unnamed:
        # ALTO has a cell's place in its id alone.
        part.id = cell_id(page.tables[part.cell.table].id, part.cell) if isinstance(part, Region) and part.cell else ""
        while not part.id or part.id in taken:
            part.id = f"{type(part).__name__.lower()}{next(numbers):04d}"
        taken.add(part.id)
    return page
