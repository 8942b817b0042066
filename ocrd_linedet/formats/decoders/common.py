"""JPEG, PNG, WebP and the other formats that Pillow reads well."""

import io
from functools import partial
from pathlib import Path

from PIL import ExifTags, Image

from ...geometry.orientation import Orientation
from . import jpeg
from .pillow_files import identify, open_image_file
from .samples import array_as_pixels, to_eight_bit
from .stored_page import Pixels, Size, StoredPage, check_size

# Offset and value of the bit depth in a PNG file.
_PNG_DEPTH = 24, 16
# The names under which a PNG file can hold an orientation.
_PNG_METADATA = b"eXIf", b"exif", b"XML:com.adobe.xmp"


def exif_orientation(image: Image.Image) -> Orientation:
    # Pillow applies a TIFF's tag by itself.
    return Orientation.from_exif(1 if image.format == "TIFF" else image.getexif().get(ExifTags.Base.Orientation, 1))


def page_count(path: Path) -> int:
    with open_image_file(path) as image:
        # A camera's further JPEG frames are previews.
        return 1 if image.format == "MPO" else getattr(image, "n_frames", 1)


def open_page(path: Path, index: int) -> StoredPage:
    with open_image_file(path) as image:
        image.seek(index)
        check_size(image.size)
        # Pillow would decode a PNG to look for EXIF data at its end.
        is_plain = image.format == "PNG" and not any(map(path.read_bytes().__contains__, _PNG_METADATA))
        orientation = Orientation() if is_plain else exif_orientation(image)
        dpi = image.info.get("dpi")
        dpi = dpi and (float(dpi[0]), float(dpi[1]))
        decode = partial(_decode, path, index)
        return StoredPage(image.size, decode, orientation, dpi, index == 0, image.mode in ("P", "PA"))


def _load(content: bytes, index: int, wanted: Size) -> Pixels:
    image = identify(io.BytesIO(content))
    image.seek(index)
    image.draft(None, wanted)
    return to_eight_bit(image)


def _decode(path: Path, index: int, wanted: Size) -> Pixels:
    content = path.read_bytes()
    if content.startswith(jpeg.START) and (pixels := jpeg.decode_jpeg(content, wanted)) is not None:
        return pixels[..., 0] if pixels.shape[2] == 1 else pixels
    if content.startswith(b"\x89PNG") and not index:
        return _decode_png(content)
    return _load(content, index, wanted)


def _decode_png_strictly(content: bytes) -> Pixels:
    import imagecodecs

    return imagecodecs.png_decode(content)


def _decode_png(content: bytes) -> Pixels:
    if content[_PNG_DEPTH[0]] == _PNG_DEPTH[1]:
        # Pillow keeps the high byte of a colour, which is nearly black where 12 bits are used.
        return array_as_pixels(_decode_png_strictly(content))
    image = identify(io.BytesIO(content))
    if not image.crop((0, image.height - 1, image.width, image.height)).tobytes().strip(b"\0"):
        _decode_png_strictly(content)  # it raises where the data ends early; Pillow leaves those rows at 0
    return to_eight_bit(image)
