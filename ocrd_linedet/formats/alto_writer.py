"""Writes ALTO 4.3."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from lxml.builder import ElementMaker

from ..geometry.polylines import box_outline
from ..geometry.skew import region_orientation
from ..layout import Line, NonTextRegion, Page, Points, Region, Table, TextDirection, text_regions_of
from ..version import VERSION
from .region_types import SEGMONTO_NAMES, SEGMONTO_TABLE, SEGMONTO_TABLE_HEAD
from .words import Word, words_of
from .xml import Element, format_points, make_printable, serialise, writable_name

NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"
SCHEMA = "http://www.loc.gov/standards/alto/v4/alto-4-3.xsd"

_BASE_DIRECTIONS: dict[TextDirection, str] = {
    "horizontal-lr": "ltr",
    "horizontal-rl": "rtl",
    "vertical-lr": "ttb",
    "vertical-rl": "ttb",
}


_make = ElementMaker(namespace=NAMESPACE, nsmap={None: NAMESPACE})


def box_attributes(outline: Points) -> dict[str, str]:
    values = np.rint([*outline.min(axis=0), *np.ptp(outline, axis=0)]).astype(int)
    return dict(zip(("HPOS", "VPOS", "WIDTH", "HEIGHT"), map(str, values), strict=True))


def _hand_down_text(region: Region) -> list[Line]:
    """ALTO has text in lines alone. A region's own goes into one more, which has the region's outline."""
    own = [Line(region.outline, text=" ".join(region.text.split()), id=f"{region.id}_text")] if region.text else []
    return region.lines + own


@dataclass(frozen=True, eq=False)
class Recognised:
    """What a volume adds to one of its pages."""

    words: Mapping[str, list[Word]]  # by the id of their line
    # The whole word, for each line that ends within one, and for each that starts so.
    broken_ends: Mapping[Line, str]
    broken_starts: Mapping[Line, str]
    place: int  # from 1


def _write_words(line: Line, recognised: Recognised) -> Iterator[Element]:
    words = words_of(line, recognised.words)
    for number, word in enumerate(words, 1):
        string = _make.String(CONTENT=make_printable(word.text), **box_attributes(word.outline))
        if word.confidence is not None:
            string.set("WC", f"{np.clip(word.confidence, 0, 1):.3f}")
        is_first_part = number == len(words) and line in recognised.broken_ends and not word.text[-1].isalpha()
        if is_first_part:
            string.attrib.update({"CONTENT": make_printable(word.text[:-1]), "SUBS_TYPE": "HypPart1"})
            string.set("SUBS_CONTENT", make_printable(recognised.broken_ends[line]))
        elif number == 1 and line in recognised.broken_starts:
            string.attrib.update(
                {"SUBS_TYPE": "HypPart2", "SUBS_CONTENT": make_printable(recognised.broken_starts[line])}
            )
        yield string
        if is_first_part:
            yield _make.HYP(CONTENT=word.text[-1])
        elif number < len(words):
            yield _make.SP()


class _Blocks:
    """Makes the elements of a page, and a tag for each label that they use."""

    def __init__(self, direction: TextDirection, page_degrees: float | None, recognised: Recognised | None) -> None:
        self._direction, self._page_degrees, self._recognised = direction, page_degrees, recognised
        self.tags: dict[tuple[str, str], Element] = {}

    def shaped(self, name: str, part: Line | Region | Table | NonTextRegion, label: str | None) -> Element:
        element: Element = _make(name, ID=part.id)
        if len(part.outline):
            element.attrib.update(box_attributes(part.outline))
            element.append(_make.Shape(_make.Polygon(POINTS=format_points(part.outline, " "))))
        if label:
            # eScriptorium tells the types of lines from those of blocks by these prefixes and descriptions.
            prefix, level = ("LT", "line") if name == "TextLine" else ("BT", "block")
            label = make_printable(label)
            tag = _make.OtherTag(ID=f"{prefix}{len(self.tags) + 1}", LABEL=label, DESCRIPTION=f"{level} type {label}")
            element.set("TAGREFS", self.tags.setdefault((level, label), tag).get("ID", ""))
        return element

    def text_block(self, region: Region) -> Element:
        is_head = region.cell and region.cell.is_head
        block = self.shaped(
            "TextBlock", region, SEGMONTO_TABLE_HEAD if is_head else SEGMONTO_NAMES.get(region.role or "")
        )
        block.set("BASEDIRECTION", _BASE_DIRECTIONS[self._direction])
        degrees = region_orientation(region.lines, self._direction, self._page_degrees or 0)
        if (degrees := self._page_degrees if degrees is None else degrees) is not None:
            # ALTO gives the text's own anticlockwise turn, which is the clockwise turn that undoes it.
            block.set("ROTATION", f"{degrees % 360:g}")
        for line in _hand_down_text(region):
            block.append(element := self.shaped("TextLine", line, line.kind))
            if line.baseline is not None:
                element.set("BASELINE", format_points(line.baseline, " "))
            words = list(_write_words(line, self._recognised)) if self._recognised else []
            box = box_attributes(line.outline) if len(line.outline) else {}
            # The schema wants a String in every line.
            element.extend(words or [_make.String(CONTENT=make_printable(line.text or ""), **box)])
        return block

    def table(self, table: Table) -> Element:
        block = self.shaped("ComposedBlock", table, SEGMONTO_TABLE)
        block.set("TYPE", "table")
        return block

    def non_text(self, region: NonTextRegion) -> Element:
        return self.shaped(
            "GraphicalElement" if region.kind == "rule" else "Illustration", region, SEGMONTO_NAMES.get(region.kind)
        )


def _print_space(page: Page) -> Points:
    """All blocks stand in it, so that they keep their order. It therefore takes in those in the margins too."""
    if page.print_space is None:
        return box_outline(0, 0, page.width, page.height) if page.border is None else page.border
    parts: list[Region | Table | NonTextRegion] = [*page.regions, *page.tables, *page.non_text_regions]
    return np.vstack([page.print_space, *(part.outline for part in parts)])


def page_to_alto(
    page: Page,
    text_direction: TextDirection = "horizontal-lr",
    fingerprint: str = "",
    flat_tables: bool = False,
    recognised: Recognised | None = None,
) -> bytes:
    """Blocks and lines stand in reading order. The arguments are those of `page_to_xml`."""
    blocks = _Blocks(text_direction, page.orientation, recognised)
    space = _make.PrintSpace(**box_attributes(_print_space(page)))
    tables = list(map(blocks.table, page.tables))
    for region in text_regions_of(page):
        element = blocks.text_block(region)
        if region.cell and not flat_tables:
            tables[region.cell.table].append(element)
            element = tables[region.cell.table]
        space.append(element)
    space.extend([table for table in tables if table.getparent() is None])
    space.extend([blocks.non_text(other) for other in page.non_text_regions if other.kind != "drop-capital"])
    source = _make.sourceImageInformation(_make.fileName(writable_name(page.image_filename)))
    if fingerprint:
        source.append(_make.fileIdentifier(fingerprint, fileIdentifierLocation="fingerprint"))
    software = _make.processingSoftware(_make.softwareName("ocrd_linedet"), _make.softwareVersion(VERSION))
    steps = list(map(_make.processingStepDescription, page.doubts))
    steps += [_make.processingStepSettings(make_printable(page.model))] if page.model else []
    description = _make.Description(
        _make.MeasurementUnit("pixel"),
        source,
        _make.Processing(*steps, software, ID="segmentation"),
    )
    layout = _make.Layout(
        _make.Page(
            space,
            ID="page",
            PHYSICAL_IMG_NR=str(recognised.place if recognised else 1),
            WIDTH=str(page.width),
            HEIGHT=str(page.height),
        )
    )
    if page.label:
        layout[0].set("PRINTED_IMG_NR", make_printable(page.label))
    if page.confidence is not None:
        layout[0].set("PC", f"{page.confidence:.3f}")
    tags = [_make.Tags(*blocks.tags.values())] if blocks.tags else []
    return serialise(_make.alto(description, *tags, layout, SCHEMAVERSION="4.3"), SCHEMA)
