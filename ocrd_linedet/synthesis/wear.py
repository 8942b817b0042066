"""What the press, the years and a bitonal scanner do to a printed page."""

import cv2
import numpy as np

from ..formats.images import Pixels
from .noise import Field, noise


def wear_ink(rng: np.random.Generator, ink: Field) -> Field:
    """Type that prints too fat or too lean, and is broken in places."""
    grain = rng.uniform(0, 0.14) * noise(rng, ink.shape, 2) + rng.uniform(0, 0.08) * noise(rng, ink.shape, 14)
    soft = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.4, 0.9))
    return np.asarray(
        np.clip((soft * (1 + 2 * grain) - rng.uniform(0.02, 0.22)) * rng.uniform(1.2, 2.6), 0, 1), np.float32
    )


def specks(rng: np.random.Generator, shape: tuple[int, ...]) -> Field:
    """Dirt, fibres and foxing, from 0 to 1."""
    marks = np.zeros(shape, np.float32)
    for _ in range(int(rng.choice([3, 15, 60, 400]) * rng.random())):
        centre = rng.integers(0, shape[::-1])
        darkness = rng.uniform(0.2, 1)
        if rng.random() < 0.1:
            fibre = centre + np.cumsum(rng.normal(rng.normal(0, 3, 2), 2, (int(rng.integers(3, 9)), 2)), axis=0)
            cv2.polylines(marks, [fibre.astype(np.int32)], False, (0.6 * darkness,))
        else:
            axes = np.rint(rng.exponential(1.2) * rng.uniform(0.6, 1.4, 2)).astype(int).tolist()
            cv2.ellipse(marks, centre.tolist(), axes, rng.uniform(0, 180), 0, 360, (darkness,), cv2.FILLED)
    foxing = (noise(rng, shape, int(rng.integers(5, 25))) + 0.6 * noise(rng, shape, 150) - rng.uniform(1.6, 4.5)).clip(
        0, 1
    )
    return np.asarray(np.maximum(cv2.GaussianBlur(marks, (0, 0), 0.6), rng.uniform(0.1, 0.5) * foxing), np.float32)


def binarise(rng: np.random.Generator, pixels: Pixels) -> Pixels:
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    fine = cv2.resize(grey, None, fx=2, fy=2, interpolation=cv2.INTER_CUBIC)
    is_paper = np.asarray(fine > np.median(grey) * rng.uniform(0.66, 0.86), np.uint8)
    return cv2.cvtColor(cv2.resize(is_paper * 255, grey.shape[::-1], interpolation=cv2.INTER_AREA), cv2.COLOR_GRAY2RGB)
