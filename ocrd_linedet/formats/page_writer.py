"""Writes PAGE XML 2019. The processors take their new elements from here too."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timezone

from lxml.builder import ElementMaker
from lxml.etree import SubElement

from ..geometry.skew import stated_orientation
from ..layout import Line, NonTextKind, NonTextRegion, Page, Points, Region, Table, TextDirection, text_regions_of
from ..version import CREATOR
from .xml import Element, format_points, make_printable, serialise, writable_name

NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
SCHEMA = f"{NAMESPACE}/pagecontent.xsd"

# PAGE's readingDirection and textLineOrder. Our lines stand in reading order, and OCR-D core would reverse those of a
# region that says right-to-left, so none says so.
_DIRECTION_ATTRIBUTES: dict[TextDirection, dict[str, str]] = {
    "horizontal-lr": {"readingDirection": "left-to-right", "textLineOrder": "top-to-bottom"},
    "horizontal-rl": {"readingDirection": "right-to-left", "textLineOrder": "top-to-bottom"},
    "vertical-lr": {"readingDirection": "top-to-bottom", "textLineOrder": "left-to-right"},
    "vertical-rl": {"readingDirection": "top-to-bottom"},
}
_NON_TEXT_TAGS: dict[NonTextKind, tuple[str, dict[str, str]]] = {
    "picture": ("ImageRegion", {}),
    "ornament": ("GraphicRegion", {"type": "decoration"}),
    "stamp": ("GraphicRegion", {"type": "stamp"}),
    "music": ("MusicRegion", {}),
    "rule": ("SeparatorRegion", {}),
}

_make = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})


def _child(parent: Element, tag: str, **attributes: str) -> Element:
    """Far quicker than making an element apart and appending it."""
    return SubElement(parent, f"{{{NAMESPACE}}}{tag}", attributes)


def _segment(tag: str, outline: Points, **attributes: str) -> Element:
    element = _make(tag, **attributes)
    _child(element, "Coords", points=format_points(outline))
    return element


def _add_text(element: Element, text: str | None) -> Element:
    if text is not None:
        element.append(_make.TextEquiv(_make.Unicode(make_printable(text))))
    return element


def _add_line(region: Element, line: Line) -> Element:
    element = _child(region, "TextLine", id=line.id)
    if line.kind:
        element.set("custom", f"structure {{type:{make_printable(line.kind)};}}")
    coordinates = _child(element, "Coords", points=format_points(line.outline))
    if line.confidence is not None:
        coordinates.set("conf", f"{line.confidence:.3f}")
    if line.baseline is not None:
        _child(element, "Baseline", points=format_points(line.baseline))
    return _add_text(element, line.text)


def line_element(line: Line) -> Element:
    return _add_line(_make.TextRegion(), line)


def reading_direction(direction: TextDirection) -> str:
    return _DIRECTION_ATTRIBUTES[direction]["readingDirection"]


def text_region_element(region: Region, direction: TextDirection, orientation: float | None) -> Element:
    element = _segment("TextRegion", region.outline, id=region.id, **_DIRECTION_ATTRIBUTES[direction])
    if region.role == "formula":
        element.attrib.update({"type": "other", "custom": "structure {type:formula;}"})
    elif region.role:
        element.set("type", region.role)
    if orientation is not None:
        element.set("orientation", f"{orientation:g}")
    if cell := region.cell:
        place = {
            "rowIndex": cell.row,
            "columnIndex": cell.column,
            "rowSpan": cell.row_span,
            "colSpan": cell.column_span,
        } | ({"header": "true"} if cell.is_head else {})
        _child(_child(element, "Roles"), "TableCellRole", **{name: str(value) for name, value in place.items()})
    for line in region.lines:
        _add_line(element, line)
    return _add_text(element, region.text)


def frame_elements(page: Page) -> list[Element]:
    outlines = {"Border": page.border, "PrintSpace": page.print_space}
    return [_segment(tag, outline) for tag, outline in outlines.items() if outline is not None]


def table_element(table: Table) -> Element:
    """It has no cells yet."""
    return _segment("TableRegion", table.outline, id=table.id)


def maths_element(formula: Region) -> Element:
    """It is to hold the formula's text region, so that its lines are not lost."""
    return _segment("MathsRegion", formula.outline, id=f"maths_{formula.id}")


def relation_element(caption_id: str, figure_id: str) -> Element:
    source, target = _make.SourceRegionRef(regionRef=caption_id), _make.TargetRegionRef(regionRef=figure_id)
    return _make.Relation(source, target, id=f"link_{caption_id}", type="link")


def non_text_elements(regions: Iterable[NonTextRegion]) -> Iterator[Element]:
    """Leaves out the drop capitals, which PAGE counts among the text regions."""
    for region in regions:
        if region.kind in _NON_TEXT_TAGS:
            tag, attributes = _NON_TEXT_TAGS[region.kind]
            yield _segment(tag, region.outline, id=region.id, **attributes)


def reading_order(page: Page) -> list[Region | Table]:
    """A table comes before its cells, for programs that order the regions of the top level alone.

    A group that refers to the table would say more, but OCR-D core's validator fails on one.
    """
    parts: list[Region | Table] = []
    for region in text_regions_of(page):
        parts += [page.tables[region.cell.table], region] if region.cell else [region]
    return list(dict.fromkeys(parts))


def page_to_xml(
    page: Page, text_direction: TextDirection = "horizontal-lr", fingerprint: str = "", flat_tables: bool = False
) -> bytes:
    """`fingerprint` identifies the image. With `flat_tables`, cells stand beside their table and not in it."""
    body = _make.Page(
        imageFilename=writable_name(page.image_filename), imageWidth=str(page.width), imageHeight=str(page.height)
    )
    if page.confidence is not None:
        body.set("conf", f"{page.confidence:.3f}")
    if page.orientation is not None:
        body.set("orientation", f"{page.orientation:g}")
    body.extend(frame_elements(page))
    if regions := text_regions_of(page):  # the schema allows no empty group
        group = _child(_child(body, "ReadingOrder"), "OrderedGroup", id="reading_order")
        for index, part in enumerate(reading_order(page)):
            _child(group, "RegionRefIndexed", index=str(index), regionRef=part.id)
    if links := [relation_element(region.id, region.figure_id) for region in regions if region.figure_id]:
        body.append(_make.Relations(*links))
    tables = list(map(table_element, page.tables))
    for region in regions:
        element = text_region_element(
            region, text_direction, stated_orientation(region.lines, text_direction, page.orientation)
        )
        if region.cell and not flat_tables:
            tables[region.cell.table].append(element)
            element = tables[region.cell.table]
        elif region.role == "formula":
            body.append(maths := maths_element(region))
            maths.append(element)
            continue
        body.append(element)
    body.extend([table for table in tables if table.getparent() is None])
    body.extend(non_text_elements(page.non_text_regions))
    now = datetime.now(timezone.utc).isoformat(timespec="seconds")
    metadata = _make.Metadata(_make.Creator(CREATOR), _make.Created(now), _make.LastChange(now))
    if fingerprint:
        metadata.append(_make.MetadataItem(type="imageProperties", name="fingerprint", value=fingerprint))
    if page.model:
        metadata.append(_make.MetadataItem(type="other", name="model", value=make_printable(page.model)))
    metadata.extend([_make.MetadataItem(type="other", name="doubt", value=doubt) for doubt in page.doubts])
    return serialise(_make.PcGts(metadata, body), SCHEMA)
