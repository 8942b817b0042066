"""Reads hOCR, as Tesseract, kraken and OCRopus write it.

The encoding is that of the byte-order mark, the XML declaration or the meta element, or else UTF-8. A file that does
not decode is refused. A comma in a number is a decimal one.
"""

import codecs
import re
from itertools import groupby
from pathlib import Path

import numpy as np
from lxml import etree

from ..geometry.polylines import box_outline
from ..layout import Line, Page, Points, Region
from .xml import NO_POINTS, Element, parse_numbers, parse_xml, read_limited, with_decimal_points

HOCR_SUFFIXES = frozenset({".hocr", ".html", ".xhtml", ".htm"})

# Tesseract gives the lines of headings, captions and floating text classes of their own.
_LINE_CLASSES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"}
_PAGE_CLASS = re.compile(r"""class\s*=\s*["']?[^"'>]*\bocr_page\b""")
_DECLARED_ENCODING = re.compile(rb"""<(?:\?xml[^>]*encoding|meta[^>]*charset)\s*=\s*["']?([\w.:-]+)""", re.IGNORECASE)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}
# Bytes within which a file shows its first page.
_HEAD = 65_536


def _marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)


def is_hocr(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD)
    except OSError:
        return False
    return path.suffix.lower() == ".hocr" or bool(
        _PAGE_CLASS.search(head.decode(_marked_encoding(head) or "latin-1", "replace"))
    )


def _parsed(path: Path) -> Element | None:
    """The HTML parser heeds no XML declaration, and puts U+FFFD for what it cannot decode."""
    content = read_limited(path)
    declared = _DECLARED_ENCODING.search(content[:_HEAD])
    encoding = _marked_encoding(content) or (declared[1].decode() if declared else "utf-8")
    try:
        text = content.decode(encoding)
    except (LookupError, UnicodeDecodeError) as error:
        raise ValueError(f"it cannot be read as {encoding}; declare its encoding ({error})") from error
    if "<!ENTITY" in text[:_HEAD] or "<![CDATA[" in text.partition("<body")[2]:  # which HTML does not know
        return parse_xml(path)
    parser = etree.HTMLParser(encoding="utf-8", remove_comments=True, remove_pis=True)
    return etree.fromstring(text.encode(), parser) if text.strip() else None


def _classes(element: Element) -> set[str]:
    return set(element.get("class", "").split())


def _property(element: Element, name: str) -> str:
    found = re.search(rf'(?:^|;)\s*{name}\s+("[^"]*"|[^;]*)', element.get("title", ""))
    return found[1].strip().strip('"') if found else ""


def _numbers(element: Element, name: str) -> list[float]:
    text = _property(element, name)
    if name in ("baseline", "bbox") and len(text.split()) > 1 and not text.startswith(("[", "(")):
        text = with_decimal_points(text)  # hOCR parts its numbers by spaces
    return parse_numbers(re.sub(r"[][()]", " ", text), element)


def _outline(element: Element) -> Points:
    polygon = _numbers(element, "poly") or _numbers(element, "x_poly")
    box = _numbers(element, "bbox")
    if len(polygon) >= 6 and not len(polygon) % 2:
        return np.reshape(polygon, (-1, 2))
    return box_outline(*box) if len(box) == 4 else NO_POINTS


def _baseline(element: Element) -> Points | None:
    """hOCR gives a polynomial, from the bottom left corner of the line's box."""
    coefficients, box = _numbers(element, "baseline"), _numbers(element, "bbox")
    if not 0 < len(coefficients) <= 4 or len(box) != 4 or any(_numbers(element, "textangle")):
        return None
    x = np.linspace(0, box[2] - box[0], 2 if len(coefficients) <= 2 else 10)
    return np.column_stack([box[0] + x, np.clip(box[3] + np.polyval(coefficients, x), box[1], box[3])])


def _line(element: Element) -> Line:
    words = [word for word in element.iter() if "ocrx_word" in _classes(word)]
    texts = ["".join(part.strip() for part in word.itertext()) for word in words] or "".join(element.itertext()).split()
    return Line(
        _outline(element), _baseline(element), text=" ".join(filter(None, texts)) or None, id=element.get("id", "")
    )


def read_hocr(path: Path) -> Page:
    """Raises a ValueError for a file that has not exactly one page."""
    root = _parsed(path)
    pages = [] if root is None else [element for element in root.iter() if "ocr_page" in _classes(element)]
    if len(pages) != 1:
        raise ValueError(f"it holds {len(pages)} hOCR pages; one page per file is needed")
    lines = [
        element
        for element in pages[0].iter()
        if _classes(element) & _LINE_CLASSES
        and not any(_classes(inner) & _LINE_CLASSES for inner in element.iterdescendants())
    ]
    regions = [
        Region(_outline(parent), list(map(_line, members)), parent.get("id", ""))
        for parent, members in groupby(lines, lambda line: next(line.iterancestors()))
    ]
    width, height = _outline(pages[0]).max(axis=0, initial=0).round().astype(int).tolist()
    return Page(width, height, regions, _property(pages[0], "image"))
