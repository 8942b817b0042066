"""A decoder per family of image files. Each has `page_count(path)` and `open_page(path, index)`."""

from importlib import import_module
from pathlib import Path
from typing import Protocol, cast

from .stored_page import StoredPage

_SIGNATURES = {
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "jpeg2000": (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"),
    "pdf": (b"%PDF-",),
}


class Decoder(Protocol):
    def page_count(self, path: Path) -> int: ...

    def open_page(self, path: Path, index: int) -> StoredPage: ...


def decoder_for(path: Path) -> Decoder:
    """By the file's content, since suffixes are often wrong. Its library is imported only now."""
    with path.open("rb") as stream:
        start = stream.read(8)
    name = next((name for name, signatures in _SIGNATURES.items() if start.startswith(signatures)), "common")
    return cast(Decoder, import_module(f"{__name__}.{name}"))
