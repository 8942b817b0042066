"""JPEG data, decoded strictly. libjpeg paints grey what is missing, and Pillow does not pass its warnings on."""

import re
from dataclasses import dataclass
from typing import Any

import simplejpeg
from numpy.typing import NDArray

from .stored_page import Size

START = b"\xff\xd8"
END, _START_OF_SCAN = b"\xff\xd9", 0xDA
_MARKER = re.compile(rb"\xff[^\x00\xff]")
_SURPLUS = "extraneous bytes before marker 0xd9"
# A lost disk sector.
_HOLE = bytes(512)


@dataclass(frozen=True, eq=False)
class Decoded:
    pixels: NDArray[Any] | None  # (H, W, 1 or 3); None where only a more tolerant decoder can give them
    flaw: str = ""  # one that leaves all pixels in place


def _without_stray_bytes(content: bytes) -> bytes:
    """Between the segments of the header they are harmless, but only the first warning is told."""
    segments = [START]
    place = len(START)
    while (marker := _MARKER.search(content, place)) and marker[0][1] != _START_OF_SCAN:
        place = marker.end() + int.from_bytes(content[marker.end() : marker.end() + 2], "big")
        segments.append(content[marker.start() : place])
    return b"".join([*segments, content[marker.start() :] if marker else b""])


def _without_padding(content: bytes) -> bytes:
    data = content[: content.rfind(END)]
    # The last bytes of the true data may be like the padding.
    return data[: len(data.rstrip(data[-1:])) + 2] + END


def _strictly(content: bytes, wanted: Size) -> NDArray[Any] | None:
    height, width, space, _ = simplejpeg.decode_jpeg_header(content)
    factor = next((factor for factor in (8, 4, 2) if width // factor >= wanted[0] and height // factor >= wanted[1]), 1)
    least = {"min_width": -(-width // factor), "min_height": -(-height // factor)}
    if space in ("CMYK", "YCCK"):
        simplejpeg.decode_jpeg(content, "CMYK", min_width=1, min_height=1)
        return None
    return simplejpeg.decode_jpeg(content, "GRAY" if space == "Gray" else "RGB", **least)


def decode_jpeg(content: bytes, wanted: Size = (1, 1)) -> Decoded:
    """At the wanted size or larger. A ValueError says that pixels are missing."""
    flaw = ""
    for _ in range(4):  # each repair is tried once
        try:
            return Decoded(_strictly(content, wanted), flaw)
        except ValueError as error:
            warning = str(error)
        if warning.startswith("Premature end") and not flaw:
            content = content + END
            flaw = "lacks its end marker, but its pixels are complete"
        elif (_SURPLUS in warning and len(shorter := _without_padding(content)) < len(content)) or len(
            shorter := _without_stray_bytes(content)
        ) < len(content):
            content = shorter
        else:
            break
    if _SURPLUS in warning and _HOLE not in content[content.rfind(bytes([0xFF, _START_OF_SCAN])) :]:
        return Decoded(None, "holds more data than its pixels need, and may be damaged")
    if warning.startswith(("Corrupt JPEG data", "Premature end", "Inconsistent progression")):
        raise ValueError(f"its JPEG data is truncated or damaged ({warning.removeprefix('Corrupt JPEG data: ')})")
    return Decoded(None)
