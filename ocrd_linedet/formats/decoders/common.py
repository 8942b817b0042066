"""JPEG, PNG, WebP and the other formats that Pillow reads well."""

import io
import logging
from functools import cache, partial
from pathlib import Path

from PIL import ExifTags, Image

from ...geometry.orientation import Orientation
from . import jpeg
from .pillow_files import identified, opened
from .samples import array_as_pixels, eight_bit
from .stored_page import Pixels, Size, StoredPage

logger = logging.getLogger(__name__)

# Offset and value of the bit depth in a PNG file.
_PNG_DEPTH = 24, 16


def exif_orientation(image: Image.Image) -> Orientation:
    # Pillow applies a TIFF's tag by itself.
    return Orientation.from_exif(1 if image.format == "TIFF" else image.getexif().get(ExifTags.Base.Orientation, 1))


def page_count(path: Path) -> int:
    with opened(path) as image:
        # A camera's further JPEG frames are previews.
        return 1 if image.format == "MPO" else getattr(image, "n_frames", 1)


def open_page(path: Path, index: int) -> StoredPage:
    with opened(path) as image:
        image.seek(index)
        dpi = image.info.get("dpi")
        dpi = dpi and (float(dpi[0]), float(dpi[1]))
        return StoredPage(image.size, partial(_decode, path, index), exif_orientation(image), dpi, index == 0)


def _loaded(content: bytes, index: int, wanted: Size) -> Pixels:
    image = identified(io.BytesIO(content))
    image.seek(index)
    image.draft(None, wanted)
    return eight_bit(image)


def _decode(path: Path, index: int, wanted: Size) -> Pixels:
    content = path.read_bytes()
    if content.startswith(jpeg.START):
        decoded = jpeg.decode_jpeg(content, wanted)
        if decoded.flaw:
            _warn_once(path, decoded.flaw)
        if decoded.pixels is not None:
            return decoded.pixels[..., 0] if decoded.pixels.shape[2] == 1 else decoded.pixels
        return _loaded(content + jpeg.END * bool(decoded.flaw), index, wanted)
    if content.startswith(b"\x89PNG") and not index:
        return _decode_png(content)
    return _loaded(content, index, wanted)


def _decode_png(content: bytes) -> Pixels:
    import imagecodecs

    if content[_PNG_DEPTH[0]] == _PNG_DEPTH[1]:
        # Pillow keeps the high byte of a colour, which is nearly black where 12 bits are used.
        return array_as_pixels(imagecodecs.png_decode(content))
    image = identified(io.BytesIO(content))
    if not image.crop((0, image.height - 1, image.width, image.height)).tobytes().strip(b"\0"):
        imagecodecs.png_decode(content)  # it raises where the data ends early; Pillow leaves those rows at 0
    return eight_bit(image)


@cache
def _warn_once(path: Path, flaw: str) -> None:
    """A page may be decoded at several sizes."""
    logger.warning("%s: the JPEG %s", path, flaw)
