"""A small U-Net that tells, on a thumbnail, the sheet from the bed, the charts and a strip of the facing page."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ..architectures.base import Array
from ..architectures.definition import Features, Head, Layers, pyramid
from ..formats.images import PageImage, Pixels, resize
from ..geometry.ink import stroke_depth
from ..geometry.raster import values_at
from ..inference.small_networks import open_small_network
from ..layout import Points
from ..structure.maps import LIKELY

# Pixels along each side of the input, whatever the scan's proportions. The maps have half as many.
SIDE = 256
_INK_SIDE = 384
MAYBE_FACING = 0.15
_WIDTHS, _DEPTHS = (16, 24, 32, 48, 64), (0, 1, 1, 2)


@dataclass(frozen=True, eq=False)
class BorderMaps:
    """Maps over a whole image of this `size`."""

    size: tuple[int, int]
    sheet: Array
    facing_page: Array
    chart: Array  # or ruler
    thumbnail: Pixels

    @cached_property
    def ink(self) -> Array:
        """The depth of the strokes, in grey levels. It is finer than the other maps."""
        grey = resize(cv2.cvtColor(self.thumbnail, cv2.COLOR_RGB2GRAY), _INK_SIDE, _INK_SIDE)
        return stroke_depth(grey).astype(np.float32)

    def at(self, probabilities: Array, points: Points) -> NDArray[np.float32]:
        """Looks (..., 2) points of the image up in one of the maps."""
        return values_at(probabilities, *np.moveaxis(points / self.size * len(probabilities), -1, 0))

    def holds(self, outline: Points) -> bool:
        """Whether its middle lies on the sheet."""
        return bool(self.at(self.sheet, outline.mean(axis=0, keepdims=True))[0] > LIKELY)


def border_logits(layers: Layers[Features], image: Features) -> list[Features]:
    return [layers.head(pyramid(layers, image, _WIDTHS, _DEPTHS)[0], Head("head", [0.0, -3.0, -3.0], side=2))]


def network_input(pixels: Pixels) -> Array:
    return 2 - resize(pixels, SIDE, SIDE) * np.float32(1 / 85)


def _even_out(facing_page: Array) -> Array:
    """A strip is the facing page as a whole: its unsure parts get its mean."""
    strips = cv2.connectedComponents((facing_page > MAYBE_FACING).view(np.uint8))[1]
    means = np.bincount(strips.ravel(), facing_page.ravel()) / np.bincount(strips.ravel()).clip(1)
    return np.maximum(facing_page, means[strips] * (strips > 0), dtype=np.float32)


def predict_border_maps(image: PageImage) -> BorderMaps:
    thumbnail = image.scaled(min(1.0, 1.5 * SIDE / min(image.size), 4 * SIDE / max(image.size)), quick=True)
    sheet, facing_page, chart = expit(open_small_network("border", border_logits)(network_input(thumbnail)))
    facing_page = _even_out(facing_page)
    return BorderMaps(image.size, np.minimum(sheet, 1 - facing_page), facing_page, chart, thumbnail)
