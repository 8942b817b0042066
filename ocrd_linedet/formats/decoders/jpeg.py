"""JPEG data, decoded strictly. libjpeg paints grey what is missing, and Pillow does not pass its warnings on."""

from typing import Any

from numpy.typing import NDArray

from .stored_page import Size

START, END = b"\xff\xd8", b"\xff\xd9"


def decode_jpeg(content: bytes, wanted: Size = (1, 1)) -> NDArray[Any] | None:
    """Returns (H, W, 1 or 3) at the wanted size or larger, or None for the kinds that are left to Pillow.

    Those are CMYK and unusual subsampling. A ValueError says what libjpeg has found wrong.
    """
    import simplejpeg

    try:
        height, width, space, _ = simplejpeg.decode_jpeg_header(content, strict=False)
    except ValueError:
        return None
    is_cmyk = space in ("CMYK", "YCCK")
    fitting = (factor for factor in (8, 4, 2) if width // factor >= wanted[0] and height // factor >= wanted[1])
    factor = 8 if is_cmyk else next(fitting, 1)
    target = "CMYK" if is_cmyk else "GRAY" if space == "Gray" else "RGB"
    try:  # some writers leave the end marker out, and a second one does no harm
        pixels = simplejpeg.decode_jpeg(
            content + END, target, min_width=-(-width // factor), min_height=-(-height // factor)
        )
    except ValueError as error:
        raise ValueError(
            f"its JPEG data is truncated or damaged ({error}); if it looks whole, `jpegtran` makes a clean copy"
        ) from error
    return None if is_cmyk else pixels
