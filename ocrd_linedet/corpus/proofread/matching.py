"""Gives the lines that were found on a page the roles and the paragraphs of its proofread text."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.fuzz import ratio

from ...geometry.polylines import bounds_of, box_outline, line_heights
from ...layout import Line, Page, Region, Role
from .line_starts import START_LENGTH
from .markup import Paragraph

# The likeness from which two texts match in their order, and out of it.
_ALIKE, _SURELY_ALIKE = 0.55, 0.75
# Of a page's text: with fewer lines matched, the page gets no labels.
_MIN_MATCHED = 0.8
# In line heights: by how much a line may be indented and still be flush, and how long a page number may be.
_FLUSH, _MAX_NUMBER = 0.5, 3.5
# Line heights under the text beyond which a line may be a scanner's credit.
_MAX_DROP = 2.5
_NUMBER = re.compile(r"\W*(\w?\d\w{0,2}|[ivxl]+|[IVXL]+)\W*")


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.lower())))


def _measure_likeness(
    readings: Sequence[str], is_whole: NDArray[np.bool_], texts: Sequence[str]
) -> NDArray[np.float64]:
    """Returns (readings, texts). The proofreaders move the end of a hyphenated word up, so a first word may be gone."""
    wanted = list(map(_letters, texts))
    likeness = np.zeros((len(readings), len(texts)))
    for row, reading in enumerate(readings):
        for form in filter(None, map(_letters, (reading, reading.partition(" ")[2] * reading[:1].islower()))):
            scores = [ratio(form, text if is_whole[row] else text[: len(form)]) for text in wanted]
            likeness[row] = np.maximum(likeness[row], np.array(scores) / 100)
    return likeness


def match_in_order(likeness: NDArray[np.float64]) -> dict[int, int]:
    """Returns the line for each text, so that both keep their order and the sum of their likeness is highest."""
    gains = likeness - _ALIKE
    totals = np.zeros((len(gains) + 1, gains.shape[1] + 1))
    for line, row in enumerate(gains):
        totals[line + 1, 1:] = np.maximum.accumulate(np.maximum(totals[line, 1:], totals[line, :-1] + row))
    line, text = gains.shape
    mates = {}
    while line and text:
        if (
            gains[line - 1, text - 1] > 0
            and totals[line, text] == totals[line - 1, text - 1] + gains[line - 1, text - 1]
        ):
            line, text = line - 1, text - 1
            mates[text] = line
        elif totals[line, text] == totals[line - 1, text]:
            line -= 1
        else:
            text -= 1
    return dict(sorted(mates.items()))


def _match_lines(likeness: NDArray[np.float64]) -> dict[int, int]:
    in_order = match_in_order(likeness)
    mates = dict(in_order)
    for place in np.argsort(-likeness, axis=None)[: (likeness >= _SURELY_ALIKE).sum()].tolist():
        line, text = divmod(place, likeness.shape[1])
        if text not in mates and line not in mates.values():
            mates[text] = line
    # What cannot be read is known by its place, if the counts agree.
    for (text, line), (next_text, next_line) in pairwise(in_order.items()):
        texts = [other for other in range(text, next_text) if other not in mates]
        lines = [other for other in range(line, next_line) if other not in mates.values()]
        if len(texts) == len(lines):
            mates |= zip(texts, lines, strict=True)
    return dict(sorted(mates.items()))


def _head_role(reading: str, length: float, place: float) -> Role | None:
    """`length` is in line heights, and `place` is that of the line's end, as a share of the measure."""
    if _is_number(reading, length) or (length < _MAX_NUMBER / 2 and not 0.2 < place < 0.8):
        return "page-number"
    return "header" if len(_letters(reading)) > 3 and (length > START_LENGTH or not reading[0].islower()) else None


def _foot_role(reading: str, length: float, place: float, has_head: bool) -> Role | None:
    if not has_head and (_is_number(reading, length) or (length < _MAX_NUMBER / 2 and 0.4 < place < 0.65)):
        return "page-number"
    if not _letters(reading):
        return None
    return "catch-word" if place > 0.95 and reading[:2].isalpha() else "signature-mark"


def _is_number(reading: str, length: float) -> bool:
    return length < _MAX_NUMBER and bool(_NUMBER.fullmatch(reading))


def _region_of(lines: list[Line], role: Role | None) -> Region:
    points = np.vstack([line.outline for line in lines])
    return Region(box_outline(*points.min(axis=0), *points.max(axis=0)), lines, role=role)


def label_page(page: Page, readings: Sequence[str], paragraphs: Sequence[Paragraph]) -> Page | None:
    """`readings` are those of the starts of the page's lines. Lines without a match are left out of the result."""
    lines = page.lines
    owners = [(number, text) for number, paragraph in enumerate(paragraphs) for text in paragraph.lines]
    if not lines or not owners:
        return None
    heights = line_heights(lines).clip(1)
    left, top, right, bottom = bounds_of([line.outline for line in lines]).T
    lengths, middle = (right - left) / heights, (top + bottom) / 2
    mates = _match_lines(_measure_likeness(readings, lengths <= START_LENGTH, [text for _, text in owners]))
    if len(mates) < _MIN_MATCHED * len(owners):
        return None
    matched = list(mates.values())
    is_free = ~np.isin(np.arange(len(lines)), matched)
    is_flush = left < np.median(left[matched]) + _FLUSH * heights
    margins = left - left[matched].min(), right[matched].max() - right
    is_centred = (np.minimum(*margins) > _MAX_NUMBER / 2 * heights) & (np.abs(np.subtract(*margins)) < 2 * heights)
    is_word_end = is_free & is_flush & np.array([reading[:1].islower() for reading in readings])
    regions = []
    # The proofreaders move a picture to the end of a paragraph.
    has_asides = any(paragraph.role in ("caption", "marginalia") for paragraph in paragraphs)
    for number, texts in groupby(
        sorted(mates, key=mates.__getitem__) if has_asides else mates, lambda text: owners[text][0]
    ):
        held = [mates[text] for text in texts]
        held += [held[-1] + 1] * bool(is_word_end[held[-1] + 1 : held[-1] + 2].any())
        # The proofreaders do not always mark a centred line as a heading.
        is_open = paragraphs[number].role == "paragraph" and len(held) == 1 and is_centred[held[0]]
        regions.append(_region_of([lines[index] for index in held], None if is_open else paragraphs[number].role))
    # What is read and matches nothing is furniture, if it stands just beyond all of the text and of the pictures.
    pictures = [y for other in page.non_text_regions if other.kind == "picture" for y in other.outline[:, 1]]
    is_above = is_free & (middle < min([*top[matched], *pictures])) & (middle < middle.min() + heights) & (0 in mates)
    is_below = is_free & (middle > max([*bottom[matched], *pictures])) & (len(owners) - 1 in mates) & ~is_word_end
    places = (right - left[matched].min()) / (right[matched].max() - left[matched].min())
    head = [
        _region_of([lines[index]], role)
        for index in np.flatnonzero(is_above).tolist()
        if (role := _head_role(readings[index], lengths[index], places[index]))
    ]
    regions += [
        _region_of([lines[index]], role)
        for index in np.flatnonzero(is_below & (middle < bottom[matched].max() + _MAX_DROP * heights)).tolist()
        if (role := _foot_role(readings[index], lengths[index], places[index], bool(head)))
    ]
    for number, region in enumerate(head + regions, 1):
        region.id = f"labelled{number:04d}"
    return replace(page, regions=head + regions, tables=[], doubts=[], confidence=None)
