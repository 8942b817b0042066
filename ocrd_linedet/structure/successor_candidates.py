"""The pairs of lines that may follow one another in reading order."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .block_order import block_boxes, order_blocks
from .blocks import lines_below, stack_blocks
from .extents import Extents
from .rows import order_in_rows

# Candidates: places ahead by columns and by rows, then the lines whose start is nearest to this one's end and start.
_BY_COLUMNS, _BY_ROWS, _NEAR_END, _NEAR_START = (1, 2, 3, -1), (1, 2, 3, -1), 6, 5
# And the first lines of the next blocks, and of those nearest to the top right of this one's.
_NEXT_BLOCKS, _NEAR_BLOCK = (1, 2, 3, -1), 3


@dataclass(frozen=True, eq=False)
class BlockLayout:
    """What the rules make of a page: its blocks in order, and each line's place when read by columns and by rows."""

    extents: Extents
    below: Sequence[Sequence[int]]
    blocks: list[list[int]]

    @classmethod
    def of(cls, extents: Extents) -> "BlockLayout":
        below = lines_below(extents)
        return cls(extents, below, order_blocks(stack_blocks(below), extents))

    @cached_property
    def column_rank(self) -> NDArray[np.intp]:
        return np.argsort(np.concatenate(self.blocks))

    @cached_property
    def row_rank(self) -> NDArray[np.intp]:
        return np.argsort(order_in_rows(self.extents))

    @cached_property
    def block(self) -> NDArray[np.intp]:
        """Of each line."""
        return np.arange(len(self.blocks)).repeat([len(lines) for lines in self.blocks])[self.column_rank]

    @cached_property
    def boxes(self) -> NDArray[np.float64]:
        """Of each block."""
        return block_boxes(self.blocks, self.extents)


def _nearest(places: NDArray[np.float64], to: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    found = KDTree(places).query(to, count)[1]
    return np.where(found < len(places), found, 0)


def _ahead(rank: NDArray[np.intp], steps: Sequence[int]) -> NDArray[np.intp]:
    return np.argsort(rank)[(rank[:, None] + steps) % len(rank)]


def candidate_pairs(layout: BlockLayout) -> NDArray[np.intp]:
    """(2, pairs): a line and one that may follow it, each pair once."""
    starts, ends = (tips * (1, 3) for tips in (layout.extents.starts, layout.extents.ends))
    heads = np.array([lines[0] for lines in layout.blocks])
    other = np.hstack(
        [
            _ahead(layout.column_rank, _BY_COLUMNS),
            _ahead(layout.row_rank, _BY_ROWS),
            _nearest(starts, ends, _NEAR_END),
            _nearest(starts, starts + (0, 3 * np.median(layout.extents.height)), _NEAR_START),
            heads[(layout.block[:, None] + _NEXT_BLOCKS) % len(heads)],
            heads[_nearest(layout.boxes[:, :2], layout.boxes[layout.block][:, [2, 1]], _NEAR_BLOCK)],
        ]
    )
    other.sort(axis=1)
    one, column = np.nonzero((other != np.arange(len(other))[:, None]) & (np.diff(other, prepend=-1) != 0))
    return np.array([one, other[one, column]])
