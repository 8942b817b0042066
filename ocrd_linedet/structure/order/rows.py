"""The order of a table or a form: row by row, whatever columns there are."""

import numpy as np
from numpy.typing import NDArray

from .extents import Extents

# In line heights: how far below a row's first baseline another may lie and still be in that row.
_ROW_DEPTH = 0.55


def order_in_rows(extents: Extents) -> NDArray[np.intp]:
    if len(extents.y) == 1:  # as most cells are
        return np.zeros(1, np.intp)
    depth = _ROW_DEPTH * np.median(extents.height)
    row_top = np.empty(len(extents.y))
    top = -np.inf
    for line in np.argsort(extents.y).tolist():
        row_top[line] = top = top if extents.y[line] - top < depth else extents.y[line]
    return np.lexsort((extents.left, row_top))
