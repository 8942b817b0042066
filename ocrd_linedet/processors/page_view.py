"""The picture that a detector should see of a PAGE page, and the way back to the page's coordinates.

It is always cut from the original scan. Derived images are binarised, or may be rescaled or dewarped
with no record of how; the border and the quarter turns that they carry are in the PAGE file too.
"""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..formats.images import PageImage
from ..geometry.fitting import Frame
from ..geometry.orientation import UNTURNED, Orientation
from ..geometry.polylines import box_outline
from ..geometry.shapes import repaired_outline
from ..layout import Points
from .page_objects import outline_from, set_outline

# Of the border's size. With some paper around it, text at a tight border is not taken for a cut-off facing page.
_MARGIN = 0.03


class PageView:
    def __init__(self, page: Any, image_path: Path) -> None:
        self.image = image = PageImage(image_path)
        exif, stored = image.orientation, image.stored_size
        if not (page.imageWidth and page.imageHeight):
            page.imageWidth, page.imageHeight = stored
        stated = page.imageWidth, page.imageHeight
        # An editor's export may state the upright size; OCR-D itself states the stored one.
        is_upright = exif.swap and stored[0] != stored[1] and (stated[0] > stated[1]) != (stored[0] > stored[1])
        to_page = exif if is_upright else UNTURNED
        quarters = round((page.orientation or 0) / 90) % 4
        # What sets the page's coordinates upright. The remaining skew is the network's to deal with.
        self.turn = Orientation.clockwise(quarters) if quarters or is_upright else exif
        self._factors = np.array(stated) / to_page.size(stored)
        self.frame = Frame(box_outline(0, 0, stated[0] - 1, stated[1] - 1))
        self._origin = np.zeros(2)
        if page.Border is not None:
            self._keep_to_border(page.Border, to_page)
        image.orientation = to_page.then(self.turn)

    def _keep_to_border(self, border: Any, to_page: Orientation) -> None:
        outline = self.frame.fit_outline(repaired_outline(outline_from(border)))
        if outline is None:
            return
        set_outline(border, outline)
        self.frame = Frame(outline)
        low, high = np.reshape(shapely.bounds(self.frame.area), (2, 2)) / self._factors
        size, margin = to_page.size(self.image.stored_size), _MARGIN * (high - low)
        self._origin = np.floor(low - margin).clip(0)
        corners = to_page.undo(np.array([self._origin, np.ceil(high + margin).clip(0, size)]), size)
        self.image.crop(*np.sort(corners, axis=0).astype(int).ravel().tolist())

    def to_page(self, points: Points) -> Points:
        return (self.turn.undo(points, self.image.size) + self._origin) * self._factors

    def from_page(self, points: Points) -> Points:
        return self.turn.apply(points / self._factors - self._origin, self.turn.size(self.image.size))

    @property
    def degrees(self) -> int:
        """`turn` as PAGE's clockwise orientation; 0 for a mirrored picture, which PAGE cannot express."""
        return next((90 * quarters for quarters in (1, 2, -1) if Orientation.clockwise(quarters) == self.turn), 0)
