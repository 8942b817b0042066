"""Photometric augmentation of normalised crops, in which paper is near 0 and ink near 1."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.images import Pixels
from ...geometry.ink import stroke_depth
from ...geometry.raster import SUBPIXEL_BITS, fixed_paths
from ...layout import Line
from ...preprocessing.contrast import Contrast

# (H, W, 3) and (H, W)
Crop = NDArray[np.float32]
Plane = NDArray[np.float32]

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
# In full inks: a fainter mark is the paper's grain, and a darker stain would hide the writing.
_FAINTEST_STROKE, _DARKEST_STAIN = 0.15, 0.4
# Steps from paper to full ink, in which the depth of a line is measured.
_LEVELS = 64
# Of bitonal crops: those that keep only the cores of their strokes, as from a fine pen.
_HAIRLINES = 0.25


def clouds(rng: np.random.Generator, crop: Crop, cells: int) -> Plane:
    """Smooth noise of about unit deviation."""
    coarse = rng.standard_normal((cells, cells), dtype=np.float32)
    return np.asarray(cv2.resize(coarse, crop.shape[1::-1], interpolation=cv2.INTER_CUBIC), np.float32)


def coloured(plane: Plane, tint: NDArray[np.float32] | None = None) -> Crop:
    """Repeats it for the three colours. NumPy's broadcasting would loop over three values at a time."""
    return np.asarray(cv2.merge([plane] * 3 if tint is None else [plane * share for share in tint]), np.float32)


def to_grey(crop: Crop) -> Plane:
    return np.asarray(cv2.cvtColor(crop, cv2.COLOR_RGB2GRAY), np.float32)


def blur(crop: Crop, sigma: float) -> Crop:
    return np.asarray(cv2.GaussianBlur(crop, (2 * math.ceil(2.5 * sigma) + 1,) * 2, sigma), np.float32)


def grain(rng: np.random.Generator, shape: tuple[int, ...]) -> Plane:
    """White noise of unit deviation. Bytes are far quicker to draw than normal numbers."""
    return np.frombuffer(rng.bytes(math.prod(shape)), np.int8).reshape(shape) * np.float32(1 / 74)


def add_ink(crop: Crop, ink: Crop) -> Crop:
    """It shows only where the paper is still light."""
    light = np.subtract(1, crop)
    light.clip(0, 1, out=light)
    light *= ink
    light += crop
    return light


def add_show_through(rng: np.random.Generator, crop: Crop, verso: Pixels, verso_ink_depth: float) -> Crop:
    """Adds the strokes of another crop, mirrored, soft and fainter than the real ink."""
    strokes = cv2.flip(stroke_depth(cv2.cvtColor(verso, cv2.COLOR_RGB2GRAY)), 1).astype(np.float32)
    ghost = blur(strokes, rng.uniform(0.4, 1.2)) * np.float32(rng.uniform(0.1, 0.6) / verso_ink_depth)
    ghost *= np.clip(1 + 0.3 * clouds(rng, crop, 6), 0, 1.5)
    return add_ink(crop, coloured(ghost, np.array([rng.uniform(0.75, 1), 1, rng.uniform(1, 1.15)], np.float32)))


def put_on_paper(crop: Crop, other: Pixels, contrast: Contrast) -> Crop:
    """Adds the grain, stains and edges of another page's crop, without its writing."""
    blank = cv2.morphologyEx(other, cv2.MORPH_CLOSE, np.ones((9, 9), np.uint8))
    strokes = cv2.dilate(cv2.cvtColor(cv2.subtract(blank, other), cv2.COLOR_RGB2GRAY), np.ones((7, 7), np.uint8))
    cv2.copyTo(other, np.asarray(strokes < _FAINTEST_STROKE * contrast.ink_depth, np.uint8), blank)
    return add_ink(crop, contrast.normalise(np.asarray(blank, np.uint8)).clip(-_DARKEST_STAIN, _DARKEST_STAIN))


