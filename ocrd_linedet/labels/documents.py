"""Normalises PAGE and ALTO files: one tree, and a file with its image."""

import filecmp
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from ..errors import LinedetError
from ..formats.atomic import write_atomically
from ..formats.documents import Document
from ..formats.images import PageImage, encode
from ..formats.outputs import write_output
from ..formats.reshaping import (
    line_elements,
    make_room_for_shapes,
    read_lines,
    set_baseline,
    set_image_name,
    set_line_outline,
)
from ..formats.xml import Element, parse_xml, writable_name
from ..layout import Line
from .normalisation import Normalisation, Size

LABEL_FOLDER = "labels"


class Change(NamedTuple):
    line: str
    what: str
    other_line: str


@dataclass(frozen=True)
class Outcome:
    lines: int
    changes: list[Change]


def summary(lines: int, changes: Iterable[Change]) -> str:
    counts = Counter(change.what for change in changes)
    return f"{lines} lines: " + (", ".join(f"{count} {what}" for what, count in counts.most_common()) or "no change")


def normalise_tree(
    source: Element, target: Element, size: Size, image: PageImage | None, normalisation: Normalisation
) -> tuple[list[Line], list[Change]]:
    """Reads the lines of `source` and changes those of `target`, which is the same tree or an upgraded copy."""
    originals = read_lines(source)
    result = normalisation.apply(originals, size, image)
    for element, line, original in zip(line_elements(target), result.lines, originals, strict=True):
        if line.outline is not original.outline:
            set_line_outline(element, line.outline)
        if line.baseline is not None and line.baseline is not original.baseline:
            set_baseline(element, line.baseline)
    names = [line.id or f"#{number}" for number, line in enumerate(originals, 1)]
    remarks = sorted(result.remarks, key=lambda remark: remark[0])
    return result.lines, [
        Change(names[index], what, "" if other is None else names[other]) for index, what, other in remarks
    ]


@dataclass(frozen=True)
class FileNormalisation:
    """The work on one file. Its image goes beside the result, so that the new folder can be trained on."""

    normalisation: Normalisation
    folder: Path
    label_images: bool
    overwrite: bool = False

    def __call__(self, job: tuple[Document, Path]) -> Outcome:
        document, name = job
        page = document.read_in_own_unit()
        image = (
            document.open_image(page) if self.normalisation.mode == "light-mask" or document.find_image(page) else None
        )
        size = page.width, page.height
        source = parse_xml(document.path, verbatim=True)
        try:
            target = make_room_for_shapes(source)
            lines, changes = normalise_tree(source, target, size, image, self.normalisation)
        except ValueError as error:
            raise LinedetError(f"{document.path}: {error}") from error
        if image is None:
            changes.insert(0, Change("", "image not found", ""))
        else:
            _place_copy(Path(image.filename), (self.folder / name).parent)
            set_image_name(target, writable_name(Path(image.filename).name))
        if self.label_images:
            labels = encode(self.normalisation.labels(lines, size), "PNG")
            write_output(self.folder / LABEL_FOLDER / name.with_suffix(".png"), labels, self.overwrite)
        write_atomically(
            self.folder / name, etree.tostring(target.getroottree(), xml_declaration=True, encoding="UTF-8")
        )
        return Outcome(len(lines), changes)


def _place_copy(image: Path, folder: Path) -> None:
    copy = folder / image.name
    if copy.exists():
        if not filecmp.cmp(image, copy):
            raise LinedetError(f"{copy}: exists, and is another picture than {image}")
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        os.link(image.resolve(), copy)
    except OSError:  # another disk, or one without hard links
        write_atomically(copy, image.read_bytes())
