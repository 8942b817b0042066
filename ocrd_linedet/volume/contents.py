"""Chooses the headings that make a volume's contents, and gives them their levels."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import median

from rapidfuzz import fuzz

from .blocks import FURNITURE, Block
from .hyphens import Speller
from .leaves import SINK, Leaf
from .numerals import read_numeral

# A display page has no running text. Its heading names a part, or else counts as a chapter's.
_PART, _CHAPTER, _SECTION, _DISPLAY = range(4)
# The lines from which a paragraph is running text, and the most lines of a half-title or an imprint.
_MIN_TEXT_LINES, _FEW_LINES = 3, 8
# Against the type of the text: that by which a chapter's heading may show, and that of an imprint.
_LARGE, _SMALL = 1.35, 0.9
# The likeness, in per cent, from which a half-title repeats the title after it.
_ALIKE = 85
# The headings from which a word such as "Chapter" makes a series.
_MIN_SERIES = 3
# Three letters, or two signs of a script such as Chinese.
_WORD = re.compile(r"[^\W\d_]{3}|[^\W\x00-\u2fff]{2}")


@dataclass(frozen=True, eq=False)
class Entry:
    title: str
    level: int  # from 1
    index: int  # of its leaf
    blocks: Sequence[Block]


def _join_title(blocks: Sequence[Block], speller: Speller, stop: str) -> str:
    """A chapter's number and its name are one title, with a `stop` between them."""
    parts = [speller.join_lines(block.texts) for block in blocks if block.texts]
    return "".join(
        part + (stop * part[-1].isalnum() + " ") * (number < len(parts)) for number, part in enumerate(parts, 1)
    )


def _has_running_text(leaf: Leaf) -> bool:
    return any(block.role == "paragraph" and len(block.extents.y) >= _MIN_TEXT_LINES for block in leaf.blocks)


def _size_of(blocks: Sequence[Block]) -> float:
    return float(max(block.extents.height.max() for block in blocks))


def _find_entries(leaves: Sequence[Leaf], speller: Speller) -> Iterator[Entry]:
    """Their `level` is their kind as yet."""
    texts = [[block for block in leaf.blocks if block.role not in (*FURNITURE, "marginalia")] for leaf in leaves]
    usual_top = median([leaf.depth_of(blocks[0]) for leaf, blocks in zip(leaves, texts, strict=True) if blocks] or [0])
    usual_size = median([leaf.blocks[0].line_height for leaf in leaves if _has_running_text(leaf)] or [0])
    has_headers = 2 * sum(any(block.role == "header" for block in leaf.blocks) for leaf in leaves) > len(leaves)
    for index, (leaf, blocks) in enumerate(zip(leaves, texts, strict=True)):
        runs = [list(run) for is_heading, run in groupby(blocks, lambda block: block.role == "heading") if is_heading]
        if runs and not _has_running_text(leaf):
            # Its further headings are those of a title page, or the entries of the printed contents.
            if _size_of(runs[0]) >= _SMALL * usual_size or len(leaf.page.lines) > _FEW_LINES:
                yield Entry(_join_title(runs[0], speller, ""), _DISPLAY, index, runs[0])
            continue
        lacks_header = has_headers and not any(block.role == "header" for block in leaf.blocks)
        for run in runs:
            is_large = _size_of(run) > _LARGE * run[0].line_height
            opens_page = run[0] is blocks[0] and (lacks_header or leaf.depth_of(run[0]) > usual_top + SINK)
            kind = _CHAPTER if opens_page or is_large or len(run) > 1 else _SECTION
            yield Entry(_join_title(run, speller, "."), kind, index, run)


def _reads_as_title(entry: Entry) -> bool:
    """A row of asterisks does not, nor the letters on a drawing. A number does, if it stands over text."""
    is_number = entry.level != _DISPLAY and len(entry.title.split()) <= 2 and read_numeral(entry.title)
    return bool(_WORD.search(entry.title) or is_number)


def _is_half_title(entry: Entry, following: Entry, leaf: Leaf) -> bool:
    title, next_title = entry.title.lower(), following.title.lower()
    is_alone = entry.level == _DISPLAY and len(leaf.page.lines) <= _FEW_LINES
    return is_alone and 0 < len(title) <= len(next_title) and fuzz.partial_ratio(title, next_title) >= _ALIKE


def _settle_display_pages(entries: Sequence[Entry], leaves: Sequence[Leaf]) -> list[Entry]:
    """A book has several parts, and each has several chapters."""
    leading = [entry for entry in entries if entry.level != _SECTION]
    kinds = [entry.level for entry in leading]
    parts = {
        entry
        for place, entry in enumerate(leading)
        if kinds[place : place + 3] == [_DISPLAY, _CHAPTER, _CHAPTER]
        and len(leaves[entry.index].page.lines) <= _FEW_LINES
    }
    return [
        replace(entry, level=_PART if entry in parts and len(parts) > 1 else _CHAPTER)
        if entry.level == _DISPLAY
        else entry
        for entry in entries
    ]


def _series_of(entry: Entry) -> str | None:
    """Returns the word before the number in a title such as "Chapter IV", if that stands over text."""
    words = [] if entry.level == _DISPLAY else entry.title.split()
    return words[0].lower() if len(words) > 1 and _WORD.match(words[0]) and read_numeral(words[1]) else None


def _level_series(entries: Sequence[Entry]) -> list[Entry]:
    """All of one series are of its commonest kind."""
    kinds: dict[str | None, Counter[int]] = {}
    for entry in entries:
        kinds.setdefault(_series_of(entry), Counter())[entry.level] += 1
    usual = {word: own.most_common(1)[0][0] for word, own in kinds.items() if word and own.total() >= _MIN_SERIES}
    return [replace(entry, level=usual.get(_series_of(entry) or "", entry.level)) for entry in entries]


def list_contents(leaves: Sequence[Leaf], speller: Speller) -> list[Entry]:
    """No entry is more than one level below the one before it."""
    entries = list(_find_entries(leaves, speller))
    if any(entry.title for entry in entries):
        entries = list(filter(_reads_as_title, entries))
    half_titles = {
        entry for entry, following in pairwise(entries) if _is_half_title(entry, following, leaves[entry.index])
    }
    entries = [entry for entry in entries if entry not in half_titles]
    contents: list[Entry] = []
    open_kinds: list[int] = []
    for entry in _settle_display_pages(_level_series(entries), leaves):
        open_kinds = [own for own in open_kinds if own < entry.level] + [entry.level]
        contents.append(replace(entry, level=len(open_kinds)))
    return contents
