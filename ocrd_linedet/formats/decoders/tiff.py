"""TIFF of any depth, sample layout and photometric interpretation, with pyramids, thumbnails and several pages."""

import logging
import mmap
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, FILETYPE, PHOTOMETRIC, TiffFile, TiffPage

from ...geometry.orientation import Orientation
from . import jpeg
from .samples import CHANNELS, ColourSpace, samples_as_pixels, to_eight_bits
from .stored_page import Pixels, Size, StoredPage, check_size

# What goes wrong is raised here; tifffile's own remarks name no page and would only clutter the log.
logging.getLogger("tifffile").setLevel(logging.CRITICAL)

_SPACES: dict[int, ColourSpace] = {
    PHOTOMETRIC.MINISWHITE: "inverted",
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.LINEAR_RAW: "rgb",
    PHOTOMETRIC.SEPARATED: "cmyk",
    PHOTOMETRIC.YCBCR: "ycbcr",
    PHOTOMETRIC.CIELAB: "lab",
    PHOTOMETRIC.ICCLAB: "lab",
    PHOTOMETRIC.ITULAB: "lab",
}
_JPEG = COMPRESSION.JPEG, COMPRESSION.OJPEG
# By number, since tifffile has renamed them.
_FAX = 2, 3, 4
# An unmarked frame may be a reduced copy of another if its sides are at most this share of the other's.
_MAX_REDUCTION = 0.8
# It is one if both correlate this well at the side of `_COMPARED_SIDE` pixels, or if it is too small to hold text.
_MIN_CORRELATION, _COMPARED_SIDE, _THUMBNAIL_SIDE = 0.9, 400, 200


@dataclass(frozen=True)
class _Frame:
    index: int  # in the file's chain of images
    child: int | None  # among that image's SubIFDs
    size: Size
    is_marked_reduced: bool

    def page(self, file: TiffFile) -> TiffPage:
        page = file.pages.get(self.index).aspage()
        return page if self.child is None or page.pages is None else page.pages.get(self.child).aspage()


def _frames(file: TiffFile) -> list[_Frame]:
    frames = []
    for index in range(len(file.pages)):
        parent = file.pages.get(index).aspage()
        for child, page in [(None, parent), *((n, page.aspage()) for n, page in enumerate(parent.pages or ()))]:
            if not page.subfiletype & FILETYPE.MASK:
                frames.append(_Frame(index, child, (page.imagewidth, page.imagelength), page.is_reduced))
    file.filehandle.seek(file.pages.next_page_offset or 0)
    if not frames or file.filehandle.read(file.tiff.offsetsize).strip(b"\0"):
        raise ValueError(f"it is truncated or damaged after image {len(file.pages)}")
    return frames


def _is_copy(small: _Frame, large: _Frame, file: TiffFile) -> bool:
    """Writers mark pyramid levels and thumbnails in several ways, or not at all. So the pixels decide."""
    scale = max(small.size) / max(large.size)
    if scale >= 1 or not (small.is_marked_reduced or scale <= _MAX_REDUCTION):
        return False
    if small.is_marked_reduced or (max(small.size) <= _THUMBNAIL_SIDE and scale <= 0.25):
        return True
    if abs(min(small.size) - scale * min(large.size)) > 2 + 0.02 * min(small.size):
        return False
    size = [max(1, round(side * min(1, _COMPARED_SIDE / max(small.size)))) for side in small.size]
    greys = (Image.fromarray(_decode(frame.page(file))).convert("L") for frame in (small, large))
    one, other = (cv2.blur(np.asarray(grey.resize((size[0], size[1])), np.float32), (3, 3)) for grey in greys)
    if min(one.std(), other.std()) < 1:
        return bool(max(one.std(), other.std()) < 2)
    return bool(np.corrcoef(one.ravel(), other.ravel())[0, 1] >= _MIN_CORRELATION)


@lru_cache(maxsize=4)
def _cached_pages(path: Path, _changed: tuple[int, int]) -> list[_Frame]:
    """The largest frame of each page. Cached, so that a book's frames are not listed anew for every page."""
    pages: list[_Frame] = []
    with TiffFile(path) as file:
        for frame in _frames(file):
            if pages and _is_copy(frame, pages[-1], file):
                continue
            while pages and _is_copy(pages[-1], frame, file):
                pages.pop()
            pages.append(frame)
    return pages


def _pages(path: Path) -> list[_Frame]:
    status = path.stat()
    return _cached_pages(path.absolute(), (status.st_mtime_ns, status.st_size))


def page_count(path: Path) -> int:
    return len(_pages(path))


def open_page(path: Path, index: int) -> StoredPage:
    frame = _pages(path)[index]
    with TiffFile(path) as file:
        page = frame.page(file)
        # OCR-D reads a TIFF through Pillow, which applies this tag. So the turned picture counts as the stored one.
        turn = Orientation.from_exif(page.tags.valueof("Orientation"))
        has_palette = page.photometric == PHOTOMETRIC.PALETTE
        has_dpi = "XResolution" in page.tags and page.resolutionunit != tifffile.RESUNIT.NONE
        dpi = page.get_resolution(tifffile.RESUNIT.INCH) if has_dpi else None

    def decode(_wanted: Size) -> Pixels:
        with TiffFile(path) as file:
            return turn.pixels(_decode(frame.page(file)))

    is_first = (frame.index, frame.child) == (0, None)
    return StoredPage(turn.size(frame.size), decode, dpi=dpi, is_first_image=is_first, has_palette=has_palette)


