"""Reads PAGE XML of 2010 to 2019, with Transkribus's additions.

The order is that of the ReadingOrder, whether it lists regions or lines; for cells, of row and column; then of an
index; then of the file. A region's text that has not one row for each line counts for the page's error rate only.
"""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

import shapely

from ..geometry.shapes import as_area, as_areas
from ..layout import Cell, Line, NonTextKind, NonTextRegion, Page, Points, Region, Table, TextDirection
from .reading_order import sort_by_index, sort_in_stated_order
from .region_types import names_table, non_text_named, role_named
from .xml import NO_POINTS, Element, local_name, parse_number, parse_points

_NON_TEXT_ELEMENTS: dict[str, NonTextKind] = {
    "ImageRegion": "picture",
    "LineDrawingRegion": "picture",
    "ChartRegion": "picture",
    "MapRegion": "picture",
    "GraphicRegion": "ornament",
    "MusicRegion": "music",
    "SeparatorRegion": "rule",
}
_HORIZONTAL: dict[str | None, TextDirection] = {"left-to-right": "horizontal-lr", "right-to-left": "horizontal-rl"}
# What the text of each element is made of, where it has none of its own.
_PARTS = {"TextLine": ("{*}Word", " "), "Word": ("{*}Glyph", "")}


def page_from_xml(root: Element) -> Page:
    """Every TextLine, wherever it stands: whatever holds lines (a table cell too) becomes a region."""
    page = root.find("{*}Page")
    if page is None:
        raise ValueError("there is no Page element")
    width, height = (round(parse_number(page, name) or 0) for name in ("imageWidth", "imageHeight"))
    result = Page(width, height, image_filename=page.get("imageFilename", ""), text_direction=stated_direction(page))
    _read_frame(page, result)
    if (item := root.find("{*}Metadata/{*}MetadataItem[@name='label']")) is not None:
        result.label, result.is_revised = item.get("value") or None, True
    regions: dict[Element, Region] = {}
    tables: dict[Element, int] = {}
    line_elements: dict[Line, Element] = {}
    for element in _segments(page):
        name = local_name(element)
        label = _label(element)
        own_id = element.get("id", "")
        is_handwriting = label in ("handwritten-annotation", "signature")
        kind = None if is_handwriting else non_text_named(label) or _NON_TEXT_ELEMENTS.get(name)
        if name == "TableRegion" or names_table(label):
            tables[element] = len(tables)
            result.tables.append(Table(read_outline(element), own_id))
        elif kind and len(outline := read_outline(element)):
            result.non_text_regions.append(NonTextRegion(outline, kind, own_id))
        lines = {read_line(line): line for line in _in_local_order(element.findall("{*}TextLine"))}
        is_text = name in ("TextRegion", "TableCell") and not kind and element not in tables
        if lines or is_text or is_handwriting:
            regions[element] = Region(
                read_outline(element), list(lines), own_id, role_named(label), _cell(element, tables), label
            )
            _hand_down_text(element, regions[element])
            line_elements |= lines
    _place_flat_cells(regions, result)
    _link_captions(regions.values(), page, {part.id for part in result.tables + result.non_text_regions})
    result.regions = sort_in_stated_order(regions, line_elements, _list(page.find("{*}ReadingOrder")), "id")
    return result


def _read_frame(element: Element, page: Page) -> None:
    """No line depends on it, so what is malformed there is passed over."""
    with suppress(ValueError):
        page.orientation = parse_number(element, "orientation")
    with suppress(ValueError):
        outlines = (read_points(element.find(f"{{*}}{tag}/{{*}}Coords")) for tag in ("Border", "PrintSpace"))
        page.border, page.print_space = (outline if len(outline) > 2 else None for outline in outlines)


def stated_direction(page: Element) -> TextDirection | None:
    """Returns the page's own, or else that of most of its text regions."""
    votes: Counter[TextDirection] = Counter()
    for holder in [page] if page.get("readingDirection") else page.findall(".//{*}TextRegion"):
        reading_direction, line_order = holder.get("readingDirection"), holder.get("textLineOrder")
        if reading_direction == "top-to-bottom":
            votes["vertical-lr" if line_order == "left-to-right" else "vertical-rl"] += 1
        elif reading_direction in _HORIZONTAL:
            votes[_HORIZONTAL[reading_direction]] += 1
    return votes.most_common(1)[0][0] if votes else None


def _segments(holder: Element) -> list[Element]:
    """The element and all below it that are regions or hold lines, each before those that it holds."""
    children = [
        child
        for child in holder.iterchildren("{*}*")
        if local_name(child).endswith(("Region", "TableCell")) or child.find(".//{*}TextLine") is not None
    ]
    children = _in_local_order(children)
    if None not in (places := [_place(child) for child in children]):
        children = [child for _, child in sorted(zip(places, children, strict=True), key=lambda pair: pair[0] or ())]
    return [holder, *(segment for child in children for segment in _segments(child))]


