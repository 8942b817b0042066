"""The last steps for any architecture's lines: fit them to their frame, give the page its structure, and name all."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..formats.cell_ids import cell_id
from ..formats.model_format import Model
from ..geometry.fitting import Frame
from ..geometry.orientation import UNTURNED, Orientation
from ..geometry.shapes import as_area, as_areas, valid_areas
from ..layout import Layout, Line, NonTextRegion, Page, Region, Table, TableMode, TextDirection, reject
from ..preprocessing.viewport import PlacedView
from .maps import StructureMaps
from .measures.page import Surroundings
from .networks import NO_PARTS
from .non_text import find_separator_regions
from .overhangs import cut_overhangs
from .page_numbers import split_off_page_number
from .region_outlines import cut_outside, outline_around, outline_regions
from .regions import find_regions

logger = logging.getLogger(__name__)

# Of a text region: with this much within a picture, it is a label on that.
_ON_PICTURE = 0.8


def assemble_page(
    lines: Sequence[Line],
    frame: Frame,
    direction: TextDirection,
    source: str,
    turn: Orientation = UNTURNED,
    layout: Layout = "lines",
    maps: StructureMaps | None = None,
    tables: TableMode = "auto",
    parts: Mapping[str, Model] = NO_PARTS,
    areas: Sequence[NonTextRegion] = (),
    view: PlacedView | None = None,
) -> Page:
    """Clips, groups and orders the lines. `areas` are the page's pictures, ornaments and the like."""
    fitted = frame.fit_lines(lines := cut_overhangs(lines, maps) if maps else list(lines))
    if outside_count := fitted.count(None):
        logger.warning("%s: %d lines lie outside the page and are left out", source, outside_count)
    kept = [line for line in fitted if line is not None]
    others = [*areas, *find_separator_regions(maps)]
    around = Surroundings(view, maps, others, shapely.get_coordinates(frame.area))
    # Only linenet's lines end at the borders of cells.
    mode = None if layout != "full" else tables if maps else "none"
    page = Page(0, 0, find_regions(kept, direction, turn, around, mode, parts))
    if maps is not None:
        page.regions = split_off_page_number(page.regions, maps, frame, direction == "horizontal-rl")
    outline_regions(page.regions, frame)
    _add_tables(page, frame)
    page.non_text_regions = _kept_apart(others if layout == "full" else [], page, frame)
    lost = (line for line, fit in zip(lines, fitted, strict=True) if fit is None)
    page.rejections = reject(lost, "assembly", "outside the page")
    _name_parts(page)
    _tie_captions(page)
    return page


def _add_tables(page: Page, frame: Frame) -> None:
    cells: dict[int, list[Region]] = {}
    for region in page.regions:
        if region.cell:
            cells.setdefault(region.cell.table, []).append(region)
    for number, of_table in sorted(cells.items()):
        others = [region.outline for region in page.regions if not region.cell or region.cell.table != number]
        page.tables.append(Table(outline_around(of_table, shapely.union_all(valid_areas(others)), frame)))


def _kept_apart(regions: Sequence[NonTextRegion], page: Page, frame: Frame) -> list[NonTextRegion]:
    """Text and tables come first, then each region before those after it. But a picture holds the labels on it."""
    if not regions:
        return []
    taken = list(valid_areas([part.outline for part in (*page.regions, *page.tables)]))  # type: ignore[attr-defined]
    kept = []
    for region in regions:
        around = np.array(taken, object)
        if region.kind == "picture":
            around = around[
                shapely.area(shapely.intersection(around, as_area(region.outline))) < _ON_PICTURE * shapely.area(around)
            ]
        # Rules cross one another, so each keeps out of all but rules.
        if (outline := cut_outside(region.outline, shapely.STRtree(around), frame)) is not None:
            kept.append(replace(region, outline=outline))
            taken += [] if region.kind == "rule" else list(valid_areas([outline]))
    return kept


def _tie_captions(page: Page) -> None:
    """Each belongs to the nearest picture or table."""
    figures: list[Table | NonTextRegion] = [
        *page.tables,
        *(other for other in page.non_text_regions if other.kind in ("picture", "music")),
    ]
    for region in page.regions if figures else ():
        if region.role == "caption":
            distances = shapely.distance(as_area(region.outline), as_areas([figure.outline for figure in figures]))
            region.figure_id = figures[distances.argmin()].id


def _name_parts(page: Page) -> None:
    for number, table in enumerate(page.tables, 1):
        table.id = f"table{number:04d}"
    for number, other in enumerate(page.non_text_regions, 1):
        other.id = f"{other.kind.replace('-', '_')}{number:04d}"
    for number, region in enumerate((region for region in page.regions if not region.cell), 1):
        region.id = f"region{number:04d}"
    for region in page.regions:
        if region.cell:
            region.id = cell_id(page.tables[region.cell.table].id, region.cell)
        for number, line in enumerate(region.lines, 1):
            line.id = f"{region.id}_line{number:04d}"
