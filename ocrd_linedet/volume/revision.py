"""Writes what the volume shows into a page's PAGE tree. No line is touched."""

import re

from lxml import etree

from ..assessment.doubts import BREAKS_SEQUENCE, OTHER_ROLE, parse_place
from ..errors import LinedetError
from ..formats.page_repair import convert_to_page_2019
from ..formats.xml import Element, make_printable, parse_xml
from .analysis import Volume


def _set_structure(region: Element, role: str, level: int | None) -> None:
    """Editors keep the type in `custom` too, and our reader prefers that."""
    custom = re.sub(r"\s*structure\s*\{[^}]*\}", "", region.get("custom", ""))
    if level or custom != region.get("custom", ""):
        region.set("custom", f"{custom} structure {{type:{role};{f' level:{level};' if level else ''}}}".strip())
    region.set("type", role)


def _record(root: Element, volume: Volume, index: int) -> None:
    metadata = root.find("{*}Metadata")
    assert metadata is not None
    settled = [block.region.outline.mean(axis=0) for block in volume.leaves[index].blocks if block in volume.new_roles]
    for item in metadata.findall("{*}MetadataItem"):
        name, value = item.get("name"), item.get("value", "")
        place = parse_place(value) if name == "doubt" and value.startswith(OTHER_ROLE) else None
        is_settled = place is not None and any(
            ((place[0] <= middle) & (middle <= place[1])).all() for middle in settled
        )
        if name == "label" or is_settled or (name == "doubt" and value.startswith(BREAKS_SEQUENCE)):
            metadata.remove(item)
    doubts = [("doubt", f"{BREAKS_SEQUENCE}: {own.message}") for own in volume.breaks if own.index == index]
    for name, value in [("label", volume.labels[index] or ""), *doubts]:
        tag = etree.QName(etree.QName(root).namespace, "MetadataItem")
        etree.SubElement(metadata, tag, type="other", name=name, value=make_printable(value))


def revise_page(volume: Volume, index: int) -> Element:
    """Returns the root of a leaf's file, as PAGE 2019."""
    leaf = volume.leaves[index]
    assert leaf.document is not None
    try:
        root = convert_to_page_2019(parse_xml(leaf.document.path))
    except ValueError as error:
        raise LinedetError(f"{leaf.document.path}: {error}") from error
    elements = {element.get("id"): element for element in root.iter("{*}TextRegion")}
    levels = {block: entry.level for entry in volume.contents if entry.index == index for block in entry.blocks}
    for block in leaf.blocks:
        if (element := elements.get(block.region.id)) is None:
            continue
        if block in volume.continuations:
            element.set("continuation", "true")
        if block in volume.new_roles or block in levels:
            _set_structure(element, block.role, levels.get(block))
    _record(root, volume, index)
    return root
