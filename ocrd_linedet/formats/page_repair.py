"""Rewrites any program's PAGE as PAGE 2019, because OCR-D's parser silently drops or garbles what it does not know."""

import re
from datetime import datetime, timezone
from itertools import count

import numpy as np
import shapely
from lxml import etree

from ..geometry.polylines import box_outline
from ..layout import Points
from ..version import CREATOR
from .page_reader import read_points
from .page_writer import NAMESPACE, SCHEMA
from .xml import SCHEMA_LOCATION, Element, format_points, local_name

_CELL_ROLE = {"row": "rowIndex", "col": "columnIndex", "rowSpan": "rowSpan", "colSpan": "colSpan"}


def _tag(name: str) -> str:
    return f"{{{NAMESPACE}}}{name}"


def convert_to_page_2019(root: Element) -> Element:
    """A ValueError names the line of a point list that cannot be read."""
    if local_name(root) != "PcGts" or root.find("{*}Page") is None:
        raise ValueError(f"not a PAGE file (its root element is <{local_name(root)}>)")
    repaired = etree.Element(_tag("PcGts"), nsmap={"pc": NAMESPACE})
    repaired.set(SCHEMA_LOCATION, f"{NAMESPACE} {SCHEMA}")
    _copy_children(root, repaired)
    _complete_metadata(repaired)
    _upgrade_relations(repaired)
    for cell in list(repaired.iter(_tag("TableCell"))):
        _cell_to_region(cell)
    # Children first, since a missing outline is made from theirs.
    for element in reversed(list(repaired.iter())):
        if local_name(element).endswith(("Region", "TextLine", "Word", "Glyph")):
            _complete_shapes(element)
    return repaired


def _copy_children(source: Element, target: Element) -> None:
    for child in source.iterchildren("{*}*"):
        name = local_name(child)
        copy = etree.SubElement(target, _tag(name), {str(key): str(value) for key, value in child.attrib.items()})
        if name in ("Coords", "Baseline"):
            copy.set("points", format_points(read_points(child).clip(0)))
        else:
            copy.text = child.text
            _copy_children(child, copy)


def _iso_date(text: str) -> str:
    """Python 3.10 reads no Z, no offset without a colon, and fractions of a second with 3 or 6 digits only."""
    text = re.sub(r"(T.*[+-]\d\d)(\d\d)$", r"\1:\2", re.sub("Z$", "+00:00", text.strip()))
    return datetime.fromisoformat(re.sub(r"\.\d+", lambda digits: digits[0].ljust(7, "0")[:7], text)).isoformat()


def _complete_metadata(root: Element) -> None:
    metadata = root.find(_tag("Metadata"))
    if metadata is None:
        root.insert(0, metadata := etree.Element(_tag("Metadata")))
    if metadata.find(_tag("Creator")) is None:
        etree.SubElement(metadata, _tag("Creator")).text = CREATOR
    for name in ("Created", "LastChange"):
        date = metadata.find(_tag(name))
        date = etree.SubElement(metadata, _tag(name)) if date is None else date
        try:
            date.text = _iso_date(date.text or "")
        except ValueError:
            date.text = datetime.now(timezone.utc).isoformat(timespec="seconds")


def _upgrade_relations(root: Element) -> None:
    """Before 2018 a relation had no id, and two RegionRefs for its source and its target."""
    taken = {element.get("id") for element in root.iter()}
    ids = (name for number in count(1) if (name := f"relation{number:04d}") not in taken)
    for relation in root.iter(_tag("Relation")):
        for end, name in zip(relation.findall(_tag("RegionRef")), ("SourceRegionRef", "TargetRegionRef"), strict=False):
            end.tag = _tag(name)
        relation.set("id", relation.get("id") or next(ids))


def _cell_to_region(cell: Element) -> None:
    """Transkribus has its own element for what PAGE calls a text region with a cell's role."""
    cell.tag = _tag("TextRegion")
    role = {"rowIndex": "0", "columnIndex": "0"} | {
        new: cell.attrib[old] for old, new in _CELL_ROLE.items() if old in cell.attrib
    }
    etree.SubElement(etree.SubElement(cell, _tag("Roles")), _tag("TableCellRole"), role)


def _complete_shapes(element: Element) -> None:
    baseline = element.find(_tag("Baseline"))
    coords = element.find(_tag("Coords"))
    if len(read_points(coords)) < 3:
        known = [read_points(shape) for shape in element.iter(_tag("Coords"), _tag("Baseline"))]
        coords = etree.SubElement(element, _tag("Coords")) if coords is None else coords
        coords.set("points", format_points(_around(np.concatenate([np.empty((0, 2)), *known]))))
    if baseline is not None and len(read_points(baseline)) < 2:
        element.remove(baseline)


def _around(points: Points) -> Points:
    left, top, right, bottom = shapely.multipoints(points).bounds if len(points) else (0, 0, 0, 0)
    return box_outline(max(0, left - 1), max(0, top - 1), right + 1, bottom + 1)
