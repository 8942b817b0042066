"""What a network says about a page's structure, as probability maps over the view in which it traced the lines."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..geometry.polylines import affine_matrix
from ..geometry.raster import values_at
from ..layout import Points, TextDirection

THIN_MAPS = ("horizontal-rule", "vertical-rule", "row-border", "column-border")
NON_TEXT_MAPS = ("graphic", "stamp", "music", "drop-capital")
ZONE_MAPS = ("header", "page-number", "marginalia", "quire-mark")
PARAGRAPH_MAPS = ("heading", "footnote", "first-line")
# Vertical writing is seen lying on its side.
DIRECTION_MAPS: tuple[TextDirection, ...] = ("horizontal-rl", "vertical-rl")
# A graphic is a picture or an ornament, and "ornament" tells which. From the zones on, a map holds only inside lines.
AREA_MAPS = ("table", *NON_TEXT_MAPS, "ornament", *ZONE_MAPS, *PARAGRAPH_MAPS, "first-in-cell", *DIRECTION_MAPS)
# View pixels per map pixel.
THIN_STRIDE, AREA_STRIDE = 4, 8
# The probability beyond which a map shows its thing.
LIKELY = 0.5


@dataclass(frozen=True, eq=False)
class StructureMaps:
    thin: NDArray[np.float32]  # (len(THIN_MAPS), H/4, W/4)
    areas: NDArray[np.float32]  # (len(AREA_MAPS), H/8, W/8)
    to_page: NDArray[np.float64]  # (2, 3) affine, from the view's pixels to the coordinates of the lines
    line_height: float  # in the view's pixels
    is_ink: NDArray[np.bool_]  # (H, W)

    def __getitem__(self, name: str) -> NDArray[np.float32]:
        return self.thin[THIN_MAPS.index(name)] if name in THIN_MAPS else self.areas[AREA_MAPS.index(name)]

    def on_page(self, points: Points) -> Points:
        """(..., 2) from the view's pixels."""
        return points @ self.to_page[:, :2].T + self.to_page[:, 2]

    def in_view(self, points: Points) -> Points:
        """(..., 2) from the page's coordinates."""
        return (points - self.to_page[:, 2]) @ np.linalg.inv(self.to_page[:, :2]).T

    def at(self, name: str, points: Points) -> NDArray[np.float32]:
        """(...) values for (..., 2) points in the view's pixels."""
        stride = THIN_STRIDE if name in THIN_MAPS else AREA_STRIDE
        return values_at(self[name], points[..., 0] / stride, points[..., 1] / stride)

    def areas_at(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float32]:
        """Looks points in the view's pixels up in all area maps, which make the first axis of the result."""
        rows, columns = (
            (axis // AREA_STRIDE).astype(int).clip(0, side - 1)
            for axis, side in zip((y, x), self.areas.shape[1:], strict=True)
        )
        return self.areas[:, rows, columns]

    def mapped(self, move: Callable[[Points], Points]) -> "StructureMaps":
        """For a page whose points all went through the affine map `move`."""
        return replace(self, to_page=affine_matrix(lambda points: move(self.on_page(points))))
