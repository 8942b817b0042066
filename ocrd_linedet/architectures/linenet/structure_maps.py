"""The packing of linenet's maps of the page's structure.

They are coarser than the line maps, so several are packed into one plane of the network's output: each 2 x 2 cell of
the first plane holds the four thin maps, and each 4 x 4 cell of the second the area maps.
"""

import numpy as np
from numpy.typing import NDArray

from ...structure.maps import (
    AREA_STRIDE,
)
from .maps import STRIDE

AREA_SLOTS = (AREA_STRIDE // STRIDE) ** 2
PLANE_COUNT = 2


def pack_maps(maps: NDArray[np.float32], side: int) -> NDArray[np.float32]:
    """From (side * side, H, W) to (side * H, side * W), as torch's pixel_shuffle."""
    _, rows, columns = maps.shape
    return maps.reshape(side, side, rows, columns).transpose(2, 0, 3, 1).reshape(side * rows, side * columns)


def _apart(plane: NDArray[np.float32], side: int) -> NDArray[np.float32]:
    """The inverse of `packed`."""
    rows, columns = (extent // side for extent in plane.shape)
    return plane.reshape(rows, side, columns, side).transpose(1, 3, 0, 2).reshape(side * side, rows, columns)


def unpack_maps(
    thin: NDArray[np.float32], areas: NDArray[np.float32]
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """From two (H/2, W/2) planes of probabilities to the thin maps and the area maps."""
    down, across = (-side % 4 for side in thin.shape)
    thin, areas = (np.pad(plane, ((0, down), (0, across))) for plane in (thin, areas))
    return _apart(thin, 2), _apart(areas, 4)
