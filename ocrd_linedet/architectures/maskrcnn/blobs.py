"""Changes to the shape of a finished mask."""

import cv2
import numpy as np
from scipy.spatial import KDTree

from ...geometry.raster import Mask
from .instances import Instance

# Fizaine et al., 3.2. The paper does not say which side is which; lines lie close above each other.
_DILATION_ROWS, _DILATION_COLUMNS = 2, 8


def join_blobs(line: Instance) -> Instance:
    """Pieces that are nearer to each other than the mask is thick get a bridge (Droby et al., 7.2.1)."""
    canvas = line.mask.pixels.astype(np.uint8)
    thickness = line.thickness
    rims = [rim[:, 0] for rim in cv2.findContours(canvas, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]]
    for index, rim in enumerate(rims[:-1]):
        tree = KDTree(rim)
        for other in rims[index + 1 :]:
            distances, nearest = tree.query(other)
            if distances.min() < thickness:
                best = distances.argmin()
                cv2.line(canvas, rim[nearest[best]].tolist(), other[best].tolist(), (1,), max(1, round(thickness / 4)))
    return Instance(Mask(line.mask.left, line.mask.top, canvas > 0), line.score)


def dilate(mask: Mask, times: int, size: tuple[int, int]) -> Mask:
    """By a kernel of 2 x 8 pixels, evenly on both sides, within a page of this width and height."""
    rows, columns = times * (_DILATION_ROWS - 1), times * (_DILATION_COLUMNS - 1)
    padded = np.pad(mask.pixels.astype(np.uint8), ((rows,), (columns,)))
    grown = cv2.dilate(padded, np.ones((rows + 1, columns + 1), np.uint8)) > 0
    left, top = mask.left - columns, mask.top - rows
    inside = grown[max(0, -top) : size[1] - top, max(0, -left) : size[0] - left]
    return Mask(max(0, left), max(0, top), inside).trimmed()
