"""Cuts grey pictures of any place and scale out of a page. Close-ups come from the scan, and not from its view."""

import math
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from ..formats.images import PageImage, Pixels
from ..layout import Points
from ..preprocessing.viewport import PlacedView

# The view serves up to the first enlargement. The scan is read at the second, or at its own resolution.
_MAX_VIEW_ZOOM, _SCAN_ZOOM = 1.2, 2.0


def cut_window(
    pixels: Pixels, to_pixels: NDArray[np.float64], corner: Points, zoom: float, size: tuple[int, int], fill: float
) -> Pixels:
    """`corner` is the window's top left one. The (2, 3) affine `to_pixels` leads from its coordinates to `pixels`."""
    (xx, xy, x), (yx, yy, y) = to_pixels.tolist()
    left, top = corner[0] + 0.5 / zoom, corner[1] + 0.5 / zoom  # OpenCV counts from pixel centres
    rows = (
        [xx / zoom, xy / zoom, xx * left + xy * top + x - 0.5],
        [yx / zoom, yy / zoom, yx * left + yy * top + y - 0.5],
    )
    return cv2.warpAffine(
        pixels, np.array(rows), size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, borderValue=(fill,) * 3
    )


class Magnifier:
    def __init__(self, image: PageImage, placed: PlacedView, grey: Pixels) -> None:
        """`grey` is the view."""
        self._image, self._placed = image, placed
        self._halvings = [grey]

    @cached_property
    def _scan(self) -> tuple[Pixels, NDArray[np.float64]]:
        pixels, from_image = self._image.stored_pixels(min(1.0, _SCAN_ZOOM * self._placed.scale))
        return pixels, from_image @ np.vstack([self._placed.to_image, (0, 0, 1)])

    def cut(self, corner: Points, zoom: float, size: tuple[int, int], paper: float) -> Pixels:
        """`corner` and `zoom` refer to the view. What lies outside the image has the grey of the `paper`."""
        if zoom > _MAX_VIEW_ZOOM and self._placed.scale < 1:
            is_negative = self._image.is_negative
            window = cut_window(*self._scan, corner, zoom, size, 255 - paper if is_negative else paper)
            window = window if window.ndim == 2 else cv2.cvtColor(window, cv2.COLOR_RGB2GRAY)
            return 255 - window if is_negative else window
        level = max(0, round(-math.log2(zoom)))
        while len(self._halvings) <= level:
            last = self._halvings[-1]
            factor = 0.5 if min(last.shape) > 1 else 1
            self._halvings.append(cv2.resize(last, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA))
        return cut_window(self._halvings[level], np.eye(2, 3) / 2**level, corner, zoom, size, paper)
