"""What the PAGE and ALTO code share: safe parsing and point lists."""

import math
import re
from pathlib import Path
from urllib.parse import quote

import numpy as np
from lxml import etree

from ..errors import LinedetError
from ..layout import MAX_LINES, Points

Element = etree._Element
NO_POINTS: Points = np.empty((0, 2))

# Pixels. No scan is this large, and later steps allocate by the length of a line.
MAX_COORDINATE = 1_000_000
# A newspaper page with an outline for every glyph has about 20 MB. Parsed, a file takes up to 30 times its size.
MAX_BYTES = 100_000_000

SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}schemaLocation"

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def read_limited(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise LinedetError(f"{path}: it has {size:,} bytes; XML files of up to {MAX_BYTES:,} are read")
        return path.read_bytes()
    except OSError as error:
        raise LinedetError(f"{path}: cannot be read: {error.strerror}") from error


def parse_xml(path: Path, verbatim: bool = False) -> Element:
    """The file's root element, with comments only if `verbatim`. No entity is read from another file."""
    parser = etree.XMLParser(
        resolve_entities="internal", no_network=True, remove_comments=not verbatim, remove_pis=not verbatim
    )
    try:
        root = etree.fromstring(read_limited(path), parser)
    except etree.XMLSyntaxError as error:
        raise LinedetError(f"{path}: not well-formed XML: {error.msg}") from error
    if (lines := sum(1 for _ in root.iter("{*}TextLine"))) > MAX_LINES:
        raise LinedetError(f"{path}: it has {lines:,} lines; up to {MAX_LINES:,} are allowed on a page")
    return root


def serialise(root: Element, schema: str) -> bytes:
    """`schema` is the address of that of the root's namespace. eScriptorium refuses a file that names none."""
    root.set(SCHEMA_LOCATION, f"{etree.QName(root).namespace} {schema}")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def writable_name(name: str) -> str:
    """A file name for XML. What that cannot hold, such as Latin-1 bytes, is escaped as in a URL."""
    return _NOT_XML.sub(lambda found: quote(found[0], errors="surrogateescape"), name)


def make_printable(text: str) -> str:
    """The text with U+FFFD for each character that XML cannot hold, as file names may have."""
    return _NOT_XML.sub("\ufffd", text)


def parse_numbers(text: str, element: Element) -> list[float]:
    """Numbers parted by commas or white space; a ValueError names the line of `element`."""
    try:
        numbers = list(map(float, text.replace(",", " ").split()))
        if max(map(abs, numbers), default=0) <= MAX_COORDINATE and not math.isnan(sum(numbers)):
            return numbers
    except ValueError:
        pass
    raise ValueError(f"line {element.sourceline}: {text[:60]!r} is not made of numbers up to {MAX_COORDINATE:,}")


def parse_number(element: Element, attribute: str) -> float | None:
    text = element.get(attribute, "")
    numbers = parse_numbers(text, element)
    if len(numbers) > 1:
        raise ValueError(f"line {element.sourceline}: {attribute}={text!r} is not one number")
    return numbers[0] if numbers else None


def use_decimal_points(text: str) -> str:
    return re.sub(r"(?<=\d),(?=\d)", ".", text)


def _seems_to_have_decimal_commas(text: str) -> bool:
    """Commas part either each x from its y, or all numbers, or none."""
    words = text.split()
    if len(words) < 2 or text.count(",") in (0, len(words)):
        return False
    return {len(re.findall(r"\d,-?\d", word)) for word in words} not in ({0}, {1})


def parse_points(text: str, element: Element) -> Points:
    numbers = parse_numbers(text, element)
    if len(numbers) % 2:
        raise ValueError(f"line {element.sourceline}: {text[:60]!r} has an x without a y")
    if _seems_to_have_decimal_commas(text):
        raise ValueError(f"line {element.sourceline}: {text[:60]!r} seems to have decimal commas; write points")
    return np.array(numbers, dtype=float).reshape(-1, 2)


def format_points(points: Points, separator: str = ",") -> str:
    return (f"%d{separator}%d " * len(points))[:-1] % tuple(np.rint(points).astype(int).ravel().tolist())
