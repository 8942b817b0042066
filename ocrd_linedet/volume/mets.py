"""Writes page labels and contents into a METS file. What is there already stays."""

import logging
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from lxml import etree

from ..formats.atomic import write_atomically
from ..formats.sources import stated_label
from ..formats.xml import Element, make_printable, parse_xml
from .analysis import Volume
from .blocks import FURNITURE

logger = logging.getLogger(__name__)

_METS, _XLINK = "{http://www.loc.gov/METS/}", "{http://www.w3.org/1999/xlink}"
# What follows the structMaps in the schema.
_LATER = f"{_METS}structLink", f"{_METS}behaviorSec"


def _find_map(root: Element, kind: str) -> Element | None:
    return next((own for own in root.iterfind(f"{_METS}structMap") if own.get("TYPE", "").upper() == kind), None)


def _add_before(root: Element, element: Element, later: tuple[str, ...]) -> Element:
    root.insert(next((index for index, own in enumerate(root) if own.tag in later), len(root)), element)
    return element


def _page_ranges(volume: Volume) -> Iterator[range]:
    """Gives the leaves of each entry. It shares its last with the next one, unless that opens its page."""
    for number, entry in enumerate(volume.contents):
        following = next((own for own in volume.contents[number + 1 :] if own.level <= entry.level), None)
        if following is None:
            yield range(entry.index, len(volume.leaves))
        else:
            first = next(block for block in volume.leaves[following.index].blocks if block.role not in FURNITURE)
            yield range(entry.index, following.index + (first is not following.blocks[0]))


def _add_contents(root: Element, volume: Volume, ids: Iterator[str]) -> None:
    logical = _find_map(root, "LOGICAL")
    if logical is None:
        logical = _add_before(
            root, root.makeelement(f"{_METS}structMap", TYPE="LOGICAL"), (f"{_METS}structMap", *_LATER)
        )
    divisions = list(logical.iter(f"{_METS}div"))
    # The divisions of a multi-volume work lead down to this volume. They have a description, or point to another file.
    if any(own.get("DMDID") is None and own.get("ADMID") is None for own in divisions[1:]) or len(divisions) > 2:
        logger.info("The METS has contents already, and keeps them.")
        return
    links = root.find(f"{_METS}structLink")
    if links is None:
        links = _add_before(root, root.makeelement(f"{_METS}structLink"), _LATER[1:])

    def link(division: Element, indices: range) -> None:
        for page_id in filter(None, (volume.leaves[index].page_id for index in indices)):
            etree.SubElement(links, f"{_METS}smLink", {f"{_XLINK}from": division.get("ID", ""), f"{_XLINK}to": page_id})

    if not divisions:
        described = {
            name: own.get("ID", "")
            for name, tag in (("DMDID", "dmdSec"), ("ADMID", "amdSec"))
            for own in root.findall(_METS + tag)[:1]
        }
        divisions = [
            etree.SubElement(
                logical,
                f"{_METS}div",
                {name: own for name, own in described.items() if own},
                ID=next(ids),
                TYPE="monograph",
            )
        ]
        link(divisions[0], range(len(volume.leaves)))
    parents = divisions[-1:]
    for entry, indices in zip(volume.contents, _page_ranges(volume), strict=True):
        division = etree.SubElement(
            parents[entry.level - 1], f"{_METS}div", ID=next(ids), TYPE="chapter" if entry.level == 1 else "section"
        )
        if entry.title:
            division.set("LABEL", make_printable(entry.title))
        parents[entry.level :] = [division]
        link(division, indices)
    if not len(links):  # the schema allows no empty one
        root.remove(links)


def write_into_mets(path: Path, volume: Volume, with_contents: bool = True) -> None:
    root = parse_xml(path, verbatim=True)
    physical = _find_map(root, "PHYSICAL")
    pages = [] if physical is None else [own for own in physical.iter(f"{_METS}div") if own.get("TYPE") == "page"]
    labels = {leaf.page_id: label for leaf, label in zip(volume.leaves, volume.labels, strict=True)}
    has_order = any(page.get("ORDER") for page in pages)
    for number, page in enumerate(pages, 1):
        if not has_order:
            page.set("ORDER", str(number))
        if stated_label(page) is None and (label := labels.get(page.get("ID", ""))):
            page.set("ORDERLABEL", make_printable(label))
    if with_contents:
        taken = {element.get("ID") for element in root.iter("{*}*")}
        _add_contents(root, volume, (name for number in count() if (name := f"LOG_{number:04d}") not in taken))
    write_atomically(path, etree.tostring(root.getroottree(), xml_declaration=True, encoding="UTF-8"))
