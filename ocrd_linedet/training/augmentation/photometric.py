"""Photometric augmentation of normalised crops, in which paper is near 0 and ink near 1."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.images import Pixels
from ...geometry.ink import stroke_depth
from ...geometry.raster import rasterise
from ...layout import Line

Crop = NDArray[np.float32]

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
# In full inks: a fainter mark is the paper's grain, and a darker stain would hide the writing.
_FAINTEST_STROKE, _DARKEST_STAIN = 0.15, 0.4


def clouds(rng: np.random.Generator, crop: Crop, cells: int) -> Crop:
    """(H, W, 1) smooth noise of about unit deviation."""
    coarse = rng.standard_normal((cells, cells), dtype=np.float32)
    return np.asarray(cv2.resize(coarse, crop.shape[1::-1], interpolation=cv2.INTER_CUBIC), np.float32)[..., None]


def blur(crop: Crop, sigma: float) -> Crop:
    return np.asarray(cv2.GaussianBlur(crop, (0, 0), sigma), np.float32)


def add_show_through(rng: np.random.Generator, crop: Crop, verso: Pixels, verso_ink_depth: float) -> Crop:
    """Adds the strokes of another crop, mirrored, soft and fainter than the real ink."""
    strokes = stroke_depth(cv2.cvtColor(verso, cv2.COLOR_RGB2GRAY))[:, ::-1].astype(np.float32)
    ghost = blur(strokes, rng.uniform(0.4, 1.2))[..., None] * np.float32(rng.uniform(0.1, 0.6) / verso_ink_depth)
    ghost *= np.clip(1 + 0.3 * clouds(rng, crop, 6), 0, 1.5)
    tint = np.array([rng.uniform(0.75, 1), 1, rng.uniform(1, 1.15)], np.float32)
    return crop + ghost * tint * np.clip(1 - crop, 0, 1)


def put_on_paper(crop: Crop, other: Crop) -> Crop:
    """Adds the grain, stains and edges of another crop, without its writing."""
    blank = np.asarray(cv2.morphologyEx(other, cv2.MORPH_OPEN, np.ones((9, 9), np.uint8)), np.float32)
    strokes = cv2.dilate((other - blank) @ _LUMA, np.ones((7, 7), np.uint8))[..., None]
    grain = (other - blank) * (strokes < _FAINTEST_STROKE)
    return crop + np.clip(blank + grain, -_DARKEST_STAIN, _DARKEST_STAIN) * np.clip(1 - crop, 0, 1)


def recolour(rng: np.random.Generator, crop: Crop) -> Crop:
    """Another ink, light, focus and scanner."""
    if rng.random() < 0.2:  # ink that fades in places
        crop = crop * np.clip(1 + 0.3 * clouds(rng, crop, int(rng.integers(3, 9))), 0.35, 1.3)
    saturation = 0.0 if rng.random() < 0.2 else rng.uniform(0.5, 1.5)
    grey = np.tile(_LUMA, (3, 1))
    cast = np.exp(rng.normal(0, 0.08, (3, 1))) if saturation else 1.0
    matrix = (grey + saturation * (np.eye(3) - grey)) * cast * np.exp(rng.normal(0, 0.2))
    offset = rng.normal(0, 0.08) + saturation * rng.normal(0, 0.03, 3)
    crop = np.asarray(cv2.transform(crop, np.column_stack([matrix, offset])), np.float32)
    if rng.random() < 0.25:  # stains and shadows
        crop += np.float32(rng.uniform(0.03, 0.18)) * clouds(rng, crop, int(rng.integers(2, 10)))
    focus = rng.random()
    if focus < 0.2:
        crop = blur(crop, rng.uniform(0.4, 1.1))
    elif focus < 0.35:
        crop += np.float32(rng.uniform(0.3, 1.0)) * (crop - blur(crop, 1.0))
    if rng.random() < 0.2:
        crop += np.float32(rng.uniform(0.01, 0.07)) * rng.standard_normal((*crop.shape[:2], 1), dtype=np.float32)
    return crop


def binarise(rng: np.random.Generator, crop: Crop, lines: Sequence[Line]) -> Crop:
    """As a bitonal scan looks once it is scaled down: broken strokes, specks, and black blots at the sheet's edges."""
    fine = np.asarray(cv2.resize(crop @ _LUMA, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC), np.float32)
    if rng.random() < 0.8:  # most methods compare a pixel with its surroundings
        fine -= cv2.blur(fine, (int(rng.integers(30, 120)),) * 2) * np.float32(rng.uniform(0.7, 1))
    # A line that vanished would teach the network to invent it.
    depth = fine[::2, ::2]
    masks = (rasterise(line.outline, *depth.shape[::-1]) for line in lines)
    inks = (depth[mask.window][mask.pixels] for mask in masks)
    deepest = [0.8 * float(np.percentile(ink, 95)) for ink in inks if len(ink) > 200]
    threshold = max(0.08, min([rng.uniform(0.1, 0.55), *deepest]))
    fine += np.float32(rng.uniform(0, 0.2) * threshold) * rng.standard_normal(fine.shape, dtype=np.float32)
    black = cv2.resize(np.asarray(fine > threshold, np.float32), crop.shape[1::-1], interpolation=cv2.INTER_AREA)
    return np.repeat(blur(np.asarray(black, np.float32), rng.uniform(0.2, 0.6))[..., None], 3, axis=2)


def fade(rng: np.random.Generator, crop: Crop) -> Crop:
    """As pale and as soft as writing that is seen through its leaf."""
    strength = rng.uniform(0.18, 0.62) * np.clip(1 + rng.uniform(0, 0.25) * clouds(rng, crop, 6), 0.4, 1.3)
    return np.asarray(blur(crop, rng.uniform(0.3, 1.1)) * strength, np.float32)
