"""Pictures that fill a plate: engravings, drawings, halftones and tones."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from .drawings import DIAGRAM, FIGURE, line_drawing
from .graphics import Box, canvas, draw_photograph, draw_woodcut, place
from .noise import Field, noise
from .pen import Sheet


def _tones(rng: np.random.Generator, shape: tuple[int, ...]) -> Field:
    """From 0 to 1, with soft and with sharp edges."""
    coarse, middle, fine = (noise(rng, shape, int(rng.integers(*span))) for span in ((80, 250), (15, 60), (3, 12)))
    tones = rng.uniform(0.25, 0.55) + 0.15 * (
        coarse + np.sign(middle + coarse) + rng.uniform(0, 1.2) * fine * (middle > 0)
    )
    return np.asarray(tones.clip(0, 1), np.float32)


def _waves(rng: np.random.Generator, shape: tuple[int, ...], period: float, angle: float, bend: float) -> Field:
    y, x = np.indices(shape, np.float32)
    across = y * math.cos(angle) + x * math.sin(angle) + bend * noise(rng, shape, int(rng.integers(25, 120)))
    return np.asarray(0.5 + 0.5 * np.sin(across * (math.tau / period)), np.float32)


def engraving(rng: np.random.Generator, shape: tuple[int, ...]) -> Field:
    """Lines that swell with the tone, crossed in the shadows, and strewn with short curls as foliage is."""
    tones = _tones(rng, shape)
    period = rng.uniform(3, 11)
    layers = [_waves(rng, shape, period, rng.uniform(0, math.pi) * turn, rng.uniform(0, 14)) for turn in (0.1, 1, 1)]
    ink = np.where(noise(rng, shape, 90) > 0, layers[0], layers[1]) < tones - 0.15
    strokes: NDArray[np.uint8] = np.asarray(ink | (layers[2] < tones - 0.5), np.uint8)
    busy = noise(rng, shape, 100) > rng.uniform(-0.5, 1)
    size = rng.uniform(3, 14)
    strokes[busy] *= rng.random() < 0.5
    for y, x in rng.integers(0, shape, (min(5000, int(math.prod(shape) / size**2 / 2)), 2)).tolist():
        if busy[y, x]:
            axes = rng.uniform(1, size, 2).astype(int).tolist()
            start = rng.uniform(0, 360)
            cv2.ellipse(strokes, (x, y), axes, start, 0, rng.uniform(60, 260), (1,), int(rng.integers(1, 3)))
    contours = cv2.morphologyEx(
        (noise(rng, shape, 70) > 0).astype(np.uint8), cv2.MORPH_GRADIENT, np.ones((2, 3), np.uint8)
    )
    return np.maximum(strokes, contours).astype(np.float32)


def halftone(rng: np.random.Generator, shape: tuple[int, ...]) -> Field:
    period = math.exp(rng.uniform(1, 3.3))
    angle = rng.choice([0, 0, math.pi / 4, rng.uniform(0, 1)])
    screen = (_waves(rng, shape, period, angle, 0) + _waves(rng, shape, period, angle + math.pi / 2, 0)) / 2
    tones = _tones(rng, shape) if rng.random() < 0.5 else 0.45 + 0.3 * noise(rng, shape, int(rng.integers(100, 500)))
    return np.asarray(screen < tones, np.float32)


def draw_plate(rng: np.random.Generator, sheet: Sheet, box: Box) -> None:
    kind = rng.random()
    shape = canvas(box).shape
    if kind < 0.2:
        (draw_woodcut if kind < 0.12 else draw_photograph)(rng, sheet, box)
    elif kind < 0.55:
        kinds = FIGURE if kind < 0.45 else DIAGRAM
        place(sheet, line_drawing(rng, shape, kinds, int(rng.integers(6, 25))), box, "picture")
    else:
        place(sheet, (engraving if kind < 0.8 else halftone)(rng, shape), box, "picture")
