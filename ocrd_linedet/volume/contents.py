"""Gives the headings of a volume their levels, and so makes its contents."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import median

from .blocks import FURNITURE, Block
from .hyphens import Speller
from .leaves import SINK, Leaf

_PART, _CHAPTER, _SECTION = range(3)
# A page with so few lines, all of them headings, names a part.
_MAX_PART_LINES = 4
# A chapter's heading may show by type that is so much larger than the text's.
_LARGE = 1.35


@dataclass(frozen=True, eq=False)
class Entry:
    title: str
    level: int  # from 1
    index: int  # of its leaf
    blocks: Sequence[Block]


def _join_title(blocks: Sequence[Block], speller: Speller) -> str:
    """A chapter's number and its name are one title."""
    parts = [speller.join_lines(block.texts) for block in blocks if block.texts]
    return "".join(
        part + ("." * part[-1].isalnum() + " ") * (number < len(parts)) for number, part in enumerate(parts, 1)
    )


def _find_entries(leaves: Sequence[Leaf], speller: Speller) -> Iterator[Entry]:
    texts = [[block for block in leaf.blocks if block.role not in (*FURNITURE, "marginalia")] for leaf in leaves]
    usual_top = median([leaf.depth_of(blocks[0]) for leaf, blocks in zip(leaves, texts, strict=True) if blocks] or [0])
    has_headers = 2 * sum(any(block.role == "header" for block in leaf.blocks) for leaf in leaves) > len(leaves)
    for index, (leaf, blocks) in enumerate(zip(leaves, texts, strict=True)):
        runs = [(is_heading, list(run)) for is_heading, run in groupby(blocks, lambda block: block.role == "heading")]
        lacks_header = has_headers and not any(block.role == "header" for block in leaf.blocks)
        for number, (is_heading, run) in enumerate(runs):
            if not is_heading:
                continue
            is_large = max(block.extents.height.max() for block in run) > _LARGE * run[0].line_height
            opens_page = not number and (lacks_header or leaf.depth_of(run[0]) > usual_top + SINK)
            kind = _CHAPTER if opens_page or is_large or len(run) > 1 else _SECTION
            if len(runs) == 1 and len(leaf.page.lines) <= _MAX_PART_LINES:
                kind = _PART
            yield Entry(_join_title(run, speller), kind, index, run)


def list_contents(leaves: Sequence[Leaf], speller: Speller) -> list[Entry]:
    """No entry is more than one level below the one before it."""
    entries = list(_find_entries(leaves, speller))
    kinds = [entry.level for entry in entries] + [_PART]
    # A half-title looks like the title of a part. But a book has several parts, and each has chapters.
    parts = {
        index for index, kind in enumerate(kinds[:-2]) if kind == _PART and _PART not in kinds[index + 1 : index + 3]
    }
    contents: list[Entry] = []
    open_kinds: list[int] = []
    for index, entry in enumerate(entries):
        kind = _CHAPTER if entry.level == _PART and (index not in parts or len(parts) < 2) else entry.level
        open_kinds = [own for own in open_kinds if own < kind] + [kind]
        contents.append(replace(entry, level=len(open_kinds)))
    return contents
