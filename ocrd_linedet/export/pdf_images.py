"""Puts a scan into a PDF without loss. JPEG, JPEG 2000 and most PNG files go in as they are."""

import io
import struct
from pathlib import Path

import numpy as np
import pikepdf
from pikepdf import Name
from PIL import Image

from ..formats.images import PageImage

_SPACES = {"L": Name.DeviceGray, "RGB": Name.DeviceRGB, "CMYK": Name.DeviceCMYK}
_PNG, _JP2, _JPEG = b"\x89PNG", b"\0\0\0\x0cjP  ", b"\xff\xd8\xff"
# PNG's colour types without transparency, and the channels of each.
_GREY, _RGB, _PALETTE = 0, 2, 3


def _read_chunks(png: bytes) -> dict[bytes, bytes]:
    chunks: dict[bytes, list[bytes]] = {}
    start = 8
    while start + 12 <= len(png) and b"IEND" not in chunks:
        length, name = struct.unpack_from(">I4s", png, start)
        chunks.setdefault(name, []).append(png[start + 8 : start + 8 + length])
        start += length + 12
    return {name: b"".join(parts) for name, parts in chunks.items()}


def _from_png(pdf: pikepdf.Pdf, png: bytes) -> pikepdf.Stream | None:
    """PDF has PNG's compression, but neither its interlacing nor its transparency."""
    chunks = _read_chunks(png)
    width, _, depth, kind, _, _, is_interlaced = struct.unpack(">IIBBBBB", chunks[b"IHDR"])
    if is_interlaced or kind not in (_GREY, _RGB, _PALETTE) or b"tRNS" in chunks:
        return None
    space: object = Name.DeviceGray if kind == _GREY else Name.DeviceRGB
    if kind == _PALETTE:
        space = [Name.Indexed, space, len(chunks[b"PLTE"]) // 3 - 1, pikepdf.String(chunks[b"PLTE"])]
    parameters = pikepdf.Dictionary(
        Predictor=15, Colors=3 if kind == _RGB else 1, BitsPerComponent=depth, Columns=width
    )
    return pdf.make_stream(
        chunks[b"IDAT"], Filter=Name.FlateDecode, DecodeParms=parameters, ColorSpace=space, BitsPerComponent=depth
    )


def _from_jpeg(pdf: pikepdf.Pdf, jpeg: bytes) -> pikepdf.Stream:
    with Image.open(io.BytesIO(jpeg)) as opened:
        stream = pdf.make_stream(jpeg, Filter=Name.DCTDecode, ColorSpace=_SPACES[opened.mode], BitsPerComponent=8)
        if opened.mode == "CMYK" and "adobe" in opened.info:  # Adobe's programs store the inks inverted
            stream.Decode = [1, 0] * 4
        if profile := opened.info.get("icc_profile"):
            stream.ColorSpace = [Name.ICCBased, pdf.make_stream(profile, N=len(opened.getbands()))]
    return stream


def _from_pixels(pdf: pikepdf.Pdf, image: PageImage) -> pikepdf.Stream | None:
    pixels = image.decode(1)
    is_bitonal = pixels.ndim == 2 and not np.any((pixels > 0) & (pixels < 255))
    Image.fromarray(pixels > 0 if is_bitonal else pixels).save(png := io.BytesIO(), "PNG", compress_level=3)
    return _from_png(pdf, png.getvalue())


def embed_scan(pdf: pikepdf.Pdf, image: PageImage) -> pikepdf.Stream:
    """Returns all its stored pixels, not yet turned. A damaged file raises a LinedetError."""
    image.decode()
    with Path(image.filename).open("rb") as file:
        start = file.read(len(_JP2))
        content = start + file.read() if start.startswith((_PNG, _JP2, _JPEG)) else b""
    stream = None
    if content.startswith(_JPEG):
        stream = _from_jpeg(pdf, content)
    elif content.startswith(_JP2):
        stream = pdf.make_stream(content, Filter=Name.JPXDecode)
    elif content:
        stream = _from_png(pdf, content)
    stream = _from_pixels(pdf, image) if stream is None else stream
    assert stream is not None
    stream.Type, stream.Subtype = Name.XObject, Name.Image
    stream.Width, stream.Height = image.stored.size
    return stream
