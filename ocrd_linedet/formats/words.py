"""The words of a recognised page. Only an export needs them, so a `Page` has none."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..errors import LinedetError
from ..geometry.polylines import box_outline, heading, rotation
from ..layout import Line, Page, Points
from . import alto_reader, page_reader
from .xml import Element, local_name, parse_number, parse_xml

if TYPE_CHECKING:
    from .documents import Document


@dataclass(frozen=True, eq=False)
class Word:
    text: str
    outline: Points
    confidence: float | None = None


def is_read_leftwards(text: str) -> bool:
    kinds = Counter(map(unicodedata.bidirectional, text))
    return kinds["R"] + kinds["AL"] > kinds["L"]


def _read_page_word(element: Element) -> Word:
    word = page_reader.read_line(element)
    reading = next((own for own in element.iterfind("{*}TextEquiv") if own.findtext("{*}Unicode") == word.text), None)
    return Word((word.text or "").strip(), word.outline, None if reading is None else parse_number(reading, "conf"))


def _read_alto_word(element: Element) -> Word:
    following = element.getnext()
    hyphen = following.get("CONTENT", "") if following is not None and local_name(following) == "HYP" else ""
    return Word(
        (element.get("CONTENT", "") + hyphen).strip(), alto_reader.read_outline(element), parse_number(element, "WC")
    )


def read_words(document: "Document", page: Page) -> dict[str, list[Word]]:
    """Returns them by the id of their line, in the pixels of the document's `page`."""
    root = parse_xml(document.path)
    is_alto = local_name(root) == "alto"
    tag, read = ("{*}String", _read_alto_word) if is_alto else ("{*}Word", _read_page_word)
    try:
        words = {
            line.get("ID" if is_alto else "id", ""): list(map(read, line.iterfind(tag)))
            for line in root.iter("{*}TextLine")
        }
    except ValueError as error:
        raise LinedetError(f"{document.path}: {error}") from error
    if is_alto and alto_reader.units_per_inch(root):
        scale = page.width / document.read_in_own_unit().width
        words = {name: [replace(word, outline=word.outline * scale) for word in own] for name, own in words.items()}
    return words


def words_of(line: Line, words: Mapping[str, list[Word]]) -> list[Word]:
    """Returns the file's own, if they spell the line's text, which may be corrected. Else it estimates places."""
    texts = (line.text or "").split()
    own = [word for word in words.get(line.id, ()) if word.text]
    if sorted(word.text for word in own) == sorted(texts) and all(len(word.outline) for word in own):
        return own
    points = line.outline if len(line.outline) or line.baseline is None else line.baseline
    if not texts or not len(points):
        return []
    turn = rotation(heading(line.baseline) if line.baseline is not None and len(line.baseline) > 1 else 0)
    (left, top), (right, bottom) = np.percentile(points @ turn, [0, 100], axis=0)
    left, right = (right, left) if is_read_leftwards(line.text or "") else (left, right)
    lengths = np.array([len(text) for text in texts])
    stops = np.cumsum(lengths + 1) - 1
    starts, stops = (left + (right - left) * places / stops[-1] for places in (stops - lengths, stops))
    return [
        Word(text, box_outline(start, top, stop, bottom) @ turn.T)
        for text, start, stop in zip(texts, starts, stops, strict=True)
    ]
