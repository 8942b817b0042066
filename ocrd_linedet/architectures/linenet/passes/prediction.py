"""One pass of linenet over a page or a part of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ....formats.images import PageImage
from ....layout import Points
from ....preprocessing.contrast import Contrast
from ....preprocessing.view import View
from ....preprocessing.viewport import PlacedView, Viewport, make_view
from ....structure.maps import StructureMaps
from ....timing import stage
from ...base import Predictor
from ..maps import MAP_COUNT, PROBABILITY_COUNT, STRIDE
from ..structure_maps import PLANE_COUNT, unpack_maps
from .outputs import Plane, output_planes
from .patterns import is_pattern
from .text_cells import TextCells

if TYPE_CHECKING:  # it imports this module, through its line scorer
    from ..config import LineNetConfig

# Input pixels: about a space between letters.
_INK_REACH = 7
# The share of the page's full ink from which a pixel is no paper.
_MIN_INK = 0.3


@dataclass(frozen=True, eq=False)
class Prediction:
    viewport: Viewport
    view: View
    to_image: NDArray[np.float64]  # (2, 3) affine, from the view's pixels
    maps: NDArray[np.float32]  # (MAP_COUNT, H/2, W/2), as `maps.py` lists them
    # Logits, from a model that has them.
    structure_planes: Sequence[Plane] = ()
    centre_plane: Plane | None = None
    line_height: float = 20.0  # in the view's pixels

    @cached_property
    def placed_view(self) -> PlacedView:
        return PlacedView(self.view, self.to_image)

    def on_image(self, points: Points) -> Points:
        return self.placed_view.on_image(points)

    def in_view(self, points: Points) -> Points:
        return self.placed_view.in_view(points)

    @cached_property
    def nearby_ink(self) -> NDArray[np.float32]:
        """(H/2, W/2): the strongest ink near each map pixel."""
        return self.view.nearby_ink(_INK_REACH, STRIDE)

    @cached_property
    def text(self) -> TextCells:
        return TextCells.of(self.maps)

    @cached_property
    def shows_pattern(self) -> bool:
        return is_pattern(self.view.depth, self.text.sure.points)

    @property
    def shows_clear_writing(self) -> bool:
        return self.text.is_clear and not self.shows_pattern

    @cached_property
    def structure(self) -> StructureMaps | None:
        """None from a model without these maps."""
        if not self.structure_planes:
            return None
        thin, areas = unpack_maps(*(plane.values(is_logit=True) for plane in self.structure_planes))
        is_ink = self.view.depth > int(_MIN_INK * self.view.contrast.ink_depth)
        return StructureMaps(thin, areas, self.to_image, self.line_height, is_ink)

    @cached_property
    def centres(self) -> NDArray[np.float32] | None:
        """(H/2, W/2) probabilities; None from a model without this map."""
        return None if self.centre_plane is None else self.centre_plane.values(is_logit=True)


def predict_maps(
    image: PageImage, predict: Predictor, config: "LineNetConfig", viewport: Viewport, contrast: Contrast | None = None
) -> Prediction:
    """`contrast` replaces the view's own."""
    view, to_image = make_view(image, viewport, contrast)
    with stage("network"):
        planes = output_planes(view, predict, 2 ** len(config.widths))
        maps = np.empty((MAP_COUNT, *planes[0].raw.shape), np.float32)
        for index, values in enumerate(maps):
            planes[index].values(index < PROBABILITY_COUNT, values)
    structure = planes[MAP_COUNT : MAP_COUNT + PLANE_COUNT] if config.structure else ()
    return Prediction(
        viewport, view, to_image, maps, structure, planes[-1] if config.centres else None, config.line_height
    )
