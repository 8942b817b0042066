"""The picture that a detector should see of a PAGE page or region, and the way back to the page's coordinates.

It is cut from the original scan, since the border and the turns of a derived image are in the PAGE file too. Dewarping
alone leaves no such record, and recognisers cut lines out of the dewarped image. So where there is one, it is used.
"""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from PIL import Image

from ..formats.images import PageImage
from ..geometry.fitting import Frame
from ..geometry.orientation import UNTURNED, Orientation
from ..geometry.polylines import box_outline
from ..geometry.shapes import repair_outline
from ..layout import Points
from .page_objects import outline_from, set_outline

# Of the border's size. With some paper around it, text at a tight border is not taken for a cut-off facing page.
_MARGIN = 0.03


def quarter_turns(degrees: float | None) -> int:
    return round((degrees or 0) / 90) % 4


def has_derived_image(segment: Any, feature: str) -> bool:
    return any(feature in (image.comments or "").split(",") for image in segment.AlternativeImage)


class ScanView:
    """The scan within the page's Border or within one region, set upright by their orientation."""

    def __init__(self, page: Any, scan: PageImage, region: Any = None) -> None:
        self.image = image = copy.copy(scan)
        exif = image.orientation
        stored = image.stored.size
        if not (page.imageWidth and page.imageHeight):
            page.imageWidth, page.imageHeight = stored
        stated = page.imageWidth, page.imageHeight
        # An editor's export may state the upright size; OCR-D itself states the stored one.
        is_upright = exif.swap and stored[0] != stored[1] and (stated[0] > stated[1]) != (stored[0] > stored[1])
        to_page = exif if is_upright else UNTURNED
        quarters = quarter_turns((page if region is None else region).orientation)
        # What sets the page's coordinates upright. The remaining skew is the network's to deal with.
        self.turn = Orientation.clockwise(quarters) if quarters or is_upright or region is not None else exif
        self._factors = np.array(stated) / to_page.size(stored)
        self.frame = Frame(box_outline(0, 0, stated[0] - 1, stated[1] - 1))
        self._origin = np.zeros(2)
        border = page.Border if region is None else region
        if border is not None and (outline := self.frame.fit_outline(repair_outline(outline_from(border)))) is not None:
            if region is None:
                set_outline(border, outline)
            self._keep_to(outline, to_page)
        image.orientation = to_page.then(self.turn)

    def _keep_to(self, outline: Points, to_page: Orientation) -> None:
        self.frame = Frame(outline)
        low, high = np.reshape(shapely.bounds(self.frame.area), (2, 2)) / self._factors
        size = to_page.size(self.image.stored.size)
        margin = _MARGIN * (high - low)
        self._origin = np.floor(low - margin).clip(0)
        corners = to_page.undo(np.array([self._origin, np.ceil(high + margin).clip(0, size)]), size)
        self.image.crop(*np.sort(corners, axis=0).astype(int).ravel().tolist())

    def to_page(self, points: Points) -> Points:
        """(N, 2) from the pixels of `image` to the page's coordinates."""
        return (self.turn.undo(points, self.image.size) + self._origin) * self._factors

    def from_page(self, points: Points) -> Points:
        return self.turn.apply(points / self._factors - self._origin, self.turn.size(self.image.size))

    @property
    def degrees(self) -> int:
        """`turn` as PAGE's clockwise orientation; 0 for a mirrored picture, which PAGE cannot express."""
        return next((90 * quarters for quarters in (1, 2, -1) if Orientation.clockwise(quarters) == self.turn), 0)


class DerivedView:
    """An image and its coordinates as core gives them to a recogniser."""

    turn, degrees = UNTURNED, 0

    def __init__(self, image: Image.Image, coordinates: Mapping[str, Any], frame: Frame, name: str) -> None:
        self.image = PageImage(image)
        self.frame = frame
        self._from_page = coordinates["transform"]
        self.image.orientation, self.image.name = UNTURNED, name

    def to_page(self, points: Points) -> Points:
        return (points - self._from_page[:2, 2]) @ np.linalg.inv(self._from_page[:2, :2]).T

    def from_page(self, points: Points) -> Points:
        return points @ self._from_page[:2, :2].T + self._from_page[:2, 2]


PageView = ScanView | DerivedView
