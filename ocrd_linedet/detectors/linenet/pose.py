"""A scale and an angle at which to look at a page or a part of it, and what the network makes of that."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.images import PageImage
from ...geometry.polylines import box_outline, rotation
from ...layout import Points
from ...timing import stage
from ..contrast import Contrast
from ..view import View
from .writing import Writing


@dataclass(frozen=True, eq=False)
class Pose:
    scale: float
    angle: float = 0.0  # of the lines that are to lie level, clockwise from the right
    around: Points | None = None  # points of the image that must be in view; None is all of it


@dataclass(frozen=True, eq=False)
class Look:
    pose: Pose
    view: View
    to_image: NDArray[np.float64]  # (2, 3) affine, from the view's pixels
    maps: NDArray[np.float32]

    def on_image(self, points: Points) -> Points:
        return points @ self.to_image[:, :2].T + self.to_image[:, 2]

    @cached_property
    def writing(self) -> Writing:
        return Writing.of(self.maps)


def posed_view(image: PageImage, pose: Pose, contrast: Contrast | None = None) -> tuple[View, NDArray[np.float64]]:
    """The view, and the affine map from it to the image. What lies outside the image is paper."""
    if not pose.angle and pose.around is None:
        view = View.of(image, pose.scale, quick=True)
        return view, np.column_stack([np.diag(np.array(image.size) / view.size), (0, 0)])
    turn = rotation(pose.angle).round(12)  # quarter turns stay exact
    level = (box_outline(0, 0, *image.size) if pose.around is None else pose.around) @ turn
    low, extent = level.min(axis=0), np.ptp(level, axis=0)
    size = np.rint(extent * pose.scale).clip(1).astype(int).tolist()
    to_image = np.column_stack([turn * extent / size, turn @ low])
    corners = box_outline(*low, *(low + extent)) @ turn.T
    first = np.floor(corners.min(axis=0) + 1e-6).clip(0, np.array(image.size) - 1)
    last = np.ceil(corners.max(axis=0) - 1e-6).clip(first + 1, image.size)
    with stage("read"):
        part = image.part(np.array([first, last]), pose.scale)
    upright = View.of(part, pose.scale, quick=True)
    contrast = contrast or upright.contrast
    with stage("scale"):
        to_part = (to_image - np.column_stack([np.zeros((2, 2)), first])) * (upright.size / (last - first))[:, None]
        to_part[:, 2] += to_part[:, :2].sum(axis=1) / 2 - 0.5  # OpenCV counts from pixel centres
        flags, paper = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, tuple(contrast.paper.tolist())
        pixels = cv2.warpAffine(upright.pixels, to_part, size, flags=flags, borderValue=paper)
    return replace(upright, pixels=pixels, contrast=contrast), to_image


def squared_off(angle: float, tolerance: float) -> float:
    """The nearest quarter turn if that is within `tolerance`, since those cost no sharpness and no pixels."""
    quarters = round(angle / (math.pi / 2))
    return quarters % 4 * math.pi / 2 if abs(angle - quarters * math.pi / 2) <= tolerance else angle
