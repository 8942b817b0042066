"""The one way from a file, a PIL image or an array to 8-bit RGB pixels at a wanted scale."""

import copy
import io
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from ..errors import LinedetError
from ..geometry.polylines import affine_matrix
from .decoders import decoder_for
from .decoders.common import exif_orientation
from .decoders.samples import array_as_pixels, to_eight_bit
from .decoders.stored_page import Pixels as Pixels
from .decoders.stored_page import StoredPage, check_size

ImageInput = str | os.PathLike[str] | Image.Image | NDArray[Any]

IMAGE_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".webp", ".bmp", ".gif", ".pbm", ".pgm", ".ppm", ".pnm"}
    | {".tif", ".tiff", ".ptif", ".ptiff", ".btf", ".tf8", ".jp2", ".j2k", ".j2c", ".jpc", ".jpf", ".jpx", ".jph"}
)

# The least that a reduced JPEG decoding keeps: enough for most pages, so that one decoding serves every pass.
_MIN_DECODED_PIXELS = 700_000
_MAX_KEPT_BYTES = 20_000_000


@contextmanager
def _explain_errors(name: object) -> Iterator[None]:
    try:
        yield
    except UnidentifiedImageError as error:
        raise LinedetError(f"{name}: not an image, or not in a known format") from error
    except (TimeoutError, MemoryError):
        raise
    except Exception as error:  # each decoder has error classes of its own, and damaged files raise any
        cause = getattr(error, "strerror", None) or error
        raise LinedetError(f"{name}: cannot be read as an image: {cause}") from error


def page_count(path: Path) -> int:
    """Pyramid levels and thumbnails are no pages."""
    with _explain_errors(path):
        return decoder_for(path).page_count(path)


def _stored_page(source: ImageInput, page: int | None) -> StoredPage:
    if isinstance(source, str | os.PathLike):
        decoder = decoder_for(path := Path(source))
        if page is None and (count := decoder.page_count(path)) != 1:
            raise ValueError(f"it holds {count} pages; `linedet detect` reads them all, and writes an image of each")
        return decoder.open_page(path, page or 0)
    if isinstance(source, Image.Image):
        return StoredPage(source.size, lambda _: to_eight_bit(source), exif_orientation(source))
    if isinstance(source, np.ndarray):
        pixels = array_as_pixels(source)
        return StoredPage((pixels.shape[1], len(pixels)), lambda _: pixels)
    raise TypeError(f"expected a path, bytes, an open file, a PIL image or an array, not {type(source).__name__}")


