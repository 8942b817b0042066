"""Brings samples of any depth and colour space to 8-bit grey or RGB."""

import math
from typing import Any, Literal

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .stored_page import Pixels

# "lab" has a and b around 128, and "inverted" is grey with 0 for white.
ColourSpace = Literal["grey", "inverted", "rgb", "cmyk", "ycbcr", "lab"]
CHANNELS: dict[ColourSpace, int] = {"grey": 1, "inverted": 1, "rgb": 3, "cmyk": 4, "ycbcr": 3, "lab": 3}
_STRIP_ROWS = 64


def _as_array(image: Image.Image) -> Pixels:
    """In strips, since Pillow holds two further copies of what it hands over."""
    pixels = np.empty((image.height, image.width, 3) if image.mode == "RGB" else (image.height, image.width), np.uint8)
    for top in range(0, image.height, _STRIP_ROWS):
        box = 0, top, image.width, min(top + _STRIP_ROWS, image.height)
        # `crop` would be bound by the host's pixel limit, and a JPEG 2000's own `reduce` is a number.
        strip = Image.Image.reduce(image, 1, box)
        pixels[top : top + _STRIP_ROWS] = np.asarray(strip)
    return pixels


def to_eight_bit(image: Image.Image) -> Pixels:
    """Transparency is laid on white. Grey stays grey: it takes a third of the memory."""
    image.load()
    if image.mode.startswith(("I", "F")):
        return array_as_pixels(np.asarray(image))
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    is_grey = image.mode == "1" or (
        image.mode == "P" and not np.ptp(np.reshape(image.getpalette() or [], (-1, 3)), 1).any()
    )
    return _as_array(image if image.mode in ("L", "RGB") else image.convert("L" if is_grey else "RGB"))


def _used_range(samples: NDArray[Any]) -> tuple[float, float]:
    """Black and white. The type does not tell them (12 bits in 16; floats up to 1 or to 255), but the values do."""
    if samples.dtype.kind == "f":
        # Resampling leaves a few values beyond either end.
        darkest, brightest = np.percentile(samples.ravel()[:: samples.size // 100_000 + 1], [0.01, 99.99])
        white = 1.0 if brightest < 2 else max(255.0, 2.0 ** math.ceil(math.log2(brightest) - 0.2) - 1)
        return -white if darkest < -white / 4 else 0.0, white
    darkest, brightest = int(samples.min()), int(samples.max())
    levels = 2 ** max(brightest, -1 - darkest).bit_length()
    if darkest < 0:
        return -levels, levels - 1
    return 0, 1 if levels <= 2 else max(levels - 1, min(255, np.iinfo(samples.dtype).max))


def to_eight_bits(samples: NDArray[Any], bits: int | None = None) -> NDArray[np.uint8]:
    """Of the same shape. `bits` is the depth of unsigned samples, where it is certain."""
    if samples.dtype == bool:
        return samples * np.uint8(255)
    if samples.dtype == np.uint8 and bits in (None, 8):
        return samples
    if samples.dtype.kind == "f":
        samples = np.nan_to_num(samples.astype(np.float32), copy=False, posinf=0, neginf=0)
    black, white = (0, 2**bits - 1) if bits and samples.dtype.kind == "u" else _used_range(samples)
    if samples.dtype not in (np.uint8, np.uint16):
        samples = (samples.astype(np.float32) - np.float32(black)).clip(0)
    return np.asarray(cv2.convertScaleAbs(samples, alpha=255 / (white - black)), np.uint8).reshape(samples.shape)


def samples_as_pixels(
    samples: NDArray[Any], space: ColourSpace, bits: int, alpha: NDArray[Any] | None = None, premultiplied: bool = False
) -> Pixels:
    """`samples` are (H, W, channels of `space`) and `alpha` is (H, W), both of a file's stated depth."""
    # A scanner may fill only 10 to 14 of 16 bits. Where a channel is centred on zero, all must count.
    certain = bits if bits % 16 or space in ("ycbcr", "lab", "cmyk") else None
    colour: NDArray[Any] = np.ascontiguousarray(to_eight_bits(samples, certain))
    if space == "inverted":
        colour = 255 - colour
    elif space == "cmyk":
        colour = np.asarray(Image.frombytes("CMYK", colour.shape[1::-1], colour).convert("RGB"))
    elif space == "ycbcr":
        colour = cv2.cvtColor(colour[..., [0, 2, 1]], cv2.COLOR_YCrCb2RGB)
    elif space == "lab":
        colour = cv2.cvtColor(colour, cv2.COLOR_Lab2RGB)
    if alpha is not None:
        opacity = np.repeat(to_eight_bits(alpha, bits if bits % 16 else None)[..., None], colour.shape[2], axis=2)
        ink = colour if premultiplied else cv2.multiply(colour, opacity, scale=1 / 255).reshape(colour.shape)
        colour = cv2.add(ink, 255 - opacity).reshape(colour.shape)
    return colour[..., 0] if colour.shape[2] == 1 else colour


def array_as_pixels(array: NDArray[Any]) -> Pixels:
    """From (H, W) grey, or (H, W, 1 to 4) grey or RGB with an optional alpha."""
    channels = array.shape[2] if array.ndim == 3 else 1
    if array.ndim not in (2, 3) or not 1 <= channels <= 4 or not array.size or array.dtype.kind not in "buif":
        raise ValueError(f"an array must be numbers of shape (H, W) or (H, W, 1 to 4), not {array.dtype} {array.shape}")
    array = array.reshape(*array.shape[:2], channels)
    space: ColourSpace = "rgb" if channels > 2 else "grey"
    alpha = None if channels % 2 else array[..., -1]
    return samples_as_pixels(array[..., : CHANNELS[space]], space, 8 * array.itemsize, alpha)
