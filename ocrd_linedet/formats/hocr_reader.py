"""Reads hOCR, as Tesseract, kraken and OCRopus write it.

The file must be in UTF-8, as theirs are. A comma in a number is a decimal one.
"""

import re
from itertools import groupby
from pathlib import Path

import numpy as np
from lxml import etree

from ..geometry.polylines import box_outline
from ..layout import Line, Page, Points, Region
from .xml import NO_POINTS, Element, parse_numbers, read_limited, use_decimal_points

HOCR_SUFFIXES = frozenset({".hocr", ".html", ".xhtml", ".htm"})

# Tesseract gives the lines of headings, captions and floating text classes of their own.
_LINE_CLASSES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"}
_PAGE_CLASS = re.compile(rb"""class\s*=\s*["']?[^"'>]*\bocr_page\b""")
# Bytes within which a file shows its first page.
_HEAD = 65_536


def is_hocr(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD)
    except OSError:
        return False
    # A file in UTF-16 counts too, so that it is refused by name.
    return path.suffix.lower() == ".hocr" or bool(_PAGE_CLASS.search(head.replace(b"\0", b"")))


def _parse(path: Path) -> Element | None:
    try:
        text = read_limited(path).decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise ValueError(f"it cannot be read as UTF-8; save it in that encoding ({error})") from error
    if "<!ENTITY" in text or "<![CDATA[" in text.partition("<body")[2]:
        raise ValueError("it declares entities or has CDATA sections, which HTML does not know")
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
        text = use_decimal_points(text)  # hOCR parts its numbers by spaces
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
    root = _parse(path)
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
