"""Reads one page of a text as Distributed Proofreaders format it. Its line breaks are those of the print."""

import re
from dataclasses import dataclass

from ...layout import Role

_ASIDES: dict[str, Role] = {"Footnote": "footnote", "Sidenote": "marginalia", "Illustration": "caption"}
_ASIDE = re.compile(rf"\*?\[({'|'.join(_ASIDES)})\s*([^:\]]*)[:\]]\s*")
_PAGE_BREAK = re.compile(r"^-----File: (\S+?)---.*\n", re.MULTILINE)
_NO_TEXT = re.compile(r"</?\w+>|\[\*\*[^\]]*\]|\[Blank Page\]")
# Blank lines before a section, and before a chapter.
_SECTION, _CHAPTER = 2, 4
# A heading has no more lines, unless it is in capitals.
_MAX_HEADING_LINES = 2


@dataclass(frozen=True)
class Paragraph:
    lines: list[str]
    role: Role | None  # None where the markup leaves it open, as in a table or on a title page


@dataclass
class _Block:
    """The lines between two blank ones."""

    lines: list[str]
    blanks_before: int
    aside: Role | None
    is_unwrapped: bool


def split_pages(text: str) -> dict[str, str]:
    """Returns each page's text by the name of its image."""
    parts = _PAGE_BREAK.split(text.replace("\r\n", "\n"))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def _read_blocks(text: str) -> list[_Block]:
    blocks: list[_Block] = []
    aside, brackets, blanks, is_unwrapped = None, 0, 0, False
    for row in text.splitlines():
        if row.strip() in ("/*", "*/", "/#", "#/", "<tb>"):
            is_unwrapped ^= "*" in row
        elif not row.strip():
            blanks += 1
        else:
            brackets = max(0, brackets + row.count("[") - row.count("]"))
            if opening := _ASIDE.match(row):
                aside, row = _ASIDES[opening[1]], f"{opening[2]} {row[opening.end() :]}"
            if blanks or opening or not blocks:
                blocks.append(_Block([], blanks, aside, is_unwrapped))
            blocks[-1].lines.append(row)
            aside, blanks = aside if brackets else None, 0
    return blocks


def _is_displayed(lines: list[str]) -> bool:
    """Tells whether all of it is in capitals, small capitals, bold or italics."""
    plain = re.sub(r"<(sc|b|i|f|g)>.*?</\1>", "", " ".join(lines))
    return sum(map(str.islower, plain)) <= 0.05 * sum(map(len, lines))


def _has_columns(lines: list[str]) -> bool:
    return any(re.search(r"\S(\s{2,}|\s*\|\s*)\S", line) for line in lines)


def _role_of(block: _Block, is_in_heading: bool) -> Role | None:
    if block.aside:
        return block.aside
    if block.is_unwrapped and (is_in_heading or _has_columns(block.lines) or _is_displayed(block.lines)):
        return None
    is_short = len(block.lines) <= _MAX_HEADING_LINES
    if is_in_heading or block.blanks_before >= _SECTION:
        if _is_displayed(block.lines):
            return "heading"
        return None if is_short or is_in_heading else "paragraph"
    return None if is_short and _is_displayed(block.lines) else "paragraph"


def read_paragraphs(text: str) -> list[Paragraph]:
    paragraphs = []
    is_in_heading = False
    for block in _read_blocks(text):
        if block.blanks_before >= _SECTION:
            is_in_heading = block.blanks_before >= _CHAPTER
        role = _role_of(block, is_in_heading)
        is_in_heading &= len(block.lines) <= _MAX_HEADING_LINES or role == "heading"
        lines = [_NO_TEXT.sub("", line).strip() for line in block.lines]
        if lines := [line for line in lines if any(map(str.isalnum, line))]:
            paragraphs.append(Paragraph(lines, role))
    return paragraphs