def recolour(rng: np.random.Generator, crop: Crop) -> Crop:
    """Another ink, light, focus and scanner."""
    if rng.random() < 0.2:  # ink that fades in places
        crop = crop * coloured(np.clip(1 + 0.3 * clouds(rng, crop, int(rng.integers(3, 9))), 0.35, 1.3))
    saturation = 0.0 if rng.random() < 0.2 else rng.uniform(0.5, 1.5)
    grey = np.tile(_LUMA, (3, 1))
    cast = np.exp(rng.normal(0, 0.08, (3, 1))) if saturation else 1.0
    matrix = (grey + saturation * (np.eye(3) - grey)) * cast * np.exp(rng.normal(0, 0.2))
    offset = rng.normal(0, 0.08) + saturation * rng.normal(0, 0.03, 3)
    crop = np.asarray(cv2.transform(crop, np.column_stack([matrix, offset])), np.float32)
    if rng.random() < 0.25:  # stains and shadows
        crop += coloured(np.float32(rng.uniform(0.03, 0.18)) * clouds(rng, crop, int(rng.integers(2, 10))))
    focus = rng.random()
    if focus < 0.2:
        crop = blur(crop, rng.uniform(0.4, 1.1))
    elif focus < 0.35:
        sharpening = rng.uniform(0.3, 1.0)
        crop = np.asarray(cv2.addWeighted(crop, 1 + sharpening, blur(crop, 1.0), -sharpening, 0), np.float32)
    if rng.random() < 0.2:
        crop += coloured(np.float32(rng.uniform(0.01, 0.07)) * grain(rng, crop.shape[:2]))
    return crop


def binarise(rng: np.random.Generator, crop: Crop, lines: Sequence[Line]) -> Crop:
    """As a bitonal scan looks once it is scaled down: broken strokes, specks, and black blots at the sheet's edges."""
    depth = to_grey(crop)
    if rng.random() < 0.8:  # most methods compare a pixel with its surroundings
        depth -= cv2.blur(depth, (int(rng.integers(15, 60)),) * 2) * np.float32(rng.uniform(0.7, 1))
    # A line that vanished would teach the network to invent it.
    owners = np.zeros(depth.shape, np.uint8)
    for number, polygon in enumerate(fixed_paths([line.outline for line in lines], 1)):
        cv2.fillPoly(owners, [polygon], (1 + number % 255,), shift=SUBPIXEL_BITS)
    levels = (depth * _LEVELS).clip(0, _LEVELS - 1).astype(np.uint8)
    counts = cv2.calcHist([owners, levels], [0, 1], None, [256, _LEVELS], [0, 256, 0, _LEVELS])[1:].cumsum(axis=1)
    deepest = 0.8 * (counts < 0.95 * counts[:, -1:]).sum(axis=1)[counts[:, -1] > 200] / _LEVELS
    threshold = max(0.08, min([rng.uniform(0.1, 0.55), *deepest]))
    fine = np.asarray(cv2.resize(depth, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC), np.float32)
    fine += np.float32(rng.uniform(0, 0.25) * threshold) * grain(rng, fine.shape)
    is_black = fine > threshold
    if rng.random() < _HAIRLINES:
        is_black &= fine > rng.uniform(0.6, 0.85) * cv2.dilate(fine, np.ones((3, 3), np.uint8))
    black = cv2.resize(is_black.view(np.uint8) * np.uint8(255), crop.shape[1::-1], interpolation=cv2.INTER_AREA)
    return coloured(blur(black * np.float32(1 / 255), rng.uniform(0.2, 0.6)))


def fade(rng: np.random.Generator, crop: Crop) -> Crop:
    """As pale and as soft as writing that is seen through its leaf."""
    strength = rng.uniform(0.18, 0.62) * np.clip(1 + rng.uniform(0, 0.25) * clouds(rng, crop, 6), 0.4, 1.3)
    return blur(crop, rng.uniform(0.3, 1.1)) * coloured(strength)
