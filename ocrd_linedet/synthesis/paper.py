"""Turns clean ink coverage into something like a scan: aged paper, stains, and strokes that spread and fade."""

import cv2
import numpy as np

from ..formats.images import Pixels
from .noise import noise
from .pen import Sheet


def photograph(rng: np.random.Generator, sheet: Sheet, unsteadiness: float) -> Pixels:
    shape = sheet.ink.shape[1:]
    age = rng.uniform(0, 1)
    paper = rng.uniform(185, 245) * np.array([1, 1 - 0.1 * age, 1 - 0.3 * age], np.float32)
    texture = np.sum([rng.uniform(0.003, 0.022) * noise(rng, shape, grain) for grain in (2, 6, 40, 250)], axis=0)
    stains = rng.uniform(0, 0.3) * np.clip(noise(rng, shape, int(rng.integers(20, 200))) - 1.3, 0, 1)
    if rng.random() < 0.12:  # a clean scan of white paper
        paper = np.full(3, 252, np.float32)
        texture = 0.1 * texture
        stains = 0 * stains
    image = paper * (1 + texture - stains)[..., None]
    # Under a pixel or so, which deforms the letters and leaves the labels true.
    tremor = 0.2 + 0.6 * unsteadiness
    x, y = (
        np.asarray(axis + tremor * noise(rng, shape, 7), np.float32) for axis in np.indices(shape, np.float32)[::-1]
    )
    flow = np.clip(
        0.95 + rng.uniform(0.03, 0.2) * noise(rng, shape, 30) + rng.uniform(0, 0.15) * noise(rng, shape, 3), 0.35, 1
    )
    black = rng.uniform(10, 80) * np.array([1 + 0.6 * age, 1, 1 - 0.3 * age])
    spread, weight = rng.uniform(0.4, 0.9), rng.uniform(1, 2)
    for layer, colour in zip(sheet.ink, (black, rng.uniform((150, 30, 20), (210, 80, 70))), strict=True):
        strokes = cv2.GaussianBlur(cv2.remap(layer, x, y, cv2.INTER_LINEAR), (0, 0), spread)
        image += (np.clip(strokes * weight, 0, 1) * flow)[..., None] * (colour.astype(np.float32) - image)
    return np.clip(image, 0, 255).astype(np.uint8)
