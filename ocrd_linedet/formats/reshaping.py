"""Writes new line shapes into a PAGE or ALTO tree, and leaves all else in it as it is."""

import re

import numpy as np
from lxml import etree

from ..geometry.fitting import Frame
from ..geometry.shapes import as_area, enclosing_outline
from ..layout import Line, Points
from . import alto_reader, page_reader
from .alto_writer import NAMESPACE as ALTO_4
from .alto_writer import SCHEMA as ALTO_4_SCHEMA
from .alto_writer import box_attributes
from .page_repair import convert_to_page_2019
from .xml import SCHEMA_LOCATION, Element, format_points, local_name

_ALTO_VERSION = "4.3"


def _is_alto(element: Element) -> bool:
    return local_name(element.getroottree().getroot()) == "alto"


def line_elements(root: Element) -> list[Element]:
    return list(root.iter("{*}TextLine"))


def read_lines(root: Element) -> list[Line]:
    """In the order of `line_elements`."""
    return list(map(alto_reader.read_line if _is_alto(root) else page_reader.read_line, line_elements(root)))


def make_room_for_shapes(root: Element) -> Element:
    """The tree itself, or an upgraded copy where its version knows no line polygons or baselines."""
    if not _is_alto(root):
        is_of_2010 = root.find(".//{*}Coords/{*}Point") is not None or "/2010-" in (etree.QName(root).namespace or "")
        return convert_to_page_2019(root) if is_of_2010 else root
    if (namespace := etree.QName(root).namespace or "") != ALTO_4:
        upgraded = etree.Element(f"{{{ALTO_4}}}alto", nsmap={None: ALTO_4}, SCHEMAVERSION=_ALTO_VERSION)
        upgraded.extend(etree.fromstring(etree.tostring(root)))
        for element in upgraded.iterdescendants(f"{{{namespace}}}*"):
            element.tag = f"{{{ALTO_4}}}{local_name(element)}"
        etree.cleanup_namespaces(upgraded)
        upgraded.set(SCHEMA_LOCATION, f"{ALTO_4} {ALTO_4_SCHEMA}")
        _alto_description(upgraded)
        return upgraded
    # All of 4.0 to 4.4 share one namespace, but before 4.2 a baseline is a single number.
    if root.get("SCHEMAVERSION", _ALTO_VERSION) < "4.2":
        root.set("SCHEMAVERSION", _ALTO_VERSION)
    if location := root.get(SCHEMA_LOCATION):
        root.set(SCHEMA_LOCATION, re.sub(r"alto-4-[01]\.xsd", "alto-4-3.xsd", location))
    return root


def _alto_description(root: Element) -> Element:
    """With a unit, on which version 4 insists."""
    unit = _child(description := _child(root, "Description"), "MeasurementUnit")
    unit.text = unit.text or "pixel"
    return description


def set_image_name(root: Element, name: str) -> None:
    if _is_alto(root):
        _child(
            _child(_alto_description(root), "sourceImageInformation", after=("MeasurementUnit",)), "fileName"
        ).text = name
    else:
        _child(root, "Page").set("imageFilename", name)


def set_baseline(element: Element, baseline: Points) -> None:
    if _is_alto(element):
        element.set("BASELINE", format_points(baseline, " "))
    else:
        _child(element, "Baseline", after=("AlternativeImage", "Coords")).set("points", format_points(baseline.clip(0)))


def set_line_outline(element: Element, outline: Points) -> None:
    """What holds the line grows to hold it, and in PAGE its words and glyphs shrink to stay in it."""
    _set_outline(element, outline)
    holders = [holder for holder in element.iterancestors() if local_name(holder).endswith(("Region", "Cell", "Block"))]
    for holder in holders + [
        border for page in element.iterancestors("{*}Page") for border in page.findall("{*}Border")
    ]:
        area, inner = as_area(_outline(holder)), as_area(outline)
        if not area.is_empty and not area.covers(inner):
            _set_outline(holder, outline := enclosing_outline(area.union(inner)))
    for part in element.iterdescendants("{*}Word", "{*}Glyph"):
        parent = part.getparent()
        stated = _outline(part)
        assert parent is not None
        frame = Frame(_outline(parent))
        if (
            len(stated) >= 3
            and not frame.area.covers(as_area(stated))
            and (fitted := frame.fit_outline(stated)) is not None
        ):
            _set_outline(part, fitted)


def _outline(element: Element) -> Points:
    return alto_reader.read_outline(element) if _is_alto(element) else page_reader.read_outline(element)


def _set_outline(element: Element, outline: Points) -> None:
    if _is_alto(element):
        shape = _child(element, "Shape")
        shape[:] = shape.findall("{*}Polygon")
        _child(shape, "Polygon").set("POINTS", format_points(outline, " "))
        element.attrib.update(box_attributes(outline))
        return
    for derived in element.findall("{*}AlternativeImage"):  # it was cut along the old outline
        element.remove(derived)
    _child(element, "Coords").set("points", format_points(np.clip(outline, 0, None)))


def _child(element: Element, name: str, after: tuple[str, ...] = ()) -> Element:
    """The child of this name. A new one comes first, or behind those named in `after`."""
    child = element.find(f"{{*}}{name}")
    if child is None:
        child = element.makeelement(etree.QName(etree.QName(element).namespace, name).text)
        before = [index for index, other in enumerate(element, 1) if local_name(other) in after]
        element.insert(max(before, default=0), child)
    return child
