"""Augmentation with inks and supports that the corpus lacks. In a crop, paper is near 0 and ink near 1."""

from collections.abc import Sequence

import cv2
import numpy as np

from ...geometry.raster import fill_polygons
from ...layout import Line
from ...preprocessing.contrast import Contrast
from ...synthesis.stationery import punch_holes
from .photometric import Crop, Plane, blur, clouds, coloured, to_grey

# How much red, green and blue each ink takes from the paper: vermilion, orange, gold, green, blue and pencil.
_PALE_INKS = np.array(
    [(0.1, 0.62, 0.6), (0.04, 0.33, 0.65), (0.14, 0.26, 0.62), (0.5, 0.24, 0.5), (0.6, 0.42, 0.12), (0.36, 0.36, 0.33)],
    np.float32,
)


def _inside(lines: Sequence[Line], crop: Crop) -> Plane:
    return fill_polygons((line.outline for line in lines), crop.shape[1], crop.shape[0], 1)


def make_ink_pale(rng: np.random.Generator, crop: Crop, lines: Sequence[Line]) -> Crop:
    """Some lines, or stretches of them, as rubrics or in pencil."""
    share = rng.choice([0.2, 0.35, 0.5, 1.0])
    chosen = _inside([line for line in lines if rng.random() < share], crop)
    if rng.random() < 0.4:
        start, stop = np.sort(rng.integers(0, crop.shape[1], 2))
        chosen[:, :start] = chosen[:, stop:] = 0
    kernel = np.ones((9, 9), np.uint8)
    paper = np.asarray(cv2.blur(cv2.morphologyEx(crop, cv2.MORPH_OPEN, kernel), (9, 9)), np.float32)
    strokes = to_grey(crop - paper)
    if not chosen.any() or (depth := np.percentile(strokes[chosen > 0][::3], 97)) < 0.4:  # faint already
        return crop
    ink = _PALE_INKS[rng.integers(len(_PALE_INKS))] * np.exp(rng.normal(0, 0.12, 3) + rng.normal(-0.1, 0.25))
    pale = paper + coloured(strokes, (ink / max(0.8, depth)).astype(np.float32))
    return crop + coloured(blur(chosen, 1.0)) * (pale - crop)


def _fibres(rng: np.random.Generator, crop: Crop) -> Plane:
    """Streaks along the lines, and at times across them."""
    height, width = crop.shape[:2]
    along = (height // int(rng.integers(2, 6)), rng.integers(3, 24))
    across = (rng.integers(3, 24), width // 3)
    layers = [cv2.resize(rng.standard_normal(shape, np.float32), (width, height)) for shape in (along, across)]
    return np.asarray(layers[0] + rng.choice([0, 0, 0.5, 1]) * layers[1], np.float32)


def put_on_dark_support(rng: np.random.Generator, crop: Crop, lines: Sequence[Line]) -> Crop:
    """As papyrus or burnt parchment on a card or a bed: dark and fibrous, with cracks, holes and a torn edge."""
    contrast, darkness = rng.uniform(0.2, 1.0), rng.uniform(0.3, 2.0)
    texture = np.float32(rng.uniform(0, 0.15)) * _fibres(rng, crop)
    for cells in (8, 40):
        texture += np.float32(rng.uniform(0, 0.16)) * clouds(rng, crop, cells)
    tint = (1 + rng.uniform(0, 0.35) * np.array([-1, 0, 1])).astype(np.float32)
    ragged = 0.25 * clouds(rng, crop, 30) + 0.12 * clouds(rng, crop, 90)
    margin = np.ones((int(rng.integers(1, 14)),) * 2, np.uint8)
    near_text = cv2.blur(cv2.dilate(_inside(lines, crop), margin), (15, 15))
    is_torn = clouds(rng, crop, 4) + ragged - 4 * near_text > rng.uniform(-1.2, 1.0)
    is_hole = clouds(rng, crop, int(rng.integers(8, 40))) + ragged > rng.uniform(1.3, 3.2)
    is_crack = np.abs(clouds(rng, crop, 3) + 0.3 * ragged) < rng.uniform(-0.04, 0.04)
    gone = blur((is_torn | is_hole | is_crack).astype(np.float32), 0.6)
    beneath = 0.0 if rng.random() < 0.75 else darkness + rng.uniform(0.5, 1.2)
    # The page's measured paper may be the card or the support.
    shift = np.float32(darkness * (rng.random() < 0.4))
    left = 1 - gone
    ground = coloured(np.float32(contrast) * texture * left + np.float32(beneath) * gone)
    return crop * coloured(np.float32(contrast) * left) + ground + coloured(np.float32(darkness) * left - shift, tint)


def shade(rng: np.random.Generator, crop: Crop) -> Crop:
    """Under a shadow or a stain that takes up to two thirds of the light."""
    cover = (0.5 + rng.uniform(0.3, 3) * clouds(rng, crop, int(rng.integers(2, 5)))).clip(0, 1)
    light = 1 - np.float32(rng.uniform(0.25, 0.68)) * cover
    black = np.float32(rng.uniform(1.1, 1.8))
    return black - (black - crop) * coloured(light)


def punch_blanks(rng: np.random.Generator, crop: Crop, contrast: Contrast, lines: Sequence[Line], size: float) -> Crop:
    """Adds a few holes of about this size, apart from the lines. They look much like a lone page number."""
    radius = size * rng.uniform(0.3, 0.9)
    room = cv2.distanceTransform((_inside(lines, crop) == 0).view(np.uint8), cv2.DIST_L2, 3)
    if not len(places := np.argwhere(room > 1.5 * radius)):
        return crop
    pixels = contrast.restore(crop)
    punch_holes(rng, pixels, rng.choice(places, rng.integers(1, 4))[:, ::-1].astype(float), radius)
    return contrast.normalise(pixels)
