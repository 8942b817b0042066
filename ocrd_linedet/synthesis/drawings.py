"""Line drawings: diagrams, maps and figures in free pen strokes."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from ..geometry.polylines import box_outline, rotation
from ..layout import Points
from .noise import Field, noise

Shape = Callable[[np.random.Generator], list[Points]]


def _circle(radii: Points | float, count: int = 96) -> Points:
    angles = np.linspace(0, math.tau, count + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)]) * radii


def _wheel(rng: np.random.Generator) -> list[Points]:
    """Each shape lies around the origin, and reaches about 1 from it."""
    count = 4 * int(rng.integers(8, 40))
    tooth_depth = rng.choice([0, 0.08, 0.18])
    rim = _circle(1 - tooth_depth * (np.arange(count + 1) % 4 < 2)[:, None], count)
    spokes = [np.array([0.1 * tip, 0.75 * tip]) for tip in _circle(1, int(rng.integers(2, 9)))]
    return [rim, *(_circle(radius) for radius in (0.75, 0.1, rng.uniform(0.1, 0.7))), *spokes]


def _framework(rng: np.random.Generator) -> list[Points]:
    """Beams, seen from the front or at a slant."""
    slant = np.array([[1, rng.choice([0, 0, 0.5])], [0, 1]])
    beams = []
    for _ in range(rng.integers(3, 16)):
        half = rng.permutation([rng.uniform(0.2, 0.9), rng.uniform(0.01, 0.12)])
        centre = rng.uniform(half - 1, 1 - half)
        beams.append(box_outline(*(centre - half), *(centre + half))[[0, 1, 2, 3, 0]] @ slant)
    return beams


def _meander(rng: np.random.Generator, roughness: float = 0.35) -> Points:
    headings = rng.uniform(0, math.tau) + np.cumsum(rng.normal(rng.normal(0, 0.03), roughness, 60))
    path = np.cumsum(np.column_stack([np.cos(headings), np.sin(headings)]), axis=0) / 25
    return path - path.mean(axis=0)


def _rivers(rng: np.random.Generator) -> list[Points]:
    return [_meander(rng, rng.uniform(0.05, 0.5)) for _ in range(rng.integers(1, 4))]


def _folds(rng: np.random.Generator) -> list[Points]:
    """Strokes that follow one another, as those of hair and of cloth do."""
    guide = _meander(rng, 0.08)
    spread = rng.uniform(0.08, 0.4)
    strokes = []
    for start in rng.integers(0, 55, rng.integers(15, 120)).tolist():
        part = guide[start : start + int(rng.integers(3, 25))]
        strokes.append(part + rng.normal(0, spread, 2) + np.cumsum(rng.normal(0, 0.006, part.shape), axis=0))
    return strokes


DIAGRAM: tuple[Shape, ...] = _wheel, _framework, _rivers
FIGURE: tuple[Shape, ...] = _folds, _folds, _folds, _rivers, _wheel


def line_drawing(rng: np.random.Generator, shape: tuple[int, ...], kinds: tuple[Shape, ...], count: int) -> Field:
    """Returns ink from 0 to 1, of `count` shapes of these kinds."""
    ink = np.zeros(shape, np.uint8)
    size = np.array(shape[::-1])
    for _ in range(count):
        kind = kinds[rng.integers(len(kinds))]
        reach = rng.uniform(0.15, 0.5) * size.min()
        turn = rotation(0 if kind is _framework else rng.uniform(0, math.tau))
        centre = rng.uniform(reach, size - reach)
        for path in kind(rng):
            points = np.rint(centre + reach * path @ turn).astype(np.int32)
            cv2.polylines(ink, [points], False, (255,), int(rng.choice([1, 1, 1, 2, 2, 4])), cv2.LINE_AA)
    pressure = (1 + rng.uniform(0, 0.5) * noise(rng, shape, 6)).clip(0, 1)
    return np.asarray(pressure * ink / 255, np.float32)
