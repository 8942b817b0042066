"""The pairs of lines that may follow one another in reading order."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .block_layout import BlockLayout

# Places ahead in each order: of the lines by columns and by rows, and of the blocks.
_STEPS = 1, 2, 3, -1
# The lines whose start is nearest to this one's end and to its start, and the blocks nearest to its own's top right.
_NEAR_END, _NEAR_START, _NEAR_BLOCK = 6, 5, 3


def _nearest(places: NDArray[np.float64], to: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    found = KDTree(places).query(to, count)[1]
    return np.where(found < len(places), found, 0)


def _ahead(rank: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.argsort(rank)[(rank[:, None] + _STEPS) % len(rank)]


def candidate_pairs(layout: BlockLayout) -> NDArray[np.intp]:
    """(2, pairs): a line and one that may follow it, each pair once."""
    starts, ends = (tips * (1, 3) for tips in (layout.extents.starts, layout.extents.ends))
    heads = np.array([lines[0] for lines in layout.blocks])
    other = np.hstack(
        [
            _ahead(layout.column_rank),
            _ahead(layout.row_rank),
            _nearest(starts, ends, _NEAR_END),
            _nearest(starts, starts + (0, 3 * np.median(layout.extents.height)), _NEAR_START),
            heads[(layout.block[:, None] + _STEPS) % len(heads)],
            heads[_nearest(layout.boxes[:, :2], layout.boxes[layout.block][:, [2, 1]], _NEAR_BLOCK)],
        ]
    )
    other.sort(axis=1)
    one, column = np.nonzero((other != np.arange(len(other))[:, None]) & (np.diff(other, prepend=-1) != 0))
    return np.array([one, other[one, column]])
