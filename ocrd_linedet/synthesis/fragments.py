"""Dark and mottled supports, such as papyrus, palm leaves and scorched parchment, torn and laid on a mount."""

import cv2
import numpy as np

from ..formats.images import Pixels, resize
from ..geometry.raster import fill_polygons
from .noise import Field, noise
from .pen import Sheet
from .stationery import punch_holes


def _fibres(rng: np.random.Generator, shape: tuple[int, ...]) -> Field:
    height, width = shape
    along, across = (height // int(rng.integers(2, 7)), rng.integers(4, 40)), (rng.integers(4, 40), width // 4)
    layers = [resize(rng.standard_normal(size, np.float32), width, height) for size in (along, across)]
    return np.asarray(layers[0] + rng.choice([0, 0.4, 1]) * layers[1], np.float32)


def _torn_shape(rng: np.random.Generator, sheet: Sheet) -> Field:
    """1 on the support. It holds all lines, but for small holes and cracks."""
    shape = sheet.ink.shape[1:]
    text = fill_polygons([line.outline for region in sheet.regions for line in region.lines], shape[1], shape[0], 1)
    distance = cv2.distanceTransform(np.asarray(text == 0, np.uint8), cv2.DIST_L2, 3)
    rags = rng.uniform(0, 1) * (noise(rng, shape, 70) + 0.5 * noise(rng, shape, 18) + 0.2 * noise(rng, shape, 5))
    is_left = distance < 3 + rng.uniform(8, 45) * np.exp(0.6 * rags)
    is_hole = noise(rng, shape, int(rng.integers(8, 30))) + 0.4 * noise(rng, shape, 4) > rng.uniform(1.7, 4)
    is_crack = np.abs(noise(rng, shape, 260) + 0.04 * noise(rng, shape, 9)) < rng.uniform(-0.015, 0.02)
    return np.asarray(cv2.GaussianBlur(np.asarray(is_left & ~is_hole & ~is_crack, np.float32), (0, 0), 0.7), np.float32)


def make_fragment(rng: np.random.Generator, pixels: Pixels, sheet: Sheet) -> Pixels:
    """`pixels` is the photograph of the sheet."""
    shape = sheet.ink.shape[1:]
    paper = np.median(pixels[::9, ::9], axis=(0, 1)).astype(np.float32)
    strength = rng.uniform(0.4, 1) * np.clip(1 + rng.uniform(0, 0.3) * noise(rng, shape, 40), 0.55, 1.2)
    light = 1 - strength[..., None] * (1 - pixels / paper)
    texture = rng.uniform(0.01, 0.09) * _fibres(rng, shape)
    for grain, most in ((3, 0.06), (14, 0.08), (90, 0.14)):
        texture += rng.uniform(0, most) * noise(rng, shape, grain)
    brown = rng.uniform(0, 1)
    support = rng.uniform(70, 195) * np.array([1, 1 - 0.25 * brown, 1 - 0.55 * brown], np.float32)
    mount = rng.choice([15, 60, 170, 235, 235, 252]) * rng.uniform(0.92, 1, 3)
    cover = _torn_shape(rng, sheet)[..., None]
    laid = support * light * (1 + texture[..., None]) * cover + mount * (1 - cover)
    fragment = np.clip(laid, 0, 255).astype(np.uint8)
    if rng.random() < 0.5:  # for the string that binds palm leaves
        punch_holes(rng, fragment, rng.uniform(0.15, 0.85, (3, 2)) * shape[::-1], rng.uniform(4, 9))
    return fragment
