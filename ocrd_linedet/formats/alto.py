"""ALTO: reads versions 2 to 4, writes 4.3."""

import numpy as np
from lxml.builder import ElementMaker

from ..geometry.polylines import box_outline
from ..layout import Line, Page, Points, Region, TextDirection
from ..version import VERSION
from .xml import Element, format_points, local_name, parse_number, parse_numbers, parse_points, printable, serialise

NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"

_BASE_DIRECTIONS: dict[TextDirection, str] = {
    "horizontal-lr": "ltr",
    "horizontal-rl": "rtl",
    "vertical-lr": "ttb",
    "vertical-rl": "ttb",
}


def page_from_alto(root: Element) -> Page:
    """Coordinates stay in the file's unit, as does the page size; `Page.resized` fits both to an image."""
    pages = root.findall("{*}Layout/{*}Page")
    if len(pages) != 1:
        raise ValueError(f"it holds {len(pages)} pages; one page per file is needed")
    labels = {tag.get("ID"): tag.get("LABEL") for tag in root.iterfind("{*}Tags/{*}*")}
    regions: dict[Element, Region] = {}
    for element in pages[0].iter("{*}TextLine"):
        block = element.getparent()
        assert block is not None
        if block not in regions:
            regions[block] = Region(read_outline(block), id=block.get("ID", ""))
        line = read_line(element)
        tags = f"{element.get('TAGREFS', '')} {block.get('TAGREFS', '')}".split()
        line.kind = next((labels[tag] for tag in tags if tag in labels), None)
        regions[block].lines.append(line)
    return Page(
        round(parse_number(pages[0], "WIDTH") or 0),
        round(parse_number(pages[0], "HEIGHT") or 0),
        list(regions.values()),
        (root.findtext("{*}Description/{*}sourceImageInformation/{*}fileName") or "").strip(),
    )


def read_line(element: Element) -> Line:
    outline = read_outline(element)
    return Line(outline, _baseline(element, outline), text=_text(element), id=element.get("ID", ""))


def read_outline(element: Element) -> Points:
    polygon = element.find("{*}Shape/{*}Polygon")
    if polygon is not None and len(points := parse_points(polygon.get("POINTS", ""), polygon)) >= 3:
        return points
    left, top, width, height = (parse_number(element, name) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    if left is None or top is None or width is None or height is None:
        return np.empty((0, 2))
    return box_outline(left, top, left + width, top + height)


def _baseline(element: Element, outline: Points) -> Points | None:
    text = element.get("BASELINE", "")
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


def page_to_alto(page: Page, text_direction: TextDirection = "horizontal-lr") -> bytes:
    """Blocks and lines stand in reading order. ALTO has no place for a line's confidence."""
    make = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})

    def shaped(tag: str, part: Line | Region) -> Element:
        shape = make.Shape(make.Polygon(POINTS=format_points(part.outline, " ")))
        element: Element = make(tag, shape, ID=part.id, **box_attributes(part.outline))
        return element

    space = make.PrintSpace(**box_attributes(box_outline(0, 0, page.width, page.height)))
    tags = {kind: f"kind{n}" for n, kind in enumerate(sorted({line.kind for line in page.lines if line.kind}), 1)}
    for region in page.regions:
        block = shaped("TextBlock", region)
        block.set("BASEDIRECTION", _BASE_DIRECTIONS[text_direction])
        space.append(block)
        for line in region.lines:
            element = shaped("TextLine", line)
            if line.baseline is not None:
                element.set("BASELINE", format_points(line.baseline, " "))
            if line.kind:
                element.set("TAGREFS", tags[line.kind])
            # The schema wants a String in every line.
            element.append(make.String(CONTENT=printable(line.text or ""), **box_attributes(line.outline)))
            block.append(element)
    software = make.processingSoftware(make.softwareName("ocrd_linedet"), make.softwareVersion(VERSION))
    description = make.Description(
        make.MeasurementUnit("pixel"),
        make.sourceImageInformation(make.fileName(printable(page.image_filename))),
        make.Processing(software, ID="segmentation"),
    )
    layout = make.Layout(
        make.Page(space, ID="page", PHYSICAL_IMG_NR="1", WIDTH=str(page.width), HEIGHT=str(page.height))
    )
    if page.confidence is not None:
        layout[0].set("PC", f"{page.confidence:.3f}")
    kinds = [make.Tags(*(make.OtherTag(ID=tag, LABEL=printable(kind)) for kind, tag in tags.items()))] if tags else []
    return serialise(make.alto(description, *kinds, layout, SCHEMAVERSION="4.3"))


def box_attributes(outline: Points) -> dict[str, str]:
    values = np.rint([*outline.min(axis=0), *np.ptp(outline, axis=0)]).astype(int)
    return dict(zip(("HPOS", "VPOS", "WIDTH", "HEIGHT"), map(str, values), strict=True))
