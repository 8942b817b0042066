"""Changes to a page's picture that leave its lines what they are."""

from collections.abc import Callable
from functools import partial
from itertools import cycle

import cv2
import numpy as np

from ocrd_linedet.formats.images import Pixels, resize
from ocrd_linedet.geometry.polylines import rotation
from ocrd_linedet.layout import Points
from ocrd_linedet.preprocessing.contrast import measure_contrast

# A changed picture, and the way from its points back to the plain page's, where all is scored.
Changed = tuple[Pixels, Callable[[Points], Points]]


def paper(pixels: Pixels) -> list[float]:
    return measure_contrast(pixels).paper.tolist()


def turned(pixels: Pixels, degrees: float) -> Changed:
    turn, size = rotation(np.radians(degrees)).round(12), np.array(pixels.shape[1::-1])
    canvas = np.rint(np.abs(turn) @ size).astype(int)
    matrix = np.column_stack([turn, (canvas - 1) / 2 - turn @ (size - 1) / 2])
    changed = cv2.warpAffine(pixels, matrix, canvas.tolist(), flags=cv2.INTER_CUBIC, borderValue=paper(pixels))
    return changed, lambda points: (points - canvas / 2) @ turn + size / 2


def bent(pixels: Pixels) -> Changed:
    """Two waves across the page, with slopes of up to 11 degrees."""
    height, width = pixels.shape[:2]

    def lift(x: np.ndarray) -> np.ndarray:
        return width / 64 * np.sin(4 * np.pi * x / width)

    x, y = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    changed = cv2.remap(pixels, x, y + lift(x), cv2.INTER_LINEAR, borderValue=paper(pixels))
    return changed, lambda points: points + np.outer(lift(points[:, 0]), (0, 1))


def halved(pixels: Pixels) -> Changed:
    changed = resize(pixels, pixels.shape[1] // 2, pixels.shape[0] // 2)
    return changed, lambda points: points * pixels.shape[1::-1] / changed.shape[1::-1]


def binarised(pixels: Pixels) -> Changed:
    """Sauvola's method, with k = 0.2 and a window of a fortieth of the page."""
    grey, window = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY).astype(np.float32), (max(pixels.shape) // 40,) * 2
    mean = cv2.blur(grey, window)
    deviation = np.sqrt(np.maximum(0, cv2.blur(grey**2, window) - mean**2))
    return (grey > mean * (0.8 + 0.2 * deviation / 128)) * np.uint8(255), np.copy


def faint(pixels: Pixels) -> Changed:
    """With a quarter of the contrast, as pencil has."""
    return (0.25 * pixels + 0.75 * np.array(paper(pixels))).astype(np.uint8), np.copy


def shaded(pixels: Pixels) -> Changed:
    """The light falls to 30% from left to right."""
    return (pixels * np.linspace(1, 0.3, pixels.shape[1], dtype=np.float32)[:, None]).astype(np.uint8), np.copy


def rubricated(pixels: Pixels) -> Changed:
    """Every third of 24 bands has its ink in pale red, orange, gold or green."""
    contrast, changed = measure_contrast(pixels), pixels.copy()
    colours = cycle([(215, 110, 100), (225, 150, 80), (195, 165, 80), (120, 170, 120)])
    for band, colour in zip(np.array_split(changed, 24)[1::3], colours, strict=False):
        ink = contrast.normalise(band).mean(axis=2, keepdims=True).clip(0, 1)
        band[:] = contrast.paper * (1 - ink + ink * np.array(colour) / 255)
    return changed, np.copy


def dark_and_torn(pixels: Pixels) -> Changed:
    """Dark brown like a papyrus, with ragged edges, on a light mount that takes over half of the picture."""
    y, x = np.array(pixels.shape[:2]) // 4
    padded = cv2.copyMakeBorder(pixels, y, y, x, x, cv2.BORDER_CONSTANT, value=paper(pixels))
    outside = np.pad(np.zeros(pixels.shape[:2], np.uint8), ((y, y), (x, x)), constant_values=1)
    distance = cv2.distanceTransform(outside, cv2.DIST_L2, 3)
    rags = cv2.resize(np.random.default_rng(0).random((60, 60), np.float32), distance.shape[::-1])
    is_support = distance <= rags * min(x, y) / 2  # outside the page, so that no writing is torn away
    dark = (padded * np.array([0.45, 0.35, 0.22], np.float32)).astype(np.uint8)
    return np.where(is_support[..., None], dark, np.uint8(235)), lambda points: points - (x, y)


def worm_eaten(pixels: Pixels) -> Changed:
    """Dark and torn, with holes through which the mount shows. They take a fiftieth of the support."""
    changed, back = dark_and_torn(pixels)
    spots = np.random.default_rng(1).standard_normal((150, 150), np.float32)
    spots = cv2.resize(spots, changed.shape[1::-1], interpolation=cv2.INTER_CUBIC)
    changed[spots > np.quantile(spots, 0.98)] = 235
    return changed, back


CHANGES: dict[str, Callable[[Pixels], Changed]] = {
    "plain": lambda pixels: (pixels, np.copy),
    **{f"turned by {degrees}°": partial(turned, degrees=degrees) for degrees in (90, 180, 270, 30)},
    "bent": bent,
    "halved": halved,
    "binarised": binarised,
    "negative": lambda pixels: (255 - pixels, np.copy),
    "faint": faint,
    "shaded": shaded,
    "rubricated": rubricated,
    "dark and torn, on a light mount": dark_and_torn,
    "the same, with holes": worm_eaten,
}
