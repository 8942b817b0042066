"""Between our layout and the objects of OCR-D's PAGE model."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from ocrd_models import ocrd_page
from ocrd_models.ocrd_page import BaselineType, CoordsType, RolesType, TableCellRoleType, TextLineType, TextRegionType
from ocrd_models.ocrd_page_generateds import GeneratedsSuper

from ..formats.page_writer import DIRECTION_ATTRIBUTES, NON_TEXT_TAGS, cell_role_attributes, kind_attribute
from ..formats.xml import format_points
from ..layout import Line, NonTextRegion, Points, Region, Table, TextDirection


def outline_from(segment: Any) -> Points:
    text = segment.Coords.points if segment.Coords is not None else ""
    return np.array(text.replace(",", " ").split(), dtype=float).reshape(-1, 2)


def set_outline(segment: Any, outline: Points) -> None:
    """Only if it differs, because core then drops the segment's derived images."""
    if segment.Coords.points != format_points(outline):
        segment.Coords.set_points(format_points(outline))


def text_line(line: Line, line_id: str) -> Any:
    assert line.baseline is not None
    assert line.confidence is not None
    return TextLineType(
        id=line_id,
        Coords=CoordsType(points=format_points(line.outline), conf=round(line.confidence, 3)),
        Baseline=BaselineType(points=format_points(line.baseline)),
        **kind_attribute(line),
    )


def text_region(region: Region, region_id: str, direction: TextDirection, orientation: float | None) -> Any:
    """Without its lines."""
    return TextRegionType(
        id=region_id,
        Coords=CoordsType(points=format_points(region.outline)),
        type_=region.role,
        orientation=orientation,
        Roles=region.cell and RolesType(TableCellRole=TableCellRoleType(**cell_role_attributes(region.cell))),
        **DIRECTION_ATTRIBUTES[direction],
    )


def _add_region(page: Any, tag: str, outline: Points, **attributes: str) -> Any:
    region = getattr(ocrd_page, f"{tag}Type")(
        Coords=CoordsType(points=format_points(outline)), parent_object_=page, **attributes
    )
    getattr(page, tag).append(region)
    return region


def add_table(page: Any, table: Table, ids: "FreshIds") -> Any:
    """Without its cells."""
    return _add_region(page, "TableRegion", table.outline, id=ids.claim(table.id))


def add_non_text_region(page: Any, region: NonTextRegion, ids: "FreshIds") -> None:
    """But for a drop capital, which PAGE counts among the text regions."""
    if region.kind in NON_TEXT_TAGS:
        tag, attributes = NON_TEXT_TAGS[region.kind]
        _add_region(
            page,
            tag,
            region.outline,
            id=ids.claim(region.id),
            **{f"{name}_": value for name, value in attributes.items()},
        )


def descendants(node: Any) -> Iterator[Any]:
    """Every object of the model below this one."""
    for name, value in vars(node).items():
        for child in value if isinstance(value, list) else [value]:
            if name != "parent_object_" and isinstance(child, GeneratedsSuper):
                yield child
                yield from descendants(child)


class FreshIds:
    """Gives out ids that nothing in the page has."""

    def __init__(self, page: Any) -> None:
        self.taken = {node.id for node in descendants(page) if getattr(node, "id", None)}

    def next(self, prefix: str, number: int = 1) -> str:
        while (candidate := f"{prefix}{number:04d}") in self.taken:
            number += 1
        self.taken.add(candidate)
        return candidate

    def claim(self, wished: str) -> str:
        """An id that ends in four digits, or the next that is free."""
        return self.next(wished[:-4], int(wished[-4:]))
