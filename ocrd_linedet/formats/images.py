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
from PIL import ExifTags, Image, UnidentifiedImageError

from ..errors import LinedetError
from ..geometry.orientation import Orientation
from .bit_depth import array_as_image, eight_bit

# (H, W, 3) RGB, or (H, W) grey.
Pixels = NDArray[Any]
ImageInput = str | os.PathLike[str] | Image.Image | NDArray[Any]

IMAGE_SUFFIXES = frozenset({".jpg", ".jpeg", ".png", ".tif", ".tiff", ".jp2", ".j2k", ".jpx", ".webp", ".bmp"})

# Twice a large map. Pillow's own limit (89 megapixels) is below what libraries scan.
MAX_PIXELS = 600_000_000
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PIXELS)

# The least that a reduced JPEG decoding keeps: enough for most pages, so that one decoding serves every pass.
_MIN_DECODED_PIXELS = 700_000
_TIFF_SUBFILE_TYPE, _TIFF_PREVIEW_OR_MASK = 254, 0b101


class PageImage:
    """A page's picture, upright, decoded no earlier and no larger than needed."""

    def __init__(self, source: ImageInput) -> None:
        self._path = Path(source) if isinstance(source, str | os.PathLike) else None
        self.filename = os.fsdecode(self._path or getattr(source, "filename", None) or "")
        self.name = self.filename or "the image"
        self._loaded: Image.Image | None = None
        with self._explained():
            if isinstance(source, str | os.PathLike):
                with Image.open(source) as image:
                    _refuse_several_pages(image)
                    self._measure(image.size, exif_orientation(image))
            elif isinstance(source, Image.Image):
                self._loaded = eight_bit(source)
                self._measure(source.size, exif_orientation(source))
            elif isinstance(source, np.ndarray):
                self._loaded = array_as_image(source)
                self._measure((source.shape[1], source.shape[0]), Orientation())
            else:
                raise TypeError(f"expected a path, a PIL image or an array, not {type(source).__name__}")

    def _measure(self, stored_size: tuple[int, int], orientation: Orientation) -> None:
        if not 0 < math.prod(stored_size) <= MAX_PIXELS:
            raise ValueError(f"it has {stored_size[0]} x {stored_size[1]} pixels; 1 to {MAX_PIXELS:,} are allowed")
        self.stored_size = stored_size
        self._window = (0, 0, *stored_size)
        self.orientation = orientation  # turns the stored pixels upright

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the upright picture."""
        left, top, right, bottom = self._window
        return self.orientation.size((right - left, bottom - top))

    def crop(self, left: int, top: int, right: int, bottom: int) -> None:
        """From now on show only this part, given in stored pixels."""
        self._window = (left, top, right, bottom)

    def part(self, corners: NDArray[np.float64], scale: float) -> "PageImage":
        """The box between two whole-pixel corners of the upright picture, to be seen at `scale`."""
        self.decode(scale)  # once for all parts
        part = copy.copy(self)
        stored = np.sort(self.orientation.undo(corners, self.size), axis=0) + self._window[:2]
        part.crop(*stored.astype(int).ravel().tolist())
        return part

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except UnidentifiedImageError as error:
            raise LinedetError(f"{self.name}: not an image, or not in a known format") from error
        except (OSError, ValueError, SyntaxError, EOFError, TypeError, Image.DecompressionBombError) as error:
            cause = getattr(error, "strerror", None) or error
            raise LinedetError(f"{self.name}: cannot be read as an image: {cause}") from error

    def decode(self, scale: float = 0.0) -> Image.Image:
        """The stored picture at `scale` or finer."""
        width, height = self.stored_size
        scale = min(1.0, max(scale, math.sqrt(_MIN_DECODED_PIXELS / (width * height))))
        wanted = math.ceil(width * scale), math.ceil(height * scale)
        if self._loaded is None or self._loaded.width < wanted[0]:
            assert self._path is not None
            # From a stream: given a name, Pillow maps a raw TIFF into memory and garbles one that is to be turned.
            with self._explained(), self._path.open("rb") as stream, Image.open(stream) as image:
                image.draft(None, wanted)
                self._loaded = eight_bit(image)
        return self._loaded

    def scaled(self, scale: float, quick: bool = False) -> Pixels:
        """Upright RGB pixels; each side is `scale` times its size, rounded, and at least 1."""
        width, height = (max(1, round(side * scale)) for side in self.orientation.size(self.size))
        loaded = self.decode(scale)
        window = np.reshape(self._window, (2, 2)) * loaded.size / self.stored_size
        left, top, right, bottom = map(int, (*np.floor(window[0]), *np.ceil(window[1])))
        # Whole factors first, so that a large scan is never copied at its full size.
        factor = max(1, min((right - left) // width, (bottom - top) // height))
        pixels = np.asarray(loaded.reduce(factor, (left, top, right, bottom)))
        # What is left is less than a halving, so quick interpolation skips no pixel, though it weighs them unevenly.
        pixels = np.asarray(cv2.resize(pixels, (width, height)), np.uint8) if quick else resize(pixels, width, height)
        return self.orientation.pixels(cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB) if pixels.ndim == 2 else pixels)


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


def exif_orientation(image: Image.Image) -> Orientation:
    # Pillow applies a TIFF's tag by itself.
    return Orientation.from_exif(1 if image.format == "TIFF" else image.getexif().get(ExifTags.Base.Orientation, 1))


def _refuse_several_pages(image: Image.Image) -> None:
    if image.format != "TIFF":
        return
    pages = 1
    for frame in range(1, getattr(image, "n_frames", 1)):
        image.seek(frame)
        pages += not image.getexif().get(_TIFF_SUBFILE_TYPE, 0) & _TIFF_PREVIEW_OR_MASK
    if pages > 1:
        raise ValueError(f"it holds {pages} pages; split it into one file per page")
    image.seek(0)