def _in_local_order(siblings: list[Element]) -> list[Element]:
    """By PAGE's `index`, or by the index that Transkribus writes into `custom`."""

    def index_of(element: Element) -> float | None:
        found = re.search(r"readingOrder\s*\{[^}]*?\bindex:\s*(\d+)", element.get("custom", ""))
        stated = parse_number(element, "index")
        return float(found[1]) if found and stated is None else stated

    return sort_by_index(siblings, list(map(index_of, siblings)))


def _list(group: Element | None) -> list[str]:
    if group is None:
        return []
    members = [child for child in group if local_name(child).startswith(("Region", "Ordered", "Unordered"))]
    first = [reference] if (reference := group.get("regionRef")) else []
    return first + [name for member in _in_local_order(members) for name in _list(member)]


def _place(element: Element) -> tuple[int, int, int, int] | None:
    """Row, column and their spans, from PAGE 2019's TableCellRole or Transkribus's TableCell."""
    role = element.find("{*}Roles/{*}TableCellRole")
    holder, names = (element, ("row", "col")) if role is None else (role, ("rowIndex", "columnIndex"))
    row, column, rows, columns = (parse_number(holder, name) for name in (*names, "rowSpan", "colSpan"))
    if row is None or column is None:
        return None
    return int(row), int(column), max(1, int(rows or 1)), max(1, int(columns or 1))


def _cell(element: Element, tables: dict[Element, int]) -> Cell | None:
    parent = element.getparent()
    place = _place(element)
    if place is None or parent is None or parent not in tables:
        return None
    return Cell(tables[parent], *place, is_head=_is_head(element))


def _is_head(cell: Element) -> bool:
    role = cell.find("{*}Roles/{*}TableCellRole")
    return role is not None and role.get("header") in ("true", "1")


def _place_flat_cells(regions: dict[Element, Region], page: Page) -> None:
    """A cell that stands beside the tables belongs to that which it shares most with."""
    flat = {element: place for element, region in regions.items() if not region.cell and (place := _place(element))}
    tables = as_areas([table.outline for table in page.tables] if flat else [])
    for element, place in flat.items() if len(tables) else ():
        shared = shapely.area(shapely.intersection(as_area(regions[element].outline), tables))
        regions[element].cell = Cell(int(shared.argmax()), *place, is_head=_is_head(element)) if shared.any() else None


def _link_captions(regions: Iterable[Region], page: Element, figure_ids: set[str]) -> None:
    """A relation may lead from the caption or to it."""
    figure_of: dict[str, str] = {}
    for relation in page.iterfind("{*}Relations/{*}Relation"):
        ids = {end.get("regionRef", "") for end in relation.iterchildren("{*}*")}
        figure_of |= {caption: figure for caption in ids - figure_ids for figure in ids & figure_ids}
    for region in regions:
        region.figure_id = figure_of.get(region.id, "") if region.role == "caption" else ""


def read_points(element: Element | None) -> Points:
    """(N, 2) of a Coords or Baseline element."""
    if element is None:
        return NO_POINTS
    of_2010 = (f"{point.get('x')},{point.get('y')}" for point in element.iterfind("{*}Point"))
    return parse_points(element.get("points") or " ".join(of_2010), element)


def read_outline(element: Element) -> Points:
    return read_points(element.find("{*}Coords"))


def _text(element: Element) -> str | None:
    """The reading with the lowest index that is not blank, or else that of the element's words or glyphs."""
    readings = element.findall("{*}TextEquiv")
    for reading in sort_by_index(readings, [parse_number(reading, "index") for reading in readings]):
        for name in ("{*}Unicode", "{*}PlainText"):
            if (text := reading.findtext(name) or "").strip():
                return text
    if local_name(element) not in _PARTS:
        return None
    path, separator = _PARTS[local_name(element)]
    return separator.join(filter(None, map(_text, _in_local_order(element.findall(path))))) or None


def _hand_down_text(element: Element, region: Region) -> None:
    """A region's own text counts where nothing in it has any. With a row for each line, it goes to the lines."""
    text = _text(element)
    if text is None or any(line.text for line in region.lines):
        return
    if any(_text(inner) for inner in element.iterdescendants("{*}TextRegion", "{*}TextLine")):
        return
    rows = text.strip().splitlines()
    if len(rows) != len(region.lines):
        region.text = text
        return
    for line, row in zip(region.lines, rows, strict=True):
        line.text = row


def read_line(element: Element) -> Line:
    coords = element.find("{*}Coords")
    baseline = read_points(element.find("{*}Baseline"))
    confidence = None if coords is None else parse_number(coords, "conf")
    return Line(
        read_points(coords),
        baseline if len(baseline) else None,
        confidence,
        _text(element),
        element.get("id", ""),
        _label(element) or _label(element.getparent()),
    )


def _label(element: Element | None) -> str | None:
    """Editors write a line's or a region's type into `custom`; PAGE itself has one for regions alone."""
    if element is None:
        return None
    found = re.search(r"structure\s*\{[^}]*?\btype:([^;}]+)", element.get("custom", ""))
    return found[1].strip() if found else element.get("type")
