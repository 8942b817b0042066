"""Finds damage in the images of a PDF page. PDFium draws as much as it can of those, and says nothing."""

import io
import random
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import pikepdf
import pypdfium2 as pdfium

from . import jpeg

# Bytes within which the end marker must lie; boxes with metadata may follow it.
_JPX_TAIL = 65_536
# Bytes that some writers add to uncoded pixels.
_RAW_SLACK = 16
# Neither fax nor JBIG2 coding gives such a run of zeros, but a lost disk sector does.
_HOLE = bytes(512)
# The bytes at the end of fax data that may be markers and padding.
_FAX_TAIL = 32
# ITU-T T.88, 7.3: the types of the segments that describe a page, and of those that draw on it.
_JBIG2_PAGE, _JBIG2_REGIONS = 48, {6, 7, 22, 23, 38, 39, 42, 43}


def find_drawn_images(holder: Any, resources: Any = None, above: frozenset[Any] = frozenset()) -> Iterator[Any]:
    """Yields the images that a page or a form draws. Raises a ValueError if one is missing."""
    resources = holder.get("/Resources", resources)
    names = {step.operands[0] for step in pikepdf.parse_content_stream(holder, "Do") if step.operands}
    for name in names:
        drawn = None if resources is None else resources.get("/XObject", {}).get(name)
        if not isinstance(drawn, pikepdf.Stream):
            raise ValueError(f"the image {name} of its page is missing")
        if drawn.get("/Subtype") == "/Image":
            yield drawn
        elif drawn.objgen not in above:
            yield from find_drawn_images(drawn, resources, above | {drawn.objgen})


def mask_of(image: Any) -> Any | None:
    masks = (image.get(key) for key in ("/SMask", "/Mask"))
    return next((mask for mask in masks if isinstance(mask, pikepdf.Stream)), None)


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, pikepdf.Array) else [value]


def _draw_alone(image: Any, fax: bytes | None = None) -> tuple[list[str], bytes]:
    """Returns the image's own coding and its data as PDFium sees them; or with other `fax` data, its pixels."""
    with pikepdf.new() as single:
        copy = single.copy_foreign(image)
        if fax is not None:
            settings = _as_list(copy.get("/DecodeParms"))[-1:] or [None]
            copy.write(fax, filter=pikepdf.Name.CCITTFaxDecode, decode_parms=settings[0])
        page = single.add_blank_page()
        page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(A=copy))
        page.Contents = single.make_stream(b"/A Do")
        single.save(buffer := io.BytesIO(), compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    with closing(pdfium.PdfDocument(buffer.getvalue())) as document:
        (drawn,) = document[0].get_objects()
        if fax is not None:
            return [], drawn.get_bitmap().to_numpy().tobytes()
        return drawn.get_filters(skip_simple=True), bytes(drawn.get_data(decode_simple=True))


def _is_whole_fax(image: Any, data: bytes) -> bool:
    """The last row must end where the data does: what follows that changes no pixel, and what precedes it does."""
    noise = random.Random(0).randbytes(1024)
    shortened = data.rstrip(b"\0")[:-_FAX_TAIL]
    pixels, with_noise, without_end = (_draw_alone(image, fax)[1] for fax in (data, data + noise, shortened + noise))
    return pixels == with_noise != without_end


def _is_whole_jbig2(data: bytes) -> bool:
    """Its segments must fill it exactly (ITU-T T.88, 7.2), and draw something."""
    place, kinds = 0, set()
    while place + 11 <= len(data):
        number, flags = int.from_bytes(data[place : place + 4], "big"), data[place + 4]
        references = data[place + 5] >> 5
        if references == 7:
            references = int.from_bytes(data[place + 5 : place + 9], "big") & 0x1FFFFFFF
            place += 3 + (references + 8) // 8
        place += 6 + references * (1 if number <= 256 else 2 if number <= 65_536 else 4) + (4 if flags & 64 else 1)
        kinds.add(flags & 63)
        if (length := data[place : place + 4]) == b"\xff" * 4:  # it states none, and ends in a marker and its rows
            return _JBIG2_PAGE in kinds and any(marker in data[-40:] for marker in (b"\xff\xac", b"\0\0"))
        place += 4 + int.from_bytes(length, "big")
    return (
        place <= len(data)
        and not data[place:].strip(b"\0\r\n")
        and _JBIG2_PAGE in kinds
        and bool(kinds & _JBIG2_REGIONS)
    )


def _is_short(count: int, width: int, height: int) -> bool:
    """Whether so many bytes are no whole image at any depth."""
    sizes = [height * -(-width * bits // 8) for bits in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)]
    return count < sizes[-1] and not any(size <= count <= size + _RAW_SLACK for size in sizes)


def _check_image(image: Any) -> None:
    filters, data = _draw_alone(image)
    has_hole = _HOLE in data.rstrip(b"\0")
    match filters:
        case ["DCTDecode"] if data.startswith(jpeg.START):
            jpeg.decode_jpeg(data)
        case ["DCTDecode"]:
            raise ValueError("its JPEG data is damaged")
        case ["JPXDecode"] if jpeg.END not in data[-_JPX_TAIL:]:  # JPEG 2000 ends in the same marker
            raise ValueError("its JPEG 2000 data is truncated")
        case ["CCITTFaxDecode"] if has_hole or not data or not _is_whole_fax(image, data):
            raise ValueError("its fax data is truncated or damaged")
        case ["JBIG2Decode"] if has_hole or not _is_whole_jbig2(data):
            raise ValueError("its JBIG2 data is truncated or damaged")
        case [] if _is_short(len(data), int(image.Width), int(image.Height)):
            raise ValueError("the data of its image is truncated or damaged")


def check_page(page: pikepdf.Page) -> None:
    """Raises a ValueError that says what is wrong."""
    if not all(isinstance(stream, pikepdf.Stream) for stream in _as_list(page.obj.get("/Contents"))):
        raise ValueError("the content of its page is missing")
    for image in find_drawn_images(page.obj):
        _check_image(image)
        if (mask := mask_of(image)) is not None:
            _check_image(mask)
