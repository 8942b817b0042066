"""A page's lines as blocks, in the order that its geometry gives. The page model starts from this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .block_order import Items, block_boxes
from .blocks import lines_below, stack_blocks
from .extents import Extents
from .rows import order_in_rows

NO_BOXES = np.empty((0, 4))


@dataclass(frozen=True, eq=False)
class BlockLayout:
    extents: Extents
    below: Sequence[Sequence[int]]  # for each line, those directly under it
    blocks: list[list[int]]  # in reading order
    boxes: NDArray[np.float64]  # of each block
    figures: NDArray[np.float64]  # (N, 4) boxes of the pictures

    @classmethod
    def of(
        cls, extents: Extents, separators: NDArray[np.float64] = NO_BOXES, figures: NDArray[np.float64] = NO_BOXES
    ) -> "BlockLayout":
        """`separators` are level (N, 4) boxes in the frame of `extents`."""
        below = lines_below(extents, separators)
        blocks = stack_blocks(below)
        counts = np.array([*map(len, blocks), *[0] * len(separators)], int)
        boxes = np.vstack([block_boxes(blocks, extents), separators])
        order = Items(boxes, counts).in_order(np.arange(len(boxes)))
        order = order[order < len(blocks)]
        return cls(extents, below, [blocks[index] for index in order], boxes[order], figures)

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
    def neighbours(self) -> NDArray[np.intp]:
        """(2, lines): the longest line directly above each, and below it. Where there is none, the line itself."""
        lengths = self.extents.lengths.tolist()
        above, below = list(range(len(lengths))), list(range(len(lengths)))
        for line in sorted(below, key=lengths.__getitem__):
            for lower in self.below[line]:
                above[lower] = line
            below[line] = max(self.below[line], key=lengths.__getitem__, default=line)
        return np.array([above, below])
