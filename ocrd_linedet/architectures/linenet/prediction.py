"""One pass of linenet over a page or a part of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...formats.images import PageImage
from ...layout import Points
from ...preprocessing.contrast import Contrast
from ...preprocessing.view import View
from ...preprocessing.viewport import Viewport, view_through
from ...structure.maps import StructureMaps
from ...timing import stage
from ..base import Predictor
from ..tiling import predict_in_tiles
from .config import LineNetConfig
from .maps import MAP_COUNT, PROBABILITY_COUNT, STRIDE, to_probabilities
from .structure_maps import PLANE_COUNT, unpacked
from .text_cells import TextCells


@dataclass(frozen=True, eq=False)
class Prediction:
    viewport: Viewport
    view: View
    to_image: NDArray[np.float64]  # (2, 3) affine, from the view's pixels
    maps: NDArray[np.float32]  # (MAP_COUNT, H/2, W/2), as `maps.py` lists them
    # Logits, from a model that has them: (2, H/2, W/2) and (H/2, W/2).
    structure_planes: NDArray[np.float32] | None = None
    centres: NDArray[np.float32] | None = None

    def on_image(self, points: Points) -> Points:
        """(N, 2) from the view's pixels to the image's."""
        return points @ self.to_image[:, :2].T + self.to_image[:, 2]

    def in_view(self, points: Points) -> Points:
        """(N, 2) from the image's pixels to the view's."""
        return (points - self.to_image[:, 2]) @ self._from_image

    @cached_property
    def _from_image(self) -> NDArray[np.float64]:
        return np.asarray(np.linalg.inv(self.to_image[:, :2]).T, float)

    @cached_property
    def text(self) -> TextCells:
        return TextCells.of(self.maps)

    @cached_property
    def structure(self) -> StructureMaps | None:
        """None from a model without these maps."""
        if self.structure_planes is None:
            return None
        return StructureMaps(*unpacked(self.structure_planes), self.to_image, ink=self.view.ink)


def predict_maps(
    image: PageImage, predict: Predictor, config: LineNetConfig, viewport: Viewport, contrast: Contrast | None = None
) -> Prediction:
    """`contrast` replaces the view's own."""
    view, to_image = view_through(image, viewport, contrast)
    with stage("network"):
        maps = predict_in_tiles(view.pixels, view.contrast.normalise, predict, 2 ** len(config.widths), STRIDE)
        to_probabilities(maps[:PROBABILITY_COUNT])
    planes = maps[MAP_COUNT : MAP_COUNT + PLANE_COUNT] if config.structure else None
    return Prediction(viewport, view, to_image, maps[:MAP_COUNT], planes, maps[-1] if config.centres else None)
