"""Reads ALTO 2 to 4.

The order is that of the ReadingOrder, whether it lists blocks, lines or words; then of IDNEXT; then of the file.
A page in mm10 or inch1200 is fitted to its image. Its size comes from Page, from the margins, or from the image's
resolution; without any of these the file is refused. Without an image, 300 dpi is assumed.
"""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..geometry.polylines import box_outline
from ..layout import Line, NonTextKind, NonTextRegion, Page, Points, Region, Table, TextDirection
from .reading_order import sort_in_stated_order
from .region_types import names_table, non_text_named, role_named
from .xml import NO_POINTS, Element, local_name, parse_number, parse_numbers, parse_points, use_decimal_points

_UNITS_PER_INCH = {"pixel": None, "mm10": 254, "inch1200": 1200}
_NON_TEXT_ELEMENTS: dict[str, NonTextKind] = {"Illustration": "picture", "GraphicalElement": "rule"}
_DIRECTIONS: dict[str | None, TextDirection] = {"ltr": "horizontal-lr", "rtl": "horizontal-rl", "ttb": "vertical-rl"}
# In the file's unit: how far rounding may put a point outside its box.
_BOX_SLACK = 3
_BLOCKS = "{*}TextBlock", "{*}ComposedBlock", "{*}Illustration", "{*}GraphicalElement"


def units_per_inch(root: Element) -> int | None:
    """None for pixels."""
    unit = (root.findtext("{*}Description/{*}MeasurementUnit") or "").strip().lower() or "pixel"
    if unit not in _UNITS_PER_INCH:
        raise ValueError(f"its MeasurementUnit {unit!r} is none of {', '.join(_UNITS_PER_INCH)}")
    return _UNITS_PER_INCH[unit]


def page_from_alto(root: Element) -> Page:
    """Coordinates stay in the file's unit, as does the page size; `Document` brings both to pixels."""
    pages = root.findall("{*}Layout/{*}Page")
    if len(pages) != 1:
        raise ValueError(f"it holds {len(pages)} pages; one page per file is needed")
    name = (root.findtext("{*}Description/{*}sourceImageInformation/{*}fileName") or "").strip()
    page = Page(_side(pages[0], "WIDTH"), _side(pages[0], "HEIGHT"), image_filename=name)
    page.label = pages[0].get("PRINTED_IMG_NR")
    labels = {tag.get("ID"): tag.get("LABEL") for tag in root.iterfind("{*}Tags/{*}*")}

    def tagged(*elements: Element) -> str | None:
        tags = (tag for element in elements for tag in element.get("TAGREFS", "").split())
        return next((labels[tag] for tag in tags if tag in labels), None)

    regions: dict[Element, Region] = {}
    line_elements: dict[Line, Element] = {}
    for block in pages[0].iter("{*}*"):
        lines = {read_line(element): element for element in block.iterfind("{*}TextLine")}
        name = local_name(block)
        if not lines and f"{{*}}{name}" not in _BLOCKS:
            continue
        outline = read_outline(block)
        own_id = block.get("ID", "")
        label = tagged(block) or block.get("TYPE")
        kind = non_text_named(label) or _NON_TEXT_ELEMENTS.get(name)
        if is_table := names_table(label):
            page.tables.append(Table(outline, own_id))
        elif kind and len(outline):
            page.non_text_regions.append(NonTextRegion(outline, kind, own_id))
        if lines or (name == "TextBlock" and not kind and not is_table):
            regions[block] = Region(outline, list(lines), own_id, role_named(label), kind=label)
            line_elements |= lines
            for line, element in lines.items():
                line.kind = tagged(element, block)
    page.text_direction = _stated_direction(pages[0])
    listed = list(_list(root)) or list(_follow_chains(pages[0]))
    page.regions = sort_in_stated_order(regions, line_elements, listed, "ID")
    return page


def _stated_direction(page: Element) -> TextDirection | None:
    """Returns that of most blocks and lines. ALTO does not say from which side vertical lines are read."""
    stated = Counter(_DIRECTIONS.get(part.get("BASEDIRECTION")) for part in page.iter("{*}TextBlock", "{*}TextLine"))
    return next((direction for direction, _ in stated.most_common() if direction), None)


