"""PDF, rendered at the resolution of its scans.

In a layered scan, that is the resolution of the letters' mask. A page without a scan, or with more visible text than
a credit line, gets at least 300 dpi.
"""

import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2 as pdfium

from ...geometry.polylines import weighted_median
from .pdf_damage import check_page, find_drawn_images, mask_of
from .samples import to_eight_bit
from .stored_page import Pixels, Size, StoredPage

_POINTS_PER_INCH = 72
# For a page without a scan, and the most pixels at which such a page is rendered.
_DEFAULT_DPI, _MAX_DEFAULT_PIXELS = 300, 100_000_000
# Shares of the page: that which its scan covers, a masked layer over that, and type that is more than a credit line.
_MIN_SCAN_SHARE, _MIN_LAYER_SHARE, _MIN_TEXT_SHARE = 0.5, 0.05, 0.03
# Pixels: under which a picture behind a few words is a background, and at which such a page is rendered at most.
_COARSE_PIXELS, _TITLE_PIXELS = 3_000_000, 10_000_000
_IMAGES = [pdfium.raw.FPDF_PAGEOBJ_IMAGE]
# A page with more paths may have its writing as outlines.
_MAX_PLAIN_PATHS = 8
# PDFium must not be called from two threads at once, even for different files.
_LOCK = threading.Lock()


@contextmanager
def _open(path: Path) -> Iterator[pdfium.PdfDocument]:
    with _LOCK, closing(pdfium.PdfDocument(path)) as document:
        yield document


def page_count(path: Path) -> int:
    with _open(path) as document:
        return len(document)


def _area_on_page(part: pdfium.PdfObject) -> float:
    """Of its unit square, in square points. A form that holds it may scale it."""
    a, b, c, d, *_ = part.get_matrix().get()
    return abs(a * d - b * c) * (_area_on_page(part.container) if part.container else 1)


def _mask_pixels(path: Path, index: int) -> dict[Size, int]:
    """By the size of an image, the pixels of its mask. In a layered scan, the mask holds the letters."""
    with pikepdf.open(path) as document:
        return {
            (int(image.Width), int(image.Height)): int(mask.Width) * int(mask.Height)
            for image in find_drawn_images(document.pages[index].obj)
            if (mask := mask_of(image)) is not None
        }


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


def _scan_scale(page: pdfium.PdfPage, masks: dict[Size, int], is_plain: bool) -> float:
    """Returns the pixels per point of the page's scan, or 0. On a page that `is_plain`, any image is a scan."""
    area = math.prod(page.get_size())
    images = [
        (image.get_px_size(), covered) for image in page.get_objects(_IMAGES) if (covered := _area_on_page(image))
    ]
    areas = np.array([covered for _, covered in images])
    if not images or (areas.sum() < _MIN_SCAN_SHARE * area and not is_plain):
        return 0.0
    scales = np.sqrt([max(math.prod(size), masks.get(size, 0)) / covered for size, covered in images])
    # A scan may be stored in strips. The letters of a layered one may lie in several smaller images over a coarse one.
    is_layer = np.array([size in masks for size, _ in images]) & (areas >= _MIN_LAYER_SHARE * area)
    is_whole = areas >= _MIN_SCAN_SHARE * area
    return float(scales[is_layer | is_whole].max(initial=weighted_median(scales, areas)))


def _pixels_per_point(page: pdfium.PdfPage, masks: dict[Size, int]) -> float:
    """That of the finest scan, so that a page which is one image gets that image's pixels."""
    area = math.prod(page.get_size())
    text_share = _text_share(page)
    paths = sum(1 for _ in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_PATH]))
    scale = _scan_scale(page, masks, text_share < _MIN_TEXT_SHARE and paths <= _MAX_PLAIN_PATHS)
    default = min(_DEFAULT_DPI / _POINTS_PER_INCH, math.sqrt(_MAX_DEFAULT_PIXELS / area))
    if not scale or text_share >= _MIN_TEXT_SHARE:
        return max(scale, default)
    # A credit line on a scan is no reason to enlarge it, but a title over a coarse background is.
    is_coarse = area * scale**2 < _COARSE_PIXELS
    return max(scale, min(default, math.sqrt(_TITLE_PIXELS / area))) if text_share and is_coarse else scale


def open_page(path: Path, index: int) -> StoredPage:
    with _open(path) as document:
        scale = _pixels_per_point(document[index], _mask_pixels(path, index))
        width, height = (max(1, round(side * scale)) for side in document[index].get_size())

    def decode(_wanted: Size) -> Pixels:
        with _LOCK, pikepdf.open(path) as parsed:
            check_page(parsed.pages[index])
        with (
            _open(path) as document,
            closing(pdfium.PdfBitmap.new_native(width, height, pdfium.raw.FPDFBitmap_BGR)) as bitmap,
        ):
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
            pdfium.raw.FPDF_RenderPageBitmap(bitmap, document[index], 0, 0, width, height, 0, pdfium.raw.FPDF_ANNOT)
            return to_eight_bit(bitmap.to_pil())

    return StoredPage((width, height), decode, dpi=(scale * _POINTS_PER_INCH,) * 2, is_first_image=False)
