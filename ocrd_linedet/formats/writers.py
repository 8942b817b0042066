"""The formats in which a page can be written."""

import copy
import re
from dataclasses import replace
from itertools import count
from typing import get_args

import numpy as np

from ..layout import ROLES, TEXT_DIRECTIONS, Line, NonTextKind, NonTextRegion, Page, Region, Table
from .alto_writer import page_to_alto
from .cell_ids import cell_id
from .page_writer import page_to_xml
from .xml import MAX_COORDINATE

WRITERS = {"page": page_to_xml, "alto": page_to_alto}

# What XML takes for an id, as far as all programs agree on it.
_ID = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)
# Those that the writers use themselves.
_RESERVED = re.compile(r"page|segmentation|reading_order|[LB]T\d+")


def find_fault(page: Page) -> str | None:
    """Says why a page that a program has made or changed would give a file that cannot be read."""
    parts: list[Line | Region | Table | NonTextRegion] = [
        *page.lines,
        *page.regions,
        *page.tables,
        *page.non_text_regions,
    ]
    if shapeless := [part.id for part in parts if len(part.outline) < 2]:
        return f"{len(shapeless)} parts have no outline, such as {shapeless[0]!r}"
    shapes = [part.outline for part in parts] + [line.baseline for line in page.lines] + [page.border, page.print_space]
    if not all((np.abs(points) <= MAX_COORDINATE).all() for points in shapes if points is not None):
        return f"a coordinate is no number up to {MAX_COORDINATE:,}"
    if not all(0 <= (part.confidence or 0) <= 1 for part in (page, *page.lines)):  # type: ignore[attr-defined]
        return "a confidence is no number from 0 to 1"
    if not np.isfinite([page.orientation or 0, page.width, page.height]).all():
        return "its size or its orientation is no number"
    if any(region.cell and not 0 <= region.cell.table < len(page.tables) for region in page.regions):
        return "a cell's table is not among the page's"
    for what, values, known in (
        ("role", {region.role for region in page.regions}, ROLES),
        ("kind of region", {region.kind for region in page.non_text_regions}, get_args(NonTextKind)),
        ("text direction", {page.text_direction}, TEXT_DIRECTIONS),
    ):
        if unknown := values - {None, *known}:
            return f"unknown {what} {unknown.pop()!r}: choose {', '.join(known)}"
    return None


def assign_ids(page: Page) -> Page:
    """Returns a copy in which each part whose id is missing, invalid or used twice has a new one."""
    page = replace(
        page,
        regions=[replace(region, lines=list(map(copy.copy, region.lines))) for region in page.regions],
        tables=list(map(copy.copy, page.tables)),
        non_text_regions=list(map(copy.copy, page.non_text_regions)),
    )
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
