"""PDF, rendered at the resolution of its scans.

In a layered scan, that is the resolution of the letters' mask. A page without a scan, or with more visible text than
a credit line, gets at least 300 dpi.
"""

import io
import math
import re
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium

from . import jpeg
from .samples import eight_bit
from .stored_page import Pixels, Size, StoredPage

_POINTS_PER_INCH = 72
# For a page without a scan, and the most pixels at which such a page is rendered.
_DEFAULT_DPI, _MAX_DEFAULT_PIXELS = 300, 100_000_000
# Shares of the page: that which its scan covers, a masked layer over that, and type that is more than a credit line.
_MIN_SCAN_SHARE, _MIN_LAYER_SHARE, _MIN_TEXT_SHARE = 0.5, 0.05, 0.03
# Pixels: under which a picture behind a few words is a background, and at which such a page is rendered at most.
_COARSE_PIXELS, _TITLE_PIXELS = 3_000_000, 10_000_000
_IMAGES = [pdfium.raw.FPDF_PAGEOBJ_IMAGE]
_STREAM_DICTIONARY = re.compile(rb"\n(\d+) 0 obj\s*<<((?:(?!endobj).)*?)>>\s*stream", re.DOTALL)
_IMAGE_ENTRY = re.compile(rb"/(Width|Height|SMask|Mask) (\d+)")
# Bytes within which the end marker must lie; boxes with metadata may follow it.
_JPX_TAIL = 65_536
# Bytes that some writers add to uncoded pixels.
_RAW_SLACK = 16
# PDFium must not be called from two threads at once, even for different files.
_LOCK = threading.Lock()


@contextmanager
def _opened(path: Path) -> Iterator[pdfium.PdfDocument]:
    with _LOCK, closing(pdfium.PdfDocument(path)) as document:
        yield document


def page_count(path: Path) -> int:
    with _opened(path) as document:
        return len(document)


def _area_on_page(part: pdfium.PdfObject) -> float:
    """Of its unit square, in square points. A form that holds it may scale it."""
    a, b, c, d, *_ = part.get_matrix().get()
    return abs(a * d - b * c) * (_area_on_page(part.container) if part.container else 1)


def _mask_pixels(document: pdfium.PdfDocument, index: int) -> dict[Size, int]:
    """By the size of an image, the pixels of its mask. In a layered scan, the mask holds the letters.

    PDFium does not tell them, but it writes a copy of the page with each object's dictionary in plain text.
    """
    with closing(pdfium.PdfDocument.new()) as copy:
        copy.import_pages(document, [index])
        copy.save(buffer := io.BytesIO())
    entries = {
        int(number): {name: int(value) for name, value in _IMAGE_ENTRY.findall(dictionary)}
        for number, dictionary in _STREAM_DICTIONARY.findall(buffer.getvalue())
    }
    sizes = {number: (entry.get(b"Width", 0), entry.get(b"Height", 0)) for number, entry in entries.items()}
    masks = {number: entry.get(b"SMask") or entry.get(b"Mask") for number, entry in entries.items()}
    return {sizes[number]: math.prod(sizes[mask]) for number, mask in masks.items() if mask and mask in sizes}


def _text_share(page: pdfium.PdfPage) -> float:
    """Of the page's area, which visible text covers."""
    texts = page.get_objects([pdfium.raw.FPDF_PAGEOBJ_TEXT])
    areas = [
        math.prod(np.ptp(np.reshape(text.get_bounds(), (2, 2)), axis=0))
        * (_area_on_page(text.container) if text.container else 1)
        for text in texts
        if pdfium.raw.FPDFTextObj_GetTextRenderMode(text) != pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE
    ]
    return float(sum(areas) / math.prod(page.get_size()))


def _pixels_per_point(document: pdfium.PdfDocument, index: int) -> float:
    """That of the finest scan, so that a page which is one image gets that image's pixels."""
    page = document[index]
    masks = _mask_pixels(document, index)
    area = math.prod(page.get_size())
    images = [(image.get_px_size(), _area_on_page(image)) for image in page.get_objects(_IMAGES)]
    # The letters of a layered scan may lie in several smaller images over a coarse one.
    has_scan = any(covered >= _MIN_SCAN_SHARE * area for _, covered in images)
    scale = max(
        (
            math.sqrt(max(math.prod(size), masks.get(size, 0)) / covered)
            for size, covered in images
            if has_scan and covered >= (_MIN_LAYER_SHARE if size in masks else _MIN_SCAN_SHARE) * area
        ),
        default=0.0,
    )
    default = min(_DEFAULT_DPI / _POINTS_PER_INCH, math.sqrt(_MAX_DEFAULT_PIXELS / area))
    text_share = _text_share(page)
    if not scale or text_share >= _MIN_TEXT_SHARE:
        return max(scale, default)
    # A credit line on a scan is no reason to enlarge it, but a title over a coarse background is.
    is_coarse = area * scale**2 < _COARSE_PIXELS
    return max(scale, min(default, math.sqrt(_TITLE_PIXELS / area))) if text_share and is_coarse else scale


def _check_images(page: pdfium.PdfPage) -> None:
    """PDFium draws as much of a damaged image as it can, and says nothing."""
    for image in page.get_objects(_IMAGES):
        filters = image.get_filters(skip_simple=True)
        data = bytes(image.get_data(decode_simple=True))
        if filters == ["DCTDecode"]:
            jpeg.decode_jpeg(data)
        elif filters == ["JPXDecode"] and jpeg.END not in data[-_JPX_TAIL:]:  # JPEG 2000 ends in the same marker
            raise ValueError("its JPEG 2000 data is truncated")
        elif not filters and _is_short(len(data), *image.get_px_size()):
            raise ValueError("the data of its image is truncated or damaged")


def _is_short(count: int, width: int, height: int) -> bool:
    """Whether so many bytes are no whole image at any depth. PDFium tells only the depth after its own conversion."""
    sizes = [height * -(-width * bits // 8) for bits in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)]
    return count < sizes[-1] and not any(size <= count <= size + _RAW_SLACK for size in sizes)


def open_page(path: Path, index: int) -> StoredPage:
    with _opened(path) as document:
        scale = _pixels_per_point(document, index)
        width, height = (max(1, round(side * scale)) for side in document[index].get_size())

    def decode(_wanted: Size) -> Pixels:
        with (
            _opened(path) as document,
            closing(pdfium.PdfBitmap.new_native(width, height, pdfium.raw.FPDFBitmap_BGR)) as bitmap,
        ):
            _check_images(document[index])
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
            pdfium.raw.FPDF_RenderPageBitmap(bitmap, document[index], 0, 0, width, height, 0, pdfium.raw.FPDF_ANNOT)
            return eight_bit(bitmap.to_pil())

    return StoredPage((width, height), decode, dpi=(scale * _POINTS_PER_INCH,) * 2, is_first_image=False)
