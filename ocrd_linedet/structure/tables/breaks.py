"""Parts tables that stand above each other, at the prose or the caption between them."""

import numpy as np
from numpy.typing import NDArray

from ..order.extents import Extents
from .features import COLUMN_REACH

Indices = NDArray[np.intp]

# A row holds a table together if its log odds, and so many times the likeness of the columns around it, reach this.
_LIKENESS_WEIGHT, _MIN_ODDS = 2.0, 1.0


def _likeness_of_columns(above: Indices, below: Indices, extents: Extents) -> float:
    """Returns, from 0 to 1, how well two sets of lines agree in the places along a row that they fill."""
    if not len(above) or not len(below):
        return 1.0
    both = np.concatenate([above, below])
    places = np.linspace(extents.left[both].min(), extents.right[both].max(), 200)[:, None]
    fills = [((extents.left[lines] < places) & (places < extents.right[lines])).sum(axis=1) for lines in (above, below)]
    return max(0.0, float(np.corrcoef(fills)[0, 1])) if all(map(np.ptp, fills)) else 1.0


def part_at_breaks(members: Indices, inside: Indices, extents: Extents, odds: NDArray[np.float32]) -> list[Indices]:
    """Cuts a group of table lines at each row that is unlike a table's, and leaves that row out.

    `inside` are all lines in the group's box, and `odds` the log odds that each line of the page stands in a table.
    """
    half_row = np.median(extents.height[members]) / 2
    width = extents.right[members].max() - extents.left[members].min()
    part_of = np.zeros(len(members), int)
    is_kept = np.ones(len(members), bool)
    for y in extents.y[inside[odds[inside] < _MIN_ODDS]]:
        row = inside[np.abs(extents.y[inside] - y) <= half_row]
        row_odds = odds[row].max()
        if extents.lengths[row].sum() < width / 2:  # the rest of a long entry looks like prose, but keeps to its column
            row_odds = max(row_odds, 0)
        if row_odds >= _MIN_ODDS:
            continue
        drops = extents.y[members] - y
        is_near = np.abs(drops) < 2 * half_row * COLUMN_REACH
        is_above, is_below = drops < -half_row, drops > half_row
        likeness = _likeness_of_columns(members[is_near & is_above], members[is_near & is_below], extents)
        if row_odds + _LIKENESS_WEIGHT * likeness < _MIN_ODDS:
            part_of += is_below
            is_kept &= is_above | is_below
    return [members[is_kept & (part_of == part)] for part in np.unique(part_of[is_kept])]
