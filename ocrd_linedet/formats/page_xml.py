"""PAGE XML: reads the versions of 2010 to 2019, writes 2019."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from lxml.builder import ElementMaker

from ..geometry.polylines import main_heading, wrapped
from ..layout import Cell, Line, NonTextKind, NonTextRegion, Page, Points, Region, Table, TextDirection
from ..version import CREATOR
from .region_types import names_table, non_text_named, role_named
from .xml import Element, format_points, local_name, parse_number, parse_points, printable, serialise

NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"

# PAGE's readingDirection and textLineOrder.
DIRECTION_ATTRIBUTES: dict[TextDirection, dict[str, str]] = {
    "horizontal-lr": {"readingDirection": "left-to-right", "textLineOrder": "top-to-bottom"},
    "horizontal-rl": {"readingDirection": "right-to-left", "textLineOrder": "top-to-bottom"},
    "vertical-lr": {"readingDirection": "top-to-bottom", "textLineOrder": "left-to-right"},
    "vertical-rl": {"readingDirection": "top-to-bottom", "textLineOrder": "right-to-left"},
}

NON_TEXT_TAGS: dict[NonTextKind, tuple[str, dict[str, str]]] = {
    "picture": ("ImageRegion", {}),
    "ornament": ("GraphicRegion", {"type": "decoration"}),
    "stamp": ("GraphicRegion", {"type": "stamp"}),
    "music": ("MusicRegion", {}),
    "rule": ("SeparatorRegion", {}),
}

_WRITING_ANGLES = {"horizontal-lr": 0, "horizontal-rl": np.pi, "vertical-lr": np.pi / 2, "vertical-rl": np.pi / 2}
# Radians. Less is skew, or a slanting hand.
_TURNED = np.radians(20)


_NON_TEXT_ELEMENTS: dict[str, NonTextKind] = {
    "ImageRegion": "picture",
    "LineDrawingRegion": "picture",
    "ChartRegion": "picture",
    "MapRegion": "picture",
    "GraphicRegion": "ornament",
    "MusicRegion": "music",
    "SeparatorRegion": "rule",
}


def _outline(element: Element) -> Points:
    return read_points(element.find("{*}Coords"))


def _is_handwriting(element: Element) -> bool:
    return _kind(element) in ("handwritten-annotation", "signature")


def _non_text_kind(element: Element) -> NonTextKind | None:
    if _is_handwriting(element):
        return None
    label = _kind(element)
    return "stamp" if label == "stamp" else non_text_named(label) or _NON_TEXT_ELEMENTS.get(local_name(element))


def _cell(element: Element, tables: dict[Element, int]) -> Cell | None:
    """From PAGE 2019's TableCellRole or Transkribus's TableCell."""
    role, parent = element.find("{*}Roles/{*}TableCellRole"), element.getparent()
    holder, names = (element, ("row", "col")) if role is None else (role, ("rowIndex", "columnIndex"))
    row, column, *spans = (parse_number(holder, name) for name in (*names, "rowSpan", "colSpan"))
    if parent is None or parent not in tables or row is None or column is None:
        return None
    return Cell(tables[parent], int(row), int(column), *(max(1, int(span or 1)) for span in spans))


def page_from_xml(root: Element) -> Page:
    """Every TextLine, wherever it stands: whatever holds lines (a table cell too) becomes a region."""
    page = root.find("{*}Page")
    if page is None:
        raise ValueError("there is no Page element")
    regions: dict[Element, Region] = {}
    tables: dict[Element, int] = {}
    non_text = []
    for element in page.iter():
        name, lines = local_name(element), element.findall("{*}TextLine")
        if not lines and not name.endswith(("Region", "TableCell")):
            continue
        label, kind, own_id = _kind(element), _non_text_kind(element), element.get("id", "")
        if name == "TableRegion" or names_table(label):
            tables[element] = len(tables)
        elif kind and len(outline := _outline(element)):
            non_text.append(NonTextRegion(outline, kind, own_id))
        is_text = name in ("TextRegion", "TableCell") and not kind and element not in tables
        if lines or is_text or _is_handwriting(element):
            regions[element] = Region(
                _outline(element), list(map(read_line, lines)), own_id, role_named(label), _cell(element, tables), label
            )
    listed = _listed_regions(page.find("{*}ReadingOrder"))
    ranks = {region_id: rank for rank, region_id in enumerate(dict.fromkeys(listed))}

    def rank_of(element: Element) -> int:
        ids = (holder.get("id", "") for holder in (element, *element.iterancestors()))
        return next((ranks[region_id] for region_id in ids if region_id in ranks), len(ranks))

    return Page(
        round(parse_number(page, "imageWidth") or 0),
        round(parse_number(page, "imageHeight") or 0),
        [regions[element] for element in sorted(regions, key=rank_of)],
        page.get("imageFilename", ""),
        non_text,
        [Table(_outline(element), element.get("id", "")) for element in tables],
    )


def _by_index(elements: list[Element]) -> list[Element]:
    return sorted(elements, key=lambda element: parse_number(element, "index") or 0)


def _listed_regions(group: Element | None) -> list[str]:
    if group is None:
        return []
    members = _by_index([child for child in group if local_name(child).startswith(("Region", "Ordered", "Unordered"))])
    own = [reference] if (reference := group.get("regionRef")) else []
    return own + [region_id for member in members for region_id in _listed_regions(member)]


def read_points(element: Element | None) -> Points:
    if element is None:
        return np.empty((0, 2))
    of_2010 = (f"{point.get('x')},{point.get('y')}" for point in element.iterfind("{*}Point"))
    return parse_points(element.get("points") or " ".join(of_2010), element)


def _text(element: Element) -> str | None:
    """The first reading of the element, or else its words'."""
    readings = _by_index(element.findall("{*}TextEquiv"))
    own = readings[0].findtext("{*}Unicode") if readings else None
    words = [] if own else [text for word in element.iterfind("{*}Word") if (text := _text(word))]
    return " ".join(words) if words else own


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
        _kind(element) or _kind(element.getparent()),
    )