def _side(page: Element, name: str) -> int:
    """As stated, or else by the margins, which reach the page's edges. 0 if neither tells."""
    start, margin = ("HPOS", "RightMargin") if name == "WIDTH" else ("VPOS", "BottomMargin")
    ends = [
        (parse_number(edge, start) or 0) + (parse_number(edge, name) or 0) for edge in page.iterfind(f"{{*}}{margin}")
    ]
    return round(parse_number(page, name) or max(ends, default=0))


def _list(root: Element) -> Iterator[str]:
    """By the ReadingOrder of ALTO 4.3."""
    for element in root.iterfind(".//{*}ReadingOrder//{*}ElementRef"):
        yield from element.get("REF", "").split()


def _follow_chains(page: Element) -> Iterator[str]:
    """By IDNEXT. A chain stands where its first block does, and a block outside all chains keeps its place."""
    blocks = {block.get("ID", ""): block for block in page.iter(*_BLOCKS)}
    following = {name: block.get("IDNEXT", "") for name, block in blocks.items() if block.get("IDNEXT") in blocks}
    continued, seen = set(following.values()), set()

    def walk(name: str) -> Iterator[str]:
        while name in blocks and name not in seen:
            seen.add(name)
            yield name
            yield from heads([inner.get("ID", "") for inner in blocks[name].iterchildren(*_BLOCKS)])
            name = following.get(name, "")

    def heads(names: list[str]) -> Iterator[str]:
        for name in names:
            yield from () if name in continued else walk(name)

    if following:
        yield from heads([name for name, block in blocks.items() if next(block.iterancestors(*_BLOCKS), None) is None])
        for name in blocks:  # what is left forms rings
            yield from walk(name)


def read_line(element: Element) -> Line:
    outline = read_outline(element)
    return Line(outline, _baseline(element, outline), text=_text(element), id=element.get("ID", ""))


def _points_text(text: str, box: Points) -> str:
    """ALTO allows "x y x y" and "x,y x,y". The first with decimal commas looks like the second, but for the box."""
    if not (len(box) and re.fullmatch(r"\s*(\d+(,\d+)?\s+)*\d+(,\d+)?\s*", text) and "," in text):
        return text
    low, high = box.min(axis=0), box.max(axis=0)

    def stray(numbers: list[str]) -> float:
        """How far the farthest point lies outside the box."""
        values = np.array([low[0], *numbers] if len(numbers) == 1 else numbers, float)
        if len(values) % 2:
            return np.inf
        return float(np.maximum(low - values.reshape(-1, 2), values.reshape(-1, 2) - high).max())

    decimal = use_decimal_points(text)
    is_decimal = stray(decimal.split()) <= _BOX_SLACK < stray(text.replace(",", " ").split())
    return decimal if is_decimal else text


def _box(element: Element) -> Points:
    left, top, width, height = (parse_number(element, name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    if left is None or top is None or width is None or height is None:
        return NO_POINTS
    return box_outline(left, top, left + width, top + height)


def read_outline(element: Element) -> Points:
    polygon = element.find("{*}Shape/{*}Polygon")
    text = "" if polygon is None else polygon.get("POINTS", "")
    points = parse_points(_points_text(text, _box(element)) if "," in text else text, element)
    return points if len(points) >= 3 else _box(element)


def _baseline(element: Element, outline: Points) -> Points | None:
    text = _points_text(element.get("BASELINE", ""), outline)
    numbers = parse_numbers(text, element)
    if len(numbers) > 1:
        return parse_points(text, element)
    if numbers and len(outline):  # before ALTO 4.2 a baseline is one y
        return np.array([[outline[:, 0].min(), numbers[0]], [outline[:, 0].max(), numbers[0]]])
    return None


def _text(element: Element) -> str | None:
    parts = [
        (" " if local_name(part) == "String" else "") + part.get("CONTENT", "")
        for part in element.iterchildren("{*}String", "{*}HYP")
    ]
    return "".join(parts).strip() or None