class PageImage:
    """A page's picture, upright, decoded no earlier and no larger than needed."""

    def __init__(self, source: ImageInput, page: int | None = None, filename: str | None = None) -> None:
        """`page` counts from 0, and is needed for a file with several. `filename` is that of which it is a copy."""
        own_name = source if isinstance(source, str | os.PathLike) else getattr(source, "filename", None) or ""
        self.filename = os.fsdecode(own_name) if filename is None else filename
        self.name = (self.filename or "the image") + ("" if page is None else f", page {page + 1}")
        with _explain_errors(self.name):
            self.stored = _stored_page(source, page)
            check_size(self.stored.size)
        self.orientation = self.stored.orientation  # turns the stored pixels upright
        self.is_negative = False  # then `scaled` gives the positive
        self._window = (0, 0, *self.stored.size)
        # Each is half the one before. All copies share them, so that a turned or cut one decodes nothing anew.
        self._decoded: list[Pixels] = []
        # The last array that was made of one, since passes at like scales need the same.
        self._reduced: dict[object, Pixels] = {}

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the upright picture."""
        left, top, right, bottom = self._window
        return self.orientation.size((right - left, bottom - top))

    def crop(self, left: int, top: int, right: int, bottom: int) -> None:
        """From now on show only this part, given in stored pixels."""
        self._window = (left, top, right, bottom)

    def part(self, corners: NDArray[np.float64]) -> "PageImage":
        """The box between two whole-pixel corners of the upright picture, given as (2, 2)."""
        part = copy.copy(self)
        stored = np.sort(self.orientation.undo(corners, self.size), axis=0) + self._window[:2]
        part.crop(*stored.astype(int).ravel().tolist())
        return part

    def decode(self, scale: float = 0.0) -> Pixels:
        """The stored picture at `scale` or finer."""
        width, height = self.stored.size
        scale = min(1.0, max(scale, math.sqrt(_MIN_DECODED_PIXELS / (width * height))))
        wanted = math.ceil(width * scale), math.ceil(height * scale)
        if not self._decoded or self._decoded[0].shape[1] < wanted[0]:
            with _explain_errors(self.name):
                self._decoded[:] = [self.stored.decode(wanted).view()]
            self._decoded[0].flags.writeable = False  # every pass shares it, and it may be the caller's own array
        return self._decoded[0]

    def _level(self, scale: float) -> Pixels:
        """The coarsest that is fine enough. Each pass over a master would otherwise read all its pixels again."""
        levels = self._decoded
        wanted = scale * self.stored.size[0]
        self.decode(scale)
        while levels[-1].shape[1] >= 2 * wanted and math.prod(levels[-1].shape[:2]) >= 4 * _MIN_DECODED_PIXELS:
            levels.append(_shrink(levels[-1], 2))
        return next((level for level in reversed(levels) if level.shape[1] >= wanted), levels[0])

    def stored_pixels(self, scale: float) -> tuple[Pixels, NDArray[np.float64]]:
        """Returns all stored pixels at `scale` or finer, and the affine map to them from the upright picture.

        They are not copied, so they are neither cropped nor turned, and a negative stays one.
        """
        pixels = self._level(scale)
        factors = np.array(pixels.shape[1::-1]) / self.stored.size
        return pixels, affine_matrix(
            lambda points: (self.orientation.undo(points, self.size) + self._window[:2]) * factors
        )

    def as_png(self) -> bytes:
        """All of the upright picture, with its resolution."""
        dpi = {"dpi": self.stored.dpi} if self.stored.dpi else {}
        return encode(self.orientation.pixels(self.decode(1)), "PNG", compress_level=1, **dpi)

    def scaled(self, scale: float, quick: bool = False) -> Pixels:
        """Upright RGB pixels; each side is `scale` times its size, rounded, and at least 1."""
        width, height = (max(1, round(side * scale)) for side in self.orientation.size(self.size))
        loaded = self._level(scale)
        window = np.reshape(self._window, (2, 2)) * loaded.shape[1::-1] / self.stored.size
        left, top, right, bottom = map(int, (*np.floor(window[0]), *np.ceil(window[1])))
        # Whole factors first, so that a large scan is never copied at its full size.
        factor = max(1, min((right - left) // width, (bottom - top) // height))
        pixels = self._reduced.get(key := (loaded.shape, factor, left, top, right, bottom))
        if pixels is None:
            pixels = _shrink(loaded[top:bottom, left:right], factor)
            self._reduced.clear()
            if pixels.nbytes <= _MAX_KEPT_BYTES:
                self._reduced[key] = pixels
        # What is left is less than a halving, so quick interpolation skips no pixel, though it weighs them unevenly.
        pixels = np.asarray(cv2.resize(pixels, (width, height)), np.uint8) if quick else resize(pixels, width, height)
        pixels = ~pixels if self.is_negative else pixels
        return self.orientation.pixels(cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB) if pixels.ndim == 2 else pixels)


def _shrink(pixels: Pixels, factor: int) -> Pixels:
    """Returns the mean of each square of this side. Those at the right and the bottom may be cut short."""
    if factor == 1:
        return pixels
    if factor > 2:
        return np.asarray(Image.fromarray(pixels).reduce(factor))
    # OpenCV is several times as fast at halving, but at nothing else.
    if len(pixels) % 2 or pixels.shape[1] % 2:
        pixels = cv2.copyMakeBorder(pixels, 0, len(pixels) % 2, 0, pixels.shape[1] % 2, cv2.BORDER_REPLICATE)
    return cv2.resize(pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def resize(pixels: Pixels, width: int, height: int) -> Pixels:
    """Averages where it shrinks, so that thin strokes fade instead of vanishing."""
    if pixels.shape[1::-1] == (width, height):
        return pixels
    method = cv2.INTER_AREA if width < pixels.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(pixels, (width, height), interpolation=method)


def encode(pixels: Pixels, image_format: str, **options: Any) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, image_format, **options)
    return buffer.getvalue()
