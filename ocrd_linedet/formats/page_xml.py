"""PAGE XML: reads the versions of 2010 to 2019, writes 2019."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
from lxml.builder import ElementMaker

from ..geometry.polylines import main_heading, wrapped
from ..layout import Line, Page, Points, Region, TextDirection
from ..version import CREATOR
from .xml import Element, format_points, local_name, parse_number, parse_points, printable, serialise

NAMESPACE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"

# PAGE's readingDirection and textLineOrder.
DIRECTION_ATTRIBUTES: dict[TextDirection, dict[str, str]] = {
    "horizontal-lr": {"readingDirection": "left-to-right", "textLineOrder": "top-to-bottom"},
    "horizontal-rl": {"readingDirection": "right-to-left", "textLineOrder": "top-to-bottom"},
    "vertical-lr": {"readingDirection": "top-to-bottom", "textLineOrder": "left-to-right"},
    "vertical-rl": {"readingDirection": "top-to-bottom", "textLineOrder": "right-to-left"},
}

_WRITING_ANGLES = {"horizontal-lr": 0, "horizontal-rl": np.pi, "vertical-lr": np.pi / 2, "vertical-rl": np.pi / 2}
# Radians. Less is skew, or a slanting hand.
_TURNED = np.radians(20)


def page_from_xml(root: Element) -> Page:
    """Every TextLine, wherever it stands: whatever holds lines (a table cell too) becomes a region."""
    page = root.find("{*}Page")
    if page is None:
        raise ValueError("there is no Page element")
    regions: dict[Element, Region] = {}
    for element in page.iter("{*}TextLine"):
        parent = element.getparent()
        assert parent is not None
        if parent not in regions:
            regions[parent] = Region(read_points(parent.find("{*}Coords")), id=parent.get("id", ""))
        regions[parent].lines.append(read_line(element))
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
    for region in page.regions:
        block = make.TextRegion(
            make.Coords(points=format_points(region.outline)), id=region.id, **DIRECTION_ATTRIBUTES[text_direction]
        )
        if (degrees := region_orientation(region.lines, text_direction)) is not None:
            block.set("orientation", f"{degrees:g}")
        body.append(block)
        for line in region.lines:
            element = make.TextLine(make.Coords(points=format_points(line.outline)), id=line.id, **kind_attribute(line))
            if line.confidence is not None:
                element[0].set("conf", f"{line.confidence:.3f}")
            if line.baseline is not None:
                element.append(make.Baseline(points=format_points(line.baseline)))
            if line.text is not None:
                element.append(make.TextEquiv(make.Unicode(printable(line.text))))
            block.append(element)
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return serialise(make.PcGts(make.Metadata(make.Creator(CREATOR), make.Created(now), make.LastChange(now)), body))
