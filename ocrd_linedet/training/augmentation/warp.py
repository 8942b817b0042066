"""Geometric augmentation: one map from a page to a crop, for pixels and points alike."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.images import Pixels
from ...geometry.polylines import affine_matrix, box_outline, rotation
from ...layout import Points


@dataclass(frozen=True, eq=False)
class Waves:
    """A smooth field of displacements: the sum of K sine waves. Its slopes stay small, so it never folds."""

    frequencies: Points  # (K, 2), radians per pixel
    amplitudes: Points  # (K, 2), pixels along x and y
    phases: NDArray[np.float64]

    def at(self, points: Points) -> Points:
        return np.sin(points @ self.frequencies.T + self.phases) @ self.amplitudes


NO_WAVES = Waves(np.empty((0, 2)), np.empty((0, 2)), np.empty(0))


@dataclass(frozen=True, eq=False)
class Warp:
    """A linear map that takes the page's `centre` to the middle of the crop, and then a bend."""

    centre: Points
    matrix: NDArray[np.float64]
    size: tuple[int, int]  # of the crop
    scale: float  # the matrix's, roughly
    angle: float = 0.0  # radians by which the matrix turns
    waves: Waves = NO_WAVES

    def to_page(self, points: Points) -> Points:
        unbent = points + self.waves.at(points) - np.array(self.size) / 2
        return unbent @ np.linalg.inv(self.matrix).T + self.centre

    def to_crop(self, points: Points) -> Points:
        unbent = (points - self.centre) @ self.matrix.T + np.array(self.size) / 2
        bent = unbent
        for _ in range(3 if self.waves.amplitudes.any() else 0):  # fixed point of bent + bend(bent) = unbent
            bent = unbent - self.waves.at(bent)
        return bent

    def bounds_on_page(self, margin: float) -> tuple[Points, Points]:
        """The low and the high corner of a box around what the crop shows."""
        corners = self.to_page(box_outline(0, 0, *self.size))
        return corners.min(axis=0) - margin, corners.max(axis=0) + margin

    def pixels(self, page: Pixels, fill: tuple[float, ...]) -> Pixels:
        """The crop; what lies outside the page gets the colour `fill`."""
        part, corner, shrink = self._part_of(page)
        if not part.size:
            return np.full((*self.size[::-1], 3), fill).round().clip(0, 255).astype(np.uint8)

        def to_part(points: Points) -> Points:
            return (self.to_page(points) - corner) / shrink - 0.5

        if not self.waves.amplitudes.any():
            matrix = affine_matrix(lambda points: to_part(points + 0.5))
            return cv2.warpAffine(
                part, matrix, self.size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, borderValue=fill
            )
        width, height = self.size
        step = 8  # the map is smooth, so it is computed sparsely and enlarged; a ring outside keeps the rim exact
        columns, rows = (np.arange(-1, math.ceil(side / step) + 1) * step + step / 2 for side in self.size)
        source = to_part(np.stack(np.meshgrid(columns, rows), axis=-1)).astype(np.float32)
        x, y = (
            cv2.resize(source[..., axis], None, fx=step, fy=step)[step : step + height, step : step + width]
            for axis in (0, 1)
        )
        return cv2.remap(part, x, y, cv2.INTER_LINEAR, borderValue=fill)

    def _part_of(self, page: Pixels) -> tuple[Pixels, Points, int]:
        """Returns what the crop shows of the page, its corner there, and the factor by which it is reduced."""
        low, high = self.bounds_on_page((2 * np.abs(self.waves.amplitudes).sum() + 4) / self.scale)
        (left, top), (right, bottom) = np.clip([low, high], 0, page.shape[1::-1]).astype(int)
        part, shrink = page[top:bottom, left:right], 1
        if part.size and not part.strides[2]:  # a grey page, which OpenCV would copy value by value
            part = cv2.cvtColor(part[..., 0], cv2.COLOR_GRAY2RGB)
        while self.scale * shrink < 0.45 and min(part.shape[:2]) >= 2:  # sampling alone would alias
            even = part[: len(part) // 2 * 2, : part.shape[1] // 2 * 2]
            part, shrink = cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), 2 * shrink
        return part, np.array([left, top], float), shrink


def random_warp(
    rng: np.random.Generator,
    centre: Points,
    scale: float,
    size: tuple[int, int],
    turn: float = 0.0,
    flip: bool = False,
    lean: float = 0.0,
) -> Warp:
    """Scales, stretches, shears, turns and bends. With `lean`, upright strokes slope to the left by about so much."""
    angle = turn + math.radians(rng.uniform(-35, 35) if rng.random() < 0.12 else rng.normal(0, 1.5))
    slant = np.array([[math.exp(rng.normal(0, 0.12)), rng.normal(lean, 0.08)], [0, 1]])
    if flip:  # a flip reverses a hand's slant, which must not give it away
        slant = np.array([[1, rng.uniform(-0.9, 0.1)], [0, 1]]) @ np.diag([1, -1]) @ slant
    # The first wave moves x and the second y.
    frequencies = rng.uniform(0.008, 0.035, (2, 1)) * np.array([[rng.normal(0, 0.5), 1], [1, rng.normal(0, 0.3)]])
    slopes = rng.uniform(0, [0.08, 0.22]) * (rng.random() < 0.3)
    waves = Waves(frequencies, np.diag(slopes / np.hypot(*frequencies.T)), rng.uniform(0, math.tau, 2))
    return Warp(centre, scale * rotation(angle) @ slant, size, scale, angle, waves)