def _kind(element: Element | None) -> str | None:
    """Editors write a line's or a region's type into `custom`; PAGE itself has one for regions alone."""
    if element is None:
        return None
    found = re.search(r"structure\s*\{[^}]*?\btype:([^;}]+)", element.get("custom", ""))
    return found[1].strip() if found else element.get("type")


def kind_attribute(line: Line) -> dict[str, str]:
    return {"custom": f"structure {{type:{printable(line.kind)};}}"} if line.kind else {}


def region_orientation(lines: Sequence[Line], direction: TextDirection, page_degrees: float = 0.0) -> float | None:
    """The clockwise degrees that set a region upright for a recogniser; None if the page's own nearly do."""
    chords = np.array([line.baseline[-1] - line.baseline[0] for line in lines if line.baseline is not None])
    if not len(chords):
        return None
    turn = wrapped(_WRITING_ANGLES[direction] - main_heading(chords))
    if abs(wrapped(turn - np.radians(page_degrees))) < _TURNED:
        return None
    return float(180 - (180 - round(np.degrees(turn))) % 360)  # PAGE wants above -180, up to 180


def page_to_xml(page: Page, text_direction: TextDirection = "horizontal-lr") -> bytes:
    make = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})
    body = make.Page(
        imageFilename=printable(page.image_filename), imageWidth=str(page.width), imageHeight=str(page.height)
    )
    if page.confidence is not None:
        body.set("conf", f"{page.confidence:.3f}")
    if page.regions:  # the schema allows no empty group
        references = (make.RegionRefIndexed(index=str(i), regionRef=region.id) for i, region in enumerate(page.regions))
        body.append(make.ReadingOrder(make.OrderedGroup(*references, id="reading_order")))
    tables = [make.TableRegion(make.Coords(points=format_points(table.outline)), id=table.id) for table in page.tables]
    for region in page.regions:
        block = make.TextRegion(
            make.Coords(points=format_points(region.outline)), id=region.id, **DIRECTION_ATTRIBUTES[text_direction]
        )
        if region.role:
            block.set("type", region.role)
        if (degrees := region_orientation(region.lines, text_direction)) is not None:
            block.set("orientation", f"{degrees:g}")
        if cell := region.cell:
            place = {
                "rowIndex": cell.row,
                "columnIndex": cell.column,
                "rowSpan": cell.row_span,
                "colSpan": cell.column_span,
            }
            block.append(make.Roles(make.TableCellRole({name: str(value) for name, value in place.items()})))
            tables[cell.table].append(block)
        body.append(tables[cell.table] if cell else block)
        for line in region.lines:
            element = make.TextLine(make.Coords(points=format_points(line.outline)), id=line.id, **kind_attribute(line))
            if line.confidence is not None:
                element[0].set("conf", f"{line.confidence:.3f}")
            if line.baseline is not None:
                element.append(make.Baseline(points=format_points(line.baseline)))
            if line.text is not None:
                element.append(make.TextEquiv(make.Unicode(printable(line.text))))
            block.append(element)
    body.extend([table for table in tables if table.getparent() is None])
    for other in page.non_text_regions:
        tag, attributes = NON_TEXT_TAGS[other.kind]
        body.append(make(tag, make.Coords(points=format_points(other.outline)), id=other.id, **attributes))
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return serialise(make.PcGts(make.Metadata(make.Creator(CREATOR), make.Created(now), make.LastChange(now)), body))
