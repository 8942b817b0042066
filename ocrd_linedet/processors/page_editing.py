"""Puts detected lines into a PAGE page, at either level of operation."""

import logging
from collections.abc import Sequence
from typing import Any

from ocrd_models.ocrd_page import (
    CoordsType,
    OrderedGroupType,
    ReadingOrderType,
    RegionRefIndexedType,
    RegionRefType,
    TextLineType,
    TextRegionType,
)

from ..formats.page_xml import DIRECTION_ATTRIBUTES, region_orientation
from ..formats.xml import format_points
from ..geometry.fitting import Frame, is_valid_outline
from ..geometry.shapes import as_areas, repaired_outline
from ..layout import Line, Points, TextDirection
from ..structure.assembly import assemble_regions
from ..structure.distribution import distribute_lines, not_yet_covered
from ..structure.regions import group_lines
from .page_objects import FreshIds, descendants, outline_from, set_outline, text_line
from .page_view import PageView


class PageEditor:
    def __init__(
        self, page: Any, view: PageView, direction: TextDirection, page_id: str, logger: logging.Logger
    ) -> None:
        self._page, self._view, self._direction = page, view, direction
        self._page_id, self._logger = page_id, logger

    def _all(self, kind: type, below: Any = None) -> list[Any]:
        return [node for node in descendants(below or self._page) if isinstance(node, kind)]

    def _new_only(self, lines: Sequence[Line]) -> list[Line]:
        return not_yet_covered(lines, as_areas([outline_from(line) for line in self._all(TextLineType)]))

    def region_outlines(self) -> list[Points]:
        """Of the text regions that hold no others."""
        return [outline_from(region) for region in self._all(TextRegionType) if not self._all(TextRegionType, region)]

    def build_regions(self, lines: Sequence[Line], overwrite: bool) -> int:
        """Returns the number of lines added."""
        page = self._page
        if overwrite:
            if replaced := len(self._all(TextRegionType)):
                self._logger.info("page %s: replacing %d text regions", self._page_id, replaced)
            for holder in (page, *descendants(page)):
                if hasattr(holder, "TextRegion"):
                    holder.TextRegion = []
            page.ReadingOrder = None
            self._drop_dangling_references()
        for kept in self._all(TextRegionType):
            self._repair(kept)
        ids = FreshIds(page)
        (inside,), outside = distribute_lines(self._new_only(lines), [self._view.frame])
        if outside:
            self._logger.info("page %s: %d lines lie outside the page's border", self._page_id, outside)
        regions = assemble_regions(inside, self._view.frame, self._direction, self._page_id, self._view.turn)
        for number, region in enumerate(regions, 1):
            added = TextRegionType(
                id=ids.next("region", number),
                Coords=CoordsType(points=format_points(region.outline)),
                orientation=region_orientation(region.lines, self._direction, page.orientation or self._view.degrees),
                **DIRECTION_ATTRIBUTES[self._direction],
            )
            self._append_lines(added, region.lines, ids)
            page.add_TextRegion(added)
            self._append_to_reading_order(added, ids)
        return sum(len(region.lines) for region in regions)

    def fill_regions(self, lines: Sequence[Line], overwrite: bool) -> int:
        """Returns the number of lines added."""
        regions = self._all(TextRegionType)
        if overwrite:
            for region in regions:
                region.TextLine, region.TextEquiv = [], []
            self._drop_dangling_references()
        # A region that holds others is only their container.
        leaves = [region for region in regions if self._repair(region) and not self._all(TextRegionType, region)]
        dealt, homeless = distribute_lines(self._new_only(lines), [Frame(outline_from(region)) for region in leaves])
        if homeless:
            self._logger.warning("page %s: %d lines lie in no text region and are left out", self._page_id, homeless)
        ids = FreshIds(self._page)
        for region, own in zip(leaves, dealt, strict=True):
            groups = group_lines(own, self._direction, self._view.turn)
            self._append_lines(region, [line for group in groups for line in group], ids)
        return sum(map(len, dealt))

    def _repair(self, region: Any) -> bool:
        """Whether the region has a valid outline afterwards."""
        outline = outline_from(region)
        if not is_valid_outline(outline):
            repaired = self._view.frame.fit_outline(repaired_outline(outline)) if len(outline) else None
            if repaired is None:
                self._logger.warning("page %s: region %s has no area and gets no lines", self._page_id, region.id)
                return False
            self._logger.warning("page %s: repaired the outline of region %s", self._page_id, region.id)
            set_outline(region, repaired)
        return True

    def _append_lines(self, region: Any, lines: Sequence[Line], ids: FreshIds) -> None:
        for number, line in enumerate(lines, 1):
            region.add_TextLine(text_line(line, ids.next(f"{region.id}_line", number)))
        while lines and isinstance(region, TextRegionType):  # its text, and its containers', no longer matches
            region.TextEquiv, region = [], region.parent_object_

    def _append_to_reading_order(self, region: Any, ids: FreshIds) -> None:
        order = self._page.ReadingOrder
        if order is not None and order.UnorderedGroup is not None:
            order.UnorderedGroup.add_RegionRef(RegionRefType(regionRef=region.id))
            return
        members = [region]
        if order is None or order.OrderedGroup is None:
            order = self._page.ReadingOrder = ReadingOrderType(
                OrderedGroup=OrderedGroupType(id=ids.next("reading_order"))
            )
            members = self._page.TextRegion
        group = order.OrderedGroup
        listed = group.RegionRefIndexed + group.OrderedGroupIndexed + group.UnorderedGroupIndexed
        for index, member in enumerate(members, max((entry.index for entry in listed), default=-1) + 1):
            group.add_RegionRefIndexed(RegionRefIndexedType(index=index, regionRef=member.id))

    def _drop_dangling_references(self) -> None:
        page, known = self._page, FreshIds(self._page).taken
        if page.Relations is not None:
            page.Relations.Relation = [
                relation
                for relation in page.Relations.Relation
                if all(
                    end is not None and end.regionRef in known
                    for end in (relation.SourceRegionRef, relation.TargetRegionRef)
                )
            ]
            page.Relations = page.Relations if page.Relations.Relation else None
        if page.Layers is not None:
            for layer in page.Layers.Layer:
                layer.RegionRef = [reference for reference in layer.RegionRef if reference.regionRef in known]
            page.Layers.Layer = [layer for layer in page.Layers.Layer if layer.RegionRef]
            page.Layers = page.Layers if page.Layers.Layer else None
