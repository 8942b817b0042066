"""The order of a table or a form: row by row, whatever columns there are."""

import numpy as np
from numpy.typing import NDArray

from .extents import Extents

# In line heights: how far below a row's first baseline another may lie and still be in that row.
_ROW_DEPTH = 0.55


def order_in_rows(extents: Extents, lines: NDArray[np.intp] | None = None) -> NDArray[np.intp]:
    """Orders all lines, or gives the places in `lines` that order those."""
    if lines is not None:
        return order_in_rows(extents.only(lines)) if len(lines) > 1 else np.zeros(1, np.intp)
    depth = _ROW_DEPTH * np.median(extents.height)
    row_top = np.empty(len(extents.y))
    top = -np.inf
    for line in np.argsort(extents.y).tolist():
        row_top[line] = top = top if extents.y[line] - top < depth else extents.y[line]
    return np.lexsort((extents.left, row_top))
