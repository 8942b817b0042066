"""The geometric augmentations of the papers."""

import math

import numpy as np
from numpy.typing import NDArray

from ...geometry.polylines import rotation
from ...layout import Points
from .warp import NO_WAVES, Waves

# Grüning et al., 4.1: pages are subsampled by 2 to 5 in training and by 3 otherwise, and three corners move within a
# circle whose diameter is this share of the longer side.
_SUBSAMPLING, _USUAL_SUBSAMPLING, _CORNER_CIRCLE = (2, 5), 3, 0.025
# The paper gives no size for its elastic distortion. These are wavelengths in pixels, and the greatest slope of a wave.
_WAVE_COUNT, _WAVELENGTHS, _WAVE_SLOPE = 8, (120, 500), 0.1
# dhSegment for cBAD: radians, and the share by which the size changes.
_MAX_TURN, _MAX_ZOOM = 0.2, 0.2


def _corners_moved(rng: np.random.Generator, extent: Points) -> NDArray[np.float64]:
    angles = rng.uniform(0, math.tau, 3)
    radii = np.sqrt(rng.random(3)) * _CORNER_CIRCLE * extent.max() / 2
    shifts = radii * np.array([np.cos(angles), np.sin(angles)])
    return np.eye(2) + (shifts[:, 1:] - shifts[:, :1]) / extent


def _elastic(rng: np.random.Generator) -> Waves:
    angles = rng.uniform(0, math.tau, _WAVE_COUNT)
    frequencies = math.tau / rng.uniform(*_WAVELENGTHS, (_WAVE_COUNT, 1))
    amplitudes = rng.uniform(-_WAVE_SLOPE, _WAVE_SLOPE, (_WAVE_COUNT, 2)) / frequencies
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    return Waves(frequencies * directions, amplitudes, rng.uniform(0, math.tau, _WAVE_COUNT))


def distortion(rng: np.random.Generator, augmentation: str, extent: Points) -> tuple[NDArray[np.float64], Waves]:
    """A (2, 2) linear map and a bend, for a page of this width and height. `augmentation` is one of AUGMENTATIONS."""
    steps = augmentation.split("+")
    matrix = np.eye(2)
    if "s" in steps:
        matrix *= _USUAL_SUBSAMPLING / rng.uniform(*_SUBSAMPLING)
    if "a" in steps:
        matrix = _corners_moved(rng, extent) @ matrix
    if "turn" in steps:
        matrix = (1 + rng.uniform(-_MAX_ZOOM, _MAX_ZOOM)) * rotation(rng.uniform(-_MAX_TURN, _MAX_TURN)) @ matrix
    if "flip" in steps:
        matrix = matrix @ np.diag([rng.choice([-1, 1]), 1])
    return matrix, _elastic(rng) if "e" in steps else NO_WAVES
