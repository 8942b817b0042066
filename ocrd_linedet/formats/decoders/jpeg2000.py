"""JPEG 2000 of any depth and colour space. Pillow wraps 16-bit white round to black, so OpenJPEG is asked directly."""

import io
import math
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO

import imagecodecs
import numpy as np

from .pillow_files import identify
from .samples import CHANNELS, ColourSpace, samples_as_pixels, to_eight_bit
from .stored_page import Pixels, Size, StoredPage

_CODESTREAM = b"\xff\x4f\xff\x51"
# ISO 15444-2, table M.25. OpenJPEG turns sYCC into RGB itself.
_ENUMERATED_SPACES: dict[int | None, ColourSpace] = {0: "inverted", 12: "cmyk", 14: "lab"}
_INCHES_PER_METRE = 39.37


@dataclass(frozen=True)
class _Header:
    size: Size
    bits: int
    is_signed: bool
    boxes: dict[bytes, bytes]

    @property
    def space_number(self) -> int | None:
        """Of its colour space, unless a profile describes that."""
        colour = self.boxes.get(b"colr", b"")
        return int.from_bytes(colour[3:7], "big") if colour.startswith(b"\1") else None


def _boxes(stream: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    """Type and first bytes of each box, the header's inner ones too. It ends with the stream at the codestream."""
    while True:
        start = stream.tell()
        length, kind = struct.unpack(">I4s", stream.read(8))
        if length == 1:
            (length,) = struct.unpack(">Q", stream.read(8))
        if kind == b"jp2c":
            return
        if length < 8:
            raise ValueError("it has no codestream")
        if kind not in (b"jp2h", b"res "):
            yield kind, stream.read(min(length - 8, 16))
            stream.seek(start + length)


def _header(path: Path) -> _Header:
    with path.open("rb") as stream:
        is_bare = stream.read(4) == _CODESTREAM
        stream.seek(0)
        boxes = {} if is_bare else dict(reversed(list(_boxes(stream))))
        # The SIZ segment (ISO 15444-1, A.5.1), up to the depth of the first component.
        right, bottom, left, top, depth = struct.unpack(">8x4I18xB", stream.read(43))
    return _Header((right - left, bottom - top), (depth & 0x7F) + 1, depth > 0x7F, boxes)


def page_count(path: Path) -> int:
    return 1


def open_page(path: Path, index: int) -> StoredPage:
    header = _header(path)
    dpi = None
    if resolution := header.boxes.get(b"resc") or header.boxes.get(b"resd"):
        down, per_down, across, per_across, down_power, across_power = struct.unpack(">4H2b", resolution[:10])
        per_metre = across / (per_across or 1) * 10.0**across_power, down / (per_down or 1) * 10.0**down_power
        dpi = per_metre[0] / _INCHES_PER_METRE, per_metre[1] / _INCHES_PER_METRE
    return StoredPage(header.size, partial(_decode_reduced, path, header), dpi=dpi)


def _decode_halved(content: bytes, halvings: int) -> Pixels | None:
    """Leaves out the finest wavelet levels. Returns None if there are too few, or unless it is plain grey or RGB."""
    with suppress(OSError):
        image = identify(io.BytesIO(content))
        if image.mode in ("L", "RGB"):
            # Pillow rounds the reduced size to the nearest pixel, and OpenJPEG upwards.
            image._size = image.width + -image.width % 2**halvings, image.height + -image.height % 2**halvings
            image.reduce = halvings  # type: ignore[assignment, method-assign]
            return to_eight_bit(image)
    return None


def _decode_reduced(path: Path, header: _Header, wanted: Size) -> Pixels:
    """Without the finest wavelet levels, which take most of the time. Pillow can do that, for plain 8-bit files."""
    is_plain = header.bits == 8 and not header.is_signed and b"pclr" not in header.boxes
    content = path.read_bytes()
    if is_plain and header.space_number not in _ENUMERATED_SPACES:
        for halvings in range(int(math.log2(header.size[0] / wanted[0])), 0, -1):
            if (pixels := _decode_halved(content, halvings)) is not None:
                return pixels
    return _whole(content, header)


def _whole(content: bytes, header: _Header) -> Pixels:
    try:
        samples = np.atleast_3d(imagecodecs.jpeg2k_decode(content, planar=False, numthreads=1))
    except NotImplementedError:  # components of several sizes or depths
        return to_eight_bit(identify(io.BytesIO(content)))
    bits = 8 * samples.itemsize if b"pclr" in header.boxes else header.bits
    if header.is_signed:
        samples = (samples.astype(np.int64) + 2 ** (bits - 1)).astype(f"u{samples.itemsize}")
    channels = samples.shape[2]
    space = _ENUMERATED_SPACES.get(header.space_number)
    if space is None or CHANNELS[space] > channels:
        space = "rgb" if channels >= 3 else "grey"
    if space == "lab":  # its default ranges are those of ITU-T T.42, and lightness alone shows the writing
        return samples_as_pixels(samples[..., :1], "grey", bits)
    alpha = samples[..., -1] if channels == CHANNELS[space] + 1 else None
    return samples_as_pixels(samples[..., : CHANNELS[space]], space, bits, alpha)
