"""Light Mask Processing (Fizaine et al., 3.3.3): a line's mask shrunk to the least that holds its ink in one piece."""

from bisect import bisect_left

import cv2
import numpy as np
from numpy.typing import NDArray

from ..geometry.raster import Mask

# A gap wider than this many line heights is no word space; the line then stays in pieces.
_MAX_GAP = 4


def light_mask(mask: Mask, ink: NDArray[np.bool_]) -> Mask:
    """The ink in the mask, closed with the smallest square that connects it. A mask without ink stays as it is."""
    strokes = mask.within(ink).pixels.astype(np.uint8)
    if not strokes.any():
        return mask

    def closed(side: int) -> NDArray[np.bool_]:
        kernel = np.ones((side, side), np.uint8)
        grown = cv2.dilate(np.pad(strokes, side), kernel, anchor=(0, 0))
        return (
            np.asarray(cv2.erode(grown, kernel, anchor=(side - 1, side - 1))[side:-side, side:-side] > 0) & mask.pixels
        )

    def is_connected(side: int) -> bool:
        return cv2.connectedComponents(closed(side).astype(np.uint8))[0] <= 2

    # The paper grows the square pixel by pixel. A larger one closes all that a smaller one does, so bisect.
    largest = _MAX_GAP * int(np.ceil(mask.pixels.sum() / max(mask.pixels.shape)))
    return Mask(mask.left, mask.top, closed(1 + bisect_left(range(1, largest), True, key=is_connected)))