def _decode(page: TiffPage) -> Pixels:
    check_size((page.imagewidth, page.imagelength))
    ends = np.add(page.dataoffsets, page.databytecounts)
    if not len(ends) or ends.max() > page.parent.filehandle.size:
        raise ValueError("it is truncated")
    if not all(page.databytecounts):
        raise ValueError("some of its strips or tiles are missing")
    if page.compression == COMPRESSION.JPEG:
        _check_jpeg_segments(page)
    is_jpeg = page.compression in _JPEG
    is_subsampled = page.photometric == PHOTOMETRIC.YCBCR and page.subsampling != (1, 1) and not is_jpeg
    is_known = page.photometric in (*_SPACES, PHOTOMETRIC.PALETTE) and page.compression in tifffile.TIFF.DECOMPRESSORS
    if is_subsampled or not is_known or page.compression == COMPRESSION.OJPEG or _is_fax(page):
        return _decode_by_libtiff(page)
    # (planes, depth, H, W, samples), of which one of the outer two is 1.
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, 2)
    bits = page.bitspersample if isinstance(page.bitspersample, int) else 8
    extras = dict(zip(page.extrasamples[::-1], np.moveaxis(samples, 2, 0)[::-1], strict=False))
    alpha = extras.get(EXTRASAMPLE.ASSOCALPHA, extras.get(EXTRASAMPLE.UNASSALPHA))
    if page.photometric == PHOTOMETRIC.PALETTE:
        if page.colormap is None:
            raise ValueError("it lacks its palette")
        samples = to_eight_bits(page.colormap.T)[samples[..., 0].astype(np.uint16)]
        alpha = _alpha_in_eight(alpha, bits)
        return samples_as_pixels(samples, "rgb", 8, alpha)
    space = _SPACES[page.photometric]
    if space == "ycbcr" and is_jpeg and len(planes) == 1:  # the JPEG decoder has converted it
        space = "rgb"
    if samples.shape[2] - len(page.extrasamples) < CHANNELS[space]:  # lightness alone, or a single ink
        space = "inverted" if space == "cmyk" else "grey"
    if space == "lab":
        samples = _centred_lab(samples, page.photometric)
        alpha = _alpha_in_eight(alpha, bits)
        bits = 8
    return samples_as_pixels(samples[..., : CHANNELS[space]], space, bits, alpha, EXTRASAMPLE.ASSOCALPHA in extras)


def _check_jpeg_segments(page: TiffPage) -> None:
    """They may share their tables."""
    tables = page.jpegtables[: -len(jpeg.END)] if page.jpegtables else jpeg.START
    for segment, _ in page.parent.filehandle.read_segments(page.dataoffsets, page.databytecounts):
        if isinstance(segment, bytes) and segment.startswith(jpeg.START):
            jpeg.decode_jpeg(tables + segment[len(jpeg.START) :])


def _is_fax(page: TiffPage) -> bool:
    return page.compression in _FAX


def _alpha_in_eight(alpha: NDArray[Any] | None, bits: int) -> NDArray[np.uint8] | None:
    return None if alpha is None else to_eight_bits(alpha, bits)


def _centred_lab(samples: NDArray[Any], photometric: int) -> NDArray[np.uint8]:
    """(H, W, 3) with a and b around 128. TIFF stores them signed, ICC offset, and ITU-T T.42 in ranges of its own."""
    if samples.dtype.kind == "f":
        return np.asarray((samples[..., :3] * (2.55, 1, 1) + (0, 128, 128)).clip(0, 255), np.uint8)
    high_bytes = (samples[..., :3] >> 8 * (samples.itemsize - 1)).astype(np.uint8)
    if photometric == PHOTOMETRIC.ITULAB:
        return np.asarray((high_bytes - (0, 128, 96)) * (1, 170 / 255, 200 / 255) + (0, 128, 128), np.uint8)
    return high_bytes ^ np.array([0, 128, 128], np.uint8) if photometric == PHOTOMETRIC.CIELAB else high_bytes


def _decode_by_libtiff(page: TiffPage) -> Pixels:
    """For fax codes, old JPEG, subsampled colour and logarithmic light, where libtiff has the longer record."""
    import imagecodecs

    if page.is_subifd or page.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.DEPTH_MAP, PHOTOMETRIC.SEMANTIC_MASK):
        raise ValueError(f"its kind of TIFF ({PHOTOMETRIC(page.photometric).name}) is no finished picture")
    content = mmap.mmap(page.parent.filehandle.fileno(), 0, access=mmap.ACCESS_READ)
    if _is_fax(page):
        with suppress(ValueError):  # an imagecodecs for Python 3.10 gives single bits only as RGB
            bits = imagecodecs.tiff_decode(content, page.index).reshape(page.imagelength, page.imagewidth, 1)
            return samples_as_pixels(bits, _SPACES[page.photometric], 1)
    pixels = imagecodecs.tiff_decode(content, page.index, asrgb=True)
    # libtiff applies the mirroring of the orientation tag, but not its quarter turn.
    tag = page.tags.valueof("Orientation") or 1
    return Orientation.from_exif((tag - 1) % 4 + 1).pixels(pixels[..., :3])
