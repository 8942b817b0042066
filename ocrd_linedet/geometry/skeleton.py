"""From thick strokes in a binary map to the polylines along their middles.

scikit-image's `thin` would take six times as long.
"""

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ..layout import Points

# A pixel's eight neighbours as the bits of a number, clockwise from the north.
_BITS = np.array([[128, 1, 2], [64, 0, 4], [32, 16, 8]], np.float32)


def _removable(second_half: bool) -> NDArray[np.uint8]:
    """Guo and Hall's thinning rule (1989) for each of the 256 neighbourhoods; unlike Zhang's it keeps diagonals."""
    ring = (np.arange(256)[:, None] >> np.arange(8)) & 1 > 0
    sides, corners = ring[:, ::2], ring[:, 1::2]
    crossings = (~sides & (corners | np.roll(sides, -1, axis=1))).sum(axis=1)
    neighbours = np.minimum((sides | corners).sum(axis=1), (sides | np.roll(corners, 1, axis=1)).sum(axis=1))
    north, north_east, east, south_east = np.roll(ring, 4 * second_half, axis=1).T[:4]
    protected = (north | north_east | ~south_east) & east
    return ((crossings == 1) & (neighbours >= 2) & (neighbours <= 3) & ~protected).astype(np.uint8)


_REMOVABLE = _removable(False), _removable(True)


def thin(strokes: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """One pixel wide, and connected wherever the strokes are."""
    image = strokes.astype(np.uint8)
    count = -1
    while count != (count := cv2.countNonZero(image)):
        for rule in _REMOVABLE:
            image &= ~np.asarray(
                cv2.LUT(cv2.filter2D(image, -1, _BITS, borderType=cv2.BORDER_CONSTANT), rule), np.uint8
            )
    return image > 0


def longest_paths(skeleton: NDArray[np.bool_]) -> list[Points]:
    """For each connected piece, the pixel centres on the way between its two ends that lie farthest apart."""
    y, x = np.nonzero(skeleton)
    if not len(x):
        return []
    index = np.full((len(skeleton) + 2, skeleton.shape[1] + 2), -1, np.int32)
    index[y + 1, x + 1] = np.arange(len(x))
    steps = np.array([(1, 0), (-1, 1), (0, 1), (1, 1)])
    neighbours = index[y + 1 + steps[:, 1:], x + 1 + steps[:, :1]]
    step, pixel = np.nonzero(neighbours >= 0)
    graph = coo_matrix((np.hypot(*steps.T)[step], (pixel, neighbours[step, pixel])), shape=(len(x), len(x))).tocsr()
    pieces = connected_components(graph, directed=False)[1]
    last_of_piece = np.cumsum(np.bincount(pieces)) - 1
    ends = np.unique(pieces, return_index=True)[1]
    for _ in range(2):  # the pixel farthest from any pixel is one end; the one farthest from that is the other
        distances, previous, _ = dijkstra(graph, False, ends, return_predecessors=True, min_only=True)
        ends = np.lexsort((distances, pieces))[last_of_piece]
    centres = np.column_stack([x, y]) + 0.5
    before = previous.tolist()
    paths = []
    for end in ends.tolist():
        way = [end]
        while before[way[-1]] >= 0:
            way.append(before[way[-1]])
        paths.append(centres[way])
    return [np.asarray(path, float) for path in paths]
