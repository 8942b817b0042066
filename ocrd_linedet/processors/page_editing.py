"""Puts detected lines into a PAGE page, at either level of operation."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import shapely
from ocrd_models.ocrd_page import RelationsType, TableRegionType, TextEquivType, TextLineType, TextRegionType

from ..architectures.base import Detection
from ..assessment.findings import Findings
from ..formats.cell_ids import cell_id
from ..formats.model_format import Model
from ..formats.page_writer import (
    line_element,
    maths_element,
    non_text_elements,
    reading_order,
    relation_element,
    table_element,
    text_region_element,
)
from ..geometry.fitting import Frame, is_valid_outline
from ..geometry.shapes import as_areas, is_covered, repair_outline
from ..geometry.skew import region_orientation, stated_orientation
from ..layout import Line, Page, Points, Region, Table, TableMode, TextDirection
from ..pipeline import assemble
from ..structure.distribution import cut_to_frame, distribute_lines, select_uncovered
from ..structure.regions import group_lines
from .page_frame import add_angle_and_print_space, add_border
from .page_objects import (
    FreshIds,
    add_element,
    descendants,
    outline_from,
    set_outline,
)
from .page_view import PageView, ScanView
from .references import append_to_reading_order, drop_dangling_references, insert_in_reading_order, take_over_place

_REVERSED = ("right-to-left", "bottom-to-top")


class PageEditor:
    """Lines are given in the page's coordinates. Each way to add them returns how many it added."""

    def __init__(
        self,
        page: Any,
        view: PageView,
        flat_tables: bool,
        parts: Mapping[str, Model],
        page_id: str,
        logger: logging.Logger,
    ) -> None:
        self._page, self._view, self._parts = page, view, parts
        self.direction: TextDirection = "horizontal-lr"  # of the lines that are added
        self.built: Page | None = None  # the structure that a whole page was given
        self._flat_tables, self._page_id, self._logger = flat_tables, page_id, logger

    def _all(self, kind: type, below: Any = None) -> list[Any]:
        return [node for node in descendants(below or self._page) if isinstance(node, kind)]

    def _new_only(self, lines: Sequence[Line]) -> list[Line]:
        return select_uncovered(lines, as_areas(self.line_outlines()))

    def fillable_regions(self) -> list[Any]:
        """The text regions that have an area and hold no others. Invalid outlines are repaired."""
        return [
            region
            for region in self._all(TextRegionType)
            if self._repair(region) and not self._all(TextRegionType, region)
        ]

    def build_regions(self, found: Findings, overwrite: bool, tables: TableMode) -> int:
        page = self._page
        if overwrite:
            self._warn_of_dropped_text(self._all(TextRegionType))
            if replaced := len(self._all(TextRegionType)):
                self._logger.info("page %s: replacing %d text regions", self._page_id, replaced)
            for holder in (page, *descendants(page)):
                if hasattr(holder, "TextRegion"):
                    holder.TextRegion = []
            page.MathsRegion = [own for own in page.MathsRegion if not own.id.startswith("maths_region")]  # ours
            page.ReadingOrder = None
            self._drop_dangling_references()
        for kept in self._all(TextRegionType):
            self._repair(kept)
        inside, outside = cut_to_frame(self._new_only(found.lines), self._view.frame)
        if outside:
            self._logger.info("page %s: %d lines lie outside the page's border", self._page_id, outside)
        # The structure of a page cannot be told from the few lines that are added to its own.
        layout = "lines" if self._all(TextLineType) else found.layout
        frame = self._view.frame if found.border is None else add_border(page, found.border, self._view.frame)
        result = self.built = self._assemble(replace(found, layout=layout), inside, frame, tables)
        if layout == "full" and isinstance(self._view, ScanView):
            add_angle_and_print_space(page, result, frame, self.direction)
        self._add_page(result, FreshIds(page))
        return len(result.lines)

    def _assemble(self, found: Findings, lines: list[Line], frame: Frame, tables: TableMode = "auto") -> Page:
        chosen = replace(found, detection=replace(found.detection, lines=lines))
        return assemble(chosen, frame, self._page_id, tables, self._parts, self._view.turn)

    def line_outlines(self) -> list[Points]:
        return [outline_from(line) for line in self._all(TextLineType)]

    def scope(self, level: str) -> shapely.Geometry:
        """Returns the part of the page whose lines are asked for at this level of operation."""
        if level == "table":
            return shapely.union_all(as_areas([outline_from(table) for table in self._all(TableRegionType)]))
        return self._view.frame.area

    def fill_tables_with_cells(self, found: Findings, overwrite: bool) -> int:
        """Without `overwrite`, a table that has cells stays as it is."""
        tables = list(filter(self._repair, self._all(TableRegionType)))
        old_cells = {id(table): table.TextRegion + self._find_flat_cells(table) for table in tables}
        tables = [table for table in tables if overwrite or not old_cells[id(table)]]
        replaced = [cell for table in tables for cell in old_cells[id(table)]]
        self._warn_of_dropped_text(replaced)
        for table in tables:
            take_over_place(self._page, table, old_cells[id(table)])
            table.TextRegion = []
        self._page.TextRegion = [old for old in self._page.TextRegion if not any(old is cell for cell in replaced)]
        self._drop_dangling_references()
        frames = [Frame(outline_from(table)) for table in tables]
        ids = FreshIds(self._page)
        assigned, _ = distribute_lines(self._new_only(found.lines), frames)
        for table, frame, lines in zip(tables, frames, assigned, strict=True):
            regions = self._assemble(found, lines, frame, "all").regions
            if cells := [region.cell for region in regions if region.cell]:
                table.rows = max(cell.row + cell.row_span for cell in cells)
                table.columns = max(cell.column + cell.column_span for cell in cells)
            insert_in_reading_order(self._page, table, [self._add_cell(table, region, ids) for region in regions], ids)
        self._warn_of([table for table, lines in zip(tables, assigned, strict=True) if not lines], "get no line")
        return sum(map(len, assigned))

    def _find_flat_cells(self, table: Any) -> list[Any]:
        """Returns those that stand beside it, by their role or by their id."""
        cells = [
            region
            for region in self._page.TextRegion
            if (region.Roles and region.Roles.TableCellRole) or region.id.startswith(f"{table.id}_row")
        ]
        is_inside = is_covered(as_areas(list(map(outline_from, cells))), as_areas([outline_from(table)]))
        return list(compress(cells, is_inside))

    def _add_cell(self, table: Any, region: Region, ids: FreshIds) -> Any:
        assert region.cell is not None
        named = replace(region, id=cell_id(table.id, region.cell))
        return self._add_region(self._page if self._flat_tables else table, named, ids)

    def _add_page(self, result: Page, ids: FreshIds) -> None:
        """The page's own pictures and rules stay, and none is added twice. An empty table gives way to ours."""
        page = self._page
        new_tables = as_areas([table.outline for table in result.tables])
        is_replaced = is_covered(as_areas([outline_from(table) for table in page.TableRegion]), new_tables)
        page.TableRegion = [
            table for table, goes in zip(page.TableRegion, is_replaced, strict=True) if not goes or table.TextRegion
        ]
        self._drop_dangling_references()
        kept = [region for region in page.get_AllRegions() if not isinstance(region, TableRegionType)]
        existing = as_areas([outline_from(region) for region in kept])
        areas = as_areas([other.outline for other in result.non_text_regions])
        is_known = is_covered(areas, existing)
        figures = {
            other.id: kept[shapely.area(shapely.intersection(area, existing)).argmax()]
            for other, area in compress(zip(result.non_text_regions, areas, strict=True), is_known)
        }
        result.non_text_regions = list(compress(result.non_text_regions, ~is_known))
        for element in non_text_elements(result.non_text_regions):
            wished = element.attrib["id"]
            element.set("id", ids.claim(wished))
            figures[wished] = add_element(page, element)
        tables = [add_element(page, table_element(replace(table, id=ids.claim(table.id)))) for table in result.tables]
        figures |= {table.id: own for table, own in zip(result.tables, tables, strict=True)}
        added = []
        for part in reading_order(result):
            if isinstance(part, Table):
                added.append(tables[result.tables.index(part)])
            elif part.cell:
                added.append(self._add_cell(tables[part.cell.table], part, ids))
            elif part.role == "formula":
                holder = add_element(
                    page, maths_element(replace(part, id=ids.claim(f"maths_{part.id}").removeprefix("maths_")))
                )
                added.append(self._add_region(holder, part, ids))
            else:
                added.append(self._add_region(page, part, ids))
                if part.figure_id in figures:
                    page.Relations = page.Relations or RelationsType(parent_object_=page)
                    add_element(page.Relations, relation_element(added[-1].id, figures[part.figure_id].id))
        append_to_reading_order(page, added, ids)

    def fill_regions(
        self, regions: Sequence[Any], lines: Sequence[Line], own_lines: Mapping[str, Sequence[Line]], overwrite: bool
    ) -> int:
        """`own_lines` are by the id of a region that had a view of its own; they replace the page's `lines` there."""
        if overwrite:
            self._warn_of_dropped_text(self._all(TextRegionType))
            for region in self._all(TextRegionType):
                region.TextLine, region.TextEquiv = [], []
            self._drop_dangling_references()
        frames = [Frame(outline_from(region)) for region in regions]
        assigned, unassigned = distribute_lines(self._new_only(lines), frames)
        for index, region in enumerate(regions):
            if region.id in own_lines:
                (assigned[index],), _ = distribute_lines(self._new_only(own_lines[region.id]), [frames[index]])
        ids = FreshIds(self._page)
        for region, held in zip(regions, assigned, strict=True):
            if region.orientation is None and not region.TextLine:
                region.orientation = region_orientation(held, self.direction, self._page_degrees)
            groups = group_lines(held, self.direction, self._view.turn, self._parts)
            self._append_lines(region, [line for group in groups for line in group], ids)
        self._warn_of(
            [
                region
                for region in regions
                if not region.TextLine and region.type_ != "drop-capital" and not region.Roles
            ],
            "get no line",
        )
        self._warn_of(
            [
                region
                for region in regions
                if len(region.TextLine) > 1 and (region.textLineOrder or self._page.textLineOrder) in _REVERSED
            ],
            "state a textLineOrder for which OCR-D core reads their lines backwards",
        )
        return sum(map(len, assigned)) + self._fill_tables(unassigned, ids)

    def _warn_of(self, regions: Sequence[Any], what: str) -> None:
        if regions:
            names = ", ".join(region.id for region in regions)
            self._logger.warning("page %s: %d regions %s: %s", self._page_id, len(regions), what, names)

    def _warn_of_dropped_text(self, regions: Sequence[Any]) -> None:
        written = [
            region
            for region in regions
            if any((text.Unicode or "").strip() for text in self._all(TextEquivType, region))
        ]
        self._warn_of(written, "lose their text with their lines; overwrite_lines=false keeps both")

    def _fill_tables(self, lines: Sequence[Line], ids: FreshIds) -> int:
        """A table holds no lines itself. Those that lie in none of its cells get new text regions in it."""
        tables = [table for table in self._all(TableRegionType) if self._repair(table)]
        frames = [Frame(outline_from(table)) for table in tables]
        assigned, unassigned = distribute_lines(lines, frames)
        if unassigned:
            self._logger.warning(
                "page %s: %d lines lie in no text region and are left out", self._page_id, len(unassigned)
            )
        for table, frame, held in zip(tables, frames, assigned, strict=True):
            regions = self._assemble(Findings(Detection([]), direction=self.direction), held, frame).regions
            added = [self._add_region(self._page if self._flat_tables else table, region, ids) for region in regions]
            if self._flat_tables:
                append_to_reading_order(self._page, added, ids)
        return sum(map(len, assigned))

    @property
    def _page_degrees(self) -> float:
        return self._page.orientation or self._view.degrees

    def _add_region(self, holder: Any, region: Region, ids: FreshIds) -> Any:
        empty = replace(region, id=ids.claim(region.id), lines=[])
        degrees = stated_orientation(region.lines, self.direction, self._page_degrees)
        added = add_element(holder, text_region_element(empty, self.direction, degrees))
        self._append_lines(added, region.lines, ids)
        return added

    def _repair(self, region: Any) -> bool:
        """Whether the region has a valid outline afterwards."""
        outline = outline_from(region)
        if not is_valid_outline(outline):
            repaired = self._view.frame.fit_outline(repair_outline(outline)) if len(outline) else None
            if repaired is None:
                self._logger.warning("page %s: region %s has no area and gets no lines", self._page_id, region.id)
                return False
            self._logger.warning("page %s: repaired the outline of region %s", self._page_id, region.id)
            set_outline(region, repaired)
        return True

    def _append_lines(self, region: Any, lines: Sequence[Line], ids: FreshIds) -> None:
        for number, line in enumerate(lines, 1):
            add_element(region, line_element(replace(line, id=ids.next(f"{region.id}_line", number))))
        while lines and isinstance(region, TextRegionType):  # its text, and its containers', no longer matches
            region.TextEquiv = []
            region = region.parent_object_

    def _drop_dangling_references(self) -> None:
        if lost := drop_dangling_references(self._page):
            self._logger.warning(
                "page %s: %d relations are dropped with the segments that they linked", self._page_id, lost
            )
