"""Opens files with Pillow's readers, past its pixel limit. That is the host program's setting, and we have our own."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from PIL import Image, UnidentifiedImageError


def identify(stream: IO[bytes]) -> Image.Image:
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
def open_image_file(path: Path) -> Iterator[Image.Image]:
    with path.open("rb") as stream:
        yield identify(stream)
