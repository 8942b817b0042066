"""Geometric augmentation: one random map from a page to a crop, for pixels and points alike.

Nothing is mirrored left to right: such writing is show-through, which the network must learn to pass over.
"""

import math

import cv2
import numpy as np

from ...formats.images import Pixels
from ...geometry.polylines import rotation
from ...layout import Points


class Warp:
    """Scales, stretches, shears and turns about `centre`, then bends by two sine waves."""

    def __init__(
        self,
        rng: np.random.Generator,
        centre: Points,
        scale: float,
        size: tuple[int, int],
        turn: float = 0.0,
        flip: bool = False,
    ) -> None:
        self.size = size
        self.scale = scale
        angle = turn + math.radians(rng.uniform(-35, 35) if rng.random() < 0.12 else rng.normal(0, 1.5))
        slant = np.array([[math.exp(rng.normal(0, 0.12)), rng.normal(0, 0.08)], [0, 1]])
        if flip:  # a flip reverses a hand's slant, which must not give it away
            slant = np.array([[1, rng.uniform(-0.9, 0.1)], [0, 1]]) @ np.diag([1, -1]) @ slant
        self.angle = angle
        self._matrix = scale * rotation(angle) @ slant
        self._centre = centre
        # Row 0 moves x and row 1 moves y. Slopes stay small, so the bend never folds.
        self._frequency = rng.uniform(0.008, 0.035, (2, 1)) * np.array(
            [[rng.normal(0, 0.5), 1], [1, rng.normal(0, 0.3)]]
        )
        slope = rng.uniform(0, [0.08, 0.22]) * (rng.random() < 0.3)
        self._amplitude = slope / np.hypot(*self._frequency.T)
        self._phase = rng.uniform(0, 2 * math.pi, 2)

    def _bend(self, points: Points) -> Points:
        return self._amplitude * np.sin(points @ self._frequency.T + self._phase)

    def to_page(self, points: Points) -> Points:
        unbent = points + self._bend(points) - np.array(self.size) / 2
        return unbent @ np.linalg.inv(self._matrix).T + self._centre

    def to_crop(self, points: Points) -> Points:
        unbent = (points - self._centre) @ self._matrix.T + np.array(self.size) / 2
        bent = unbent
        for _ in range(3 if self._amplitude.any() else 0):  # fixed point of bent + bend(bent) = unbent
            bent = unbent - self._bend(bent)
        return bent

    def pixels(self, page: Pixels, fill: tuple[float, ...]) -> Pixels:
        """The crop; what lies outside the page gets the colour `fill`."""
        width, height = self.size
        step = 4  # the map is smooth, so it is computed sparsely and enlarged; a ring outside keeps the rim exact
        columns, rows = (np.arange(-1, math.ceil(side / step) + 1) * step + step / 2 for side in self.size)
        source = self.to_page(np.stack(np.meshgrid(columns, rows), axis=-1)).astype(np.float32)
        shrink = 1
        while self.scale * shrink < 0.45 and min(page.shape[:2]) >= 2:  # sampling alone would alias
            even = page[: page.shape[0] // 2 * 2, : page.shape[1] // 2 * 2]
            page, shrink = cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), shrink * 2
        x, y = (
            cv2.resize(source[..., axis] / shrink - 0.5, None, fx=step, fy=step)[
                step : step + height, step : step + width
            ]
            for axis in (0, 1)
        )
        return cv2.remap(page, x, y, cv2.INTER_LINEAR, borderValue=fill)
