"""A scale and an angle at which a network sees a page or a part of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ..formats.images import PageImage
from ..geometry.polylines import affine_matrix, box_outline, rotation
from ..layout import Points
from ..timing import stage
from .contrast import Contrast
from .view import View


@dataclass(frozen=True, eq=False)
class Viewport:
    scale: float
    angle: float = 0.0  # of the lines that are to lie level, clockwise from the right
    around: Points | None = None  # points of the image that must be in view; None is all of it


@dataclass(frozen=True, eq=False)
class PlacedView:
    view: View
    to_image: NDArray[np.float64]  # (2, 3) affine, from the view's pixels

    @property
    def scale(self) -> float:
        return abs(float(np.linalg.det(self.to_image[:, :2]))) ** -0.5

    def on_image(self, points: Points) -> Points:
        """(..., 2) from the view's pixels to the image's."""
        return points @ self.to_image[:, :2].T + self.to_image[:, 2]

    def in_view(self, points: Points) -> Points:
        """(..., 2) from the image's pixels to the view's."""
        return (points - self.to_image[:, 2]) @ np.linalg.inv(self.to_image[:, :2]).T

    def mapped(self, move: Callable[[Points], Points]) -> "PlacedView":
        """For an image whose points all went through the affine map `move`."""
        return PlacedView(self.view, affine_matrix(lambda points: move(self.on_image(points))))


def make_view(
    image: PageImage, viewport: Viewport, contrast: Contrast | None = None
) -> tuple[View, NDArray[np.float64]]:
    """The view, and the affine map from it to the image. What lies outside the image is paper."""
    if not viewport.angle and viewport.around is None:
        view = View.of(image, viewport.scale, quick=True)
        return view, np.column_stack([np.diag(np.array(image.size) / view.size), (0, 0)])
    turn = rotation(viewport.angle).round(12)  # quarter turns stay exact
    level = (box_outline(0, 0, *image.size) if viewport.around is None else viewport.around) @ turn
    low = level.min(axis=0)
    extent = np.ptp(level, axis=0)
    size = np.rint(extent * viewport.scale).clip(1).astype(int).tolist()
    to_image = np.column_stack([turn * extent / size, turn @ low])
    corners = box_outline(*low, *(low + extent)) @ turn.T
    first = np.floor(corners.min(axis=0) + 1e-6).clip(0, np.array(image.size) - 1)
    last = np.ceil(corners.max(axis=0) - 1e-6).clip(first + 1, image.size)
    upright = View.of(image.part(np.array([first, last])), viewport.scale, quick=True)
    contrast = contrast or upright.contrast
    with stage("scale"):
        to_part = (to_image - np.column_stack([np.zeros((2, 2)), first])) * (upright.size / (last - first))[:, None]
        to_part[:, 2] += to_part[:, :2].sum(axis=1) / 2 - 0.5  # OpenCV counts from pixel centres
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        paper = tuple(contrast.paper.tolist())
        pixels = cv2.warpAffine(upright.pixels, to_part, size, flags=flags, borderValue=paper)
    return View(pixels, contrast, upright.source), to_image


def snap_to_quarter_turn(angle: float, tolerance: float) -> float:
    """The nearest quarter turn if that is within `tolerance`, since those cost no sharpness and no pixels."""
    quarters = round(angle / (math.pi / 2))
    return quarters % 4 * math.pi / 2 if abs(angle - quarters * math.pi / 2) <= tolerance else angle
