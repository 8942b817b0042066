"""All the forms in which a program may hand over an image."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, cast

from ..errors import LinedetError
from .images import ImageInput, PageImage

AnyImage = ImageInput | bytes | bytearray | memoryview | IO[bytes]


@contextmanager
def open_any_image(source: AnyImage) -> Iterator[PageImage]:
    """Bytes and open files pass through a temporary file, so that they meet the decoders and checks of any other."""
    if isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(source)
    if not hasattr(source, "read"):
        yield PageImage(source)
        return
    filename = name if isinstance(name := getattr(source, "name", None), str) else ""
    if isinstance(source, io.TextIOBase):
        raise LinedetError(f"{filename or 'the image'}: is open as text; open it with 'rb'")
    stream = cast(IO[bytes], source)
    try:
        start = stream.tell() if getattr(stream, "seekable", bool)() else None
        content = stream.read()
        if start is not None:
            stream.seek(start)  # so that the caller can use it again
    except (OSError, ValueError) as error:
        raise LinedetError(f"{filename or 'the image'}: cannot be read: {error}") from error
    with TemporaryDirectory() as folder:
        Path(folder, "image").write_bytes(content)
        yield PageImage(Path(folder, "image"), filename=filename)
