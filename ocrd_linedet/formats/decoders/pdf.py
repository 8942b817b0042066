"""PDF, rendered at the resolution of its scans."""

import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pypdfium2 as pdfium
from PIL import Image

from .samples import eight_bit
from .stored_page import Size, StoredPage

_POINTS_PER_INCH = 72
# For a page without a scan, and the most pixels at which such a page is rendered.
_DEFAULT_DPI, _MAX_DEFAULT_PIXELS = 300, 100_000_000
# An image is the page's scan if it covers this share of the page.
_MIN_SCAN_SHARE = 0.5
# PDFium must not be called from two threads at once, even for different files.
_LOCK = threading.Lock()


@contextmanager
def _opened(path: Path) -> Iterator[pdfium.PdfDocument]:
    with _LOCK, closing(pdfium.PdfDocument(path)) as document:
        yield document


def page_count(path: Path) -> int:
    with _opened(path) as document:
        return len(document)


def _pixels_per_point(page: pdfium.PdfPage) -> float:
    """That of the finest scan, so that a page which is one image gets that image's pixels."""
    area, scales = math.prod(page.get_size()), []
    for image in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE], max_depth=1):
        a, b, c, d, *_ = image.get_matrix().get()
        if (covered := abs(a * d - b * c)) >= _MIN_SCAN_SHARE * area:
            scales.append(math.sqrt(math.prod(image.get_px_size()) / covered))
    default = min(_DEFAULT_DPI / _POINTS_PER_INCH, math.sqrt(_MAX_DEFAULT_PIXELS / area))
    # Text that is set over a coarse background picture needs more than that picture's pixels.
    has_text = any(
        pdfium.raw.FPDFTextObj_GetTextRenderMode(text) != pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE
        for text in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_TEXT])
    )
    return max(scales + [default] * (has_text or not scales))


def open_page(path: Path, index: int) -> StoredPage:
    with _opened(path) as document:
        scale = _pixels_per_point(document[index])
        width, height = (max(1, round(side * scale)) for side in document[index].get_size())

    def decode(_wanted: Size) -> Image.Image:
        with (
            _opened(path) as document,
            closing(pdfium.PdfBitmap.new_native(width, height, pdfium.raw.FPDFBitmap_BGR)) as bitmap,
        ):
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
            pdfium.raw.FPDF_RenderPageBitmap(bitmap, document[index], 0, 0, width, height, 0, pdfium.raw.FPDF_ANNOT)
            return eight_bit(bitmap.to_pil().copy())

    return StoredPage((width, height), decode, dpi=(scale * _POINTS_PER_INCH,) * 2, is_first_image=False)
