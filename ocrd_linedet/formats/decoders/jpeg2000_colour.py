"""Decodes a lossless JPEG 2000 master at a reduced size, with its colour at a quarter of that resolution.

Nearly all of the decoder's time goes into the finest subbands, and two thirds of those hold only colour. A marker that
gives them no bit planes makes OpenJPEG pass over them. The sections named here are those of ISO 15444-1.
"""

import struct

import cv2
import numpy as np

from .pillow_files import decoded_jpeg2000
from .stored_page import Pixels

_SIZ, _COD, _QCD, _QCC, _SOD = 0xFF51, 0xFF52, 0xFF5C, 0xFF5D, 0xFF93
# Comments, the start of a tile and lists of lengths. Any other marker may change how a component is coded.
_HARMLESS = 0xFF64, 0xFF90, 0xFF55, 0xFF57, 0xFF58
_SKIPPED_LEVELS = 2
_THREE_FULL_BYTES = b"\0\3" + b"\7\1\1" * 3
# The low-pass filters of the reversible wavelet (F.3.8.1 and F.4.8.1).
_ANALYSIS, _SYNTHESIS = np.array([-1, 2, 6, 2, -1]) / 8, np.array([1, 2, 1]) / 2


def _segments(codestream: bytes) -> list[tuple[int, int, bytes]]:
    """Returns the marker, the end and the content of each segment before the first tile's data."""
    segments = []
    start = 2
    while (header := struct.unpack_from(">HH", codestream, start))[0] != _SOD:
        marker, length = header
        end = start + 2 + length
        segments.append((marker, end, codestream[start + 4 : end]))
        start = end
    return [segment for segment in segments if segment[0] not in _HARMLESS]


def _without_detail(values: Pixels, levels: int) -> Pixels:
    """Returns what the wavelet leaves of an image of floats without its finest levels."""
    if not levels:
        return values
    halved = np.ascontiguousarray(cv2.sepFilter2D(values, -1, _ANALYSIS, _ANALYSIS)[::2, ::2])
    spread = np.zeros_like(values)
    spread[::2, ::2] = _without_detail(halved, levels - 1)
    return cv2.sepFilter2D(spread, -1, _SYNTHESIS, _SYNTHESIS)


def _with_detail_of(green: Pixels, channel: Pixels) -> Pixels:
    """Returns the channel with the finest subbands of green in place of its own."""
    difference = cv2.subtract(channel, green, dtype=cv2.CV_32F)
    return cv2.add(green, _without_detail(difference, _SKIPPED_LEVELS), dtype=cv2.CV_8U)


def with_coarse_colour(codestream: bytes, halvings: int) -> Pixels | None:
    """Returns RGB pixels, or None unless all three components are coded alike, and with the reversible wavelet."""
    segments = _segments(codestream)
    if [marker for marker, _, _ in segments] != [_SIZ, _COD, _QCD]:
        return None
    (_, _, geometry), (_, _, coding), (_, place, quantisation) = segments
    has_luma, levels, is_reversible = coding[4], coding[5], coding[9]  # A.6.1
    is_plain_rgb = geometry[34:] == _THREE_FULL_BYTES and not any(geometry[10:18])  # without an offset (A.5.1)
    if not (is_plain_rgb and is_reversible and halvings + _SKIPPED_LEVELS <= levels):
        return None
    # A byte for the style, and one for each subband, of which the finest three come last (A.6.4).
    skipped = 3 * (halvings + _SKIPPED_LEVELS)
    coarse = quantisation[:-skipped] + bytes(skipped)
    colours = (1, 2) if has_luma else (0, 2)
    markers = b"".join(struct.pack(">HHB", _QCC, 3 + len(coarse), component) + coarse for component in colours)
    pixels = decoded_jpeg2000(codestream[:place] + markers + codestream[place:], halvings)
    if has_luma or pixels is None:
        return pixels
    red, green, blue = cv2.split(pixels)
    return cv2.merge([_with_detail_of(green, red), green, _with_detail_of(green, blue)])
