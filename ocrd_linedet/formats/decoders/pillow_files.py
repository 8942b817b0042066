"""Opens files with Pillow's readers, past its pixel limit. That is the host program's setting, and we have our own."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from PIL import Image, UnidentifiedImageError

from .samples import eight_bit
from .stored_page import Pixels


def identified(stream: IO[bytes]) -> Image.Image:
    start = stream.read(16)
    tried = set()
    for load_readers in (Image.preinit, Image.init):
        load_readers()
        for name in [name for name in Image.ID if name not in tried]:
            tried.add(name)
            reader, accepts = Image.OPEN[name]
            # These are how a reader says that the file is not of its kind.
            with suppress(SyntaxError, IndexError, TypeError, struct.error):
                if accepts is None or accepts(start) is True:
                    stream.seek(0)
                    return reader(stream, "")
    raise UnidentifiedImageError


@contextmanager
def opened(path: Path) -> Iterator[Image.Image]:
    with path.open("rb") as stream:
        yield identified(stream)


def decoded_jpeg2000(content: bytes, halvings: int) -> Pixels | None:
    """Leaves out the finest wavelet levels. Returns None if there are too few, or unless it is plain grey or RGB."""
    with suppress(OSError):
        image = identified(io.BytesIO(content))
        if image.mode in ("L", "RGB"):
            # Pillow rounds the reduced size to the nearest pixel, and OpenJPEG upwards.
            image._size = image.width + -image.width % 2**halvings, image.height + -image.height % 2**halvings
            image.reduce = halvings  # type: ignore[assignment, method-assign]
            return eight_bit(image)
    return None
