"""A volume as it is read: whole paragraphs across its pages, with the notes and the pictures after them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from ..formats.table_csv import table_rows
from ..layout import NonTextRegion
from ..volume.analysis import Volume
from ..volume.blocks import FURNITURE, Block
from ..volume.leaves import Leaf


@dataclass(frozen=True)
class PageMark:
    index: int  # of the leaf that starts here


@dataclass(frozen=True)
class Missing:
    leaf: Leaf


@dataclass(eq=False)
class Text:
    kind: Literal["paragraph", "heading", "note", "caption"]
    # Lines, and the places at which pages start.
    parts: list[str | PageMark] = field(default_factory=list)
    level: int = 0


@dataclass(frozen=True)
class Picture:
    index: int  # of its leaf
    number: int  # on that, from 1
    region: NonTextRegion
    caption: str


@dataclass(frozen=True)
class Sheet:
    """A table. Its first row names the columns, and may be empty."""

    rows: list[list[str]]


Item = PageMark | Missing | Text | Picture | Sheet


def join_text(text: Text, volume: Volume) -> list[str | PageMark]:
    """Returns runs of text with their spaces, and the page marks between them. No mark stands within a word."""
    runs: list[str | PageMark] = [""]
    waiting: list[PageMark] = []
    last = ""
    for part in text.parts:
        if isinstance(part, PageMark):
            waiting.append(part)
            continue
        lost, space = volume.speller.joint(last, part) if last else (0, "")
        word_end, gap, rest = part.partition(" ") if waiting and not space else ("", space, part)
        run = str(runs.pop())
        joined = run[: len(run) - lost] + word_end + gap
        runs += [joined, *waiting, rest] if waiting else [joined + rest]
        waiting, last = [], part
    return runs + list(waiting)


def _pictures_of(index: int, leaf: Leaf, volume: Volume) -> Iterator[Picture]:
    pictures = [other for other in leaf.page.non_text_regions if other.kind in ("picture", "music")]
    for number, picture in enumerate(pictures, 1):
        captions = [
            block
            for block in leaf.blocks
            if picture.id and block.role == "caption" and block.region.figure_id == picture.id
        ]
        yield Picture(
            index, number, picture, volume.speller.join_lines([text for block in captions for text in block.texts])
        )


def _top(block: Block) -> float:
    return float(block.region.outline[:, 1].min(initial=1e9))


class _Composer:
    def __init__(self, volume: Volume) -> None:
        self._volume = volume
        self._entries = {block: entry for entry in volume.contents for block in entry.blocks}
        self._texts: dict[Block, Text] = {}
        self.items: list[Item] = []
        self._marks: list[PageMark] = []  # of the pages that have had no text yet
        self._initial = ""

    def _add(self, item: Item) -> None:
        self.items += [*self._marks, item]
        self._marks = []

    def _add_text(self, block: Block, kind: Literal["paragraph", "note", "caption"]) -> None:
        lines = block.texts
        if lines and kind == "paragraph":
            lines, self._initial = [self._initial + lines[0], *lines[1:]], ""
        earlier = self._volume.continuations.get(block)
        if earlier in self._texts:
            text = self._texts[block] = self._texts[earlier]
            if kind == "paragraph":
                text.parts += self._marks
                self._marks = []
            text.parts += lines
        elif lines:
            self._texts[block] = Text(kind, list(lines))
            self._add(self._texts[block])

    def add_leaf(self, index: int, leaf: Leaf) -> None:
        self._marks.append(PageMark(index))
        if leaf.problem:
            self._add(Missing(leaf))
        pictures = list(_pictures_of(index, leaf, self._volume))
        captioned = {picture.region.id for picture in pictures if picture.caption}
        tables, notes = set(), []
        for block in leaf.blocks:
            if block.role in FURNITURE:
                continue
            # A picture stands before the first text under it that starts anew.
            while (
                pictures
                and block not in self._volume.continuations
                and pictures[0].region.outline[:, 1].mean() < _top(block)
            ):
                self._add(pictures.pop(0))
            if cell := block.region.cell:
                if cell.table not in tables:
                    self._add(Sheet(table_rows(leaf.page, cell.table, with_names=True, with_loose_text=False)))
                tables.add(cell.table)
            elif entry := self._entries.get(block):
                if block is entry.blocks[0] and entry.title:
                    self._add(Text("heading", [entry.title], entry.level))
            elif block.role in ("footnote", "marginalia"):
                notes.append(block)
            elif block.role == "drop-capital":
                self._initial += block.text
            elif block.role != "caption" or block.region.figure_id not in captioned:
                self._add_text(block, "caption" if block.role == "caption" else "paragraph")
        for picture in pictures:
            self._add(picture)
        if self._initial:
            self._add(Text("paragraph", [self._initial]))
        self._initial = ""
        for block in notes:
            self._add_text(block, "note")

    def finish(self) -> list[Item]:
        return self.items + list(self._marks)


def compose_flow(volume: Volume) -> list[Item]:
    composer = _Composer(volume)
    for index, leaf in enumerate(volume.leaves):
        composer.add_leaf(index, leaf)
    return composer.finish()
