"""JPEG, PNG, WebP and the other formats that Pillow reads well."""

import io
import logging
from functools import cache, partial
from pathlib import Path

from PIL import ExifTags, Image

from ...geometry.orientation import Orientation
from .samples import array_as_image, eight_bit
from .stored_page import Size, StoredPage

logger = logging.getLogger(__name__)

_END_OF_JPEG = b"\xff\xd9"
# Made-up scan data, with every restart marker among it.
_FILLER = b"".join(bytes(range(37, 250, 7)) + bytes([0xFF, 0xD0 + number]) for number in range(8)) + bytes(
    range(37, 250)
)
# Offset and value of the bit depth in a PNG file.
_PNG_DEPTH = 24, 16


def exif_orientation(image: Image.Image) -> Orientation:
    # Pillow applies a TIFF's tag by itself.
    return Orientation.from_exif(1 if image.format == "TIFF" else image.getexif().get(ExifTags.Base.Orientation, 1))


def page_count(path: Path) -> int:
    with Image.open(path) as image:
        # A camera's further JPEG frames are previews.
        return 1 if image.format == "MPO" else getattr(image, "n_frames", 1)


def open_page(path: Path, index: int) -> StoredPage:
    with Image.open(path) as image:
        image.seek(index)
        dpi = image.info.get("dpi")
        dpi = dpi and (float(dpi[0]), float(dpi[1]))
        return StoredPage(image.size, partial(_decode, path, index), exif_orientation(image), dpi, index == 0)


def _loaded(content: bytes, index: int, wanted: Size) -> Image.Image:
    image = Image.open(io.BytesIO(content))
    image.seek(index)
    image.draft(None, wanted)
    return eight_bit(image)


def _decode(path: Path, index: int, wanted: Size) -> Image.Image:
    content = path.read_bytes()
    if content.startswith(b"\x89PNG") and content[_PNG_DEPTH[0]] == _PNG_DEPTH[1] and not index:
        import imagecodecs  # Pillow keeps the high byte of a colour, which is nearly black where 12 bits are used

        return array_as_image(imagecodecs.png_decode(content))
    try:
        return _loaded(content, index, wanted)
    except OSError as error:
        if not (content.startswith(b"\xff\xd8") and "truncated" in str(error)):
            raise
        if (closed := _if_complete(content, index, wanted)) is None:
            raise
        _warn_of_missing_marker(path)
        return closed


def _if_complete(jpeg: bytes, index: int, wanted: Size) -> Image.Image | None:
    """libjpeg paints what is missing grey. If filler changes no pixel, nothing is missing but the end marker."""
    try:
        closed, filled = (_loaded(jpeg + tail + _END_OF_JPEG, index, wanted) for tail in (b"", _FILLER))
    except OSError:
        return None
    return closed if closed.tobytes() == filled.tobytes() else None


@cache
def _warn_of_missing_marker(path: Path) -> None:
    """Once, though a page may be decoded at several sizes."""
    logger.warning("%s: the JPEG lacks its end marker, but its pixels are complete", path)
