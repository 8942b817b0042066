"""A page's lines as blocks in the order that its geometry gives. The learnt order and the roles start from this."""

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
    # Each table is a section, and so is the text between two. No learnt link moves a block into another section.
    block_sections: NDArray[np.intp]
    table_sections: NDArray[np.intp]
    figures: NDArray[np.float64]  # (N, 4) boxes of the pictures and tables, which may have captions

    @classmethod
    def of(
        cls,
        extents: Extents,
        separators: NDArray[np.float64] = NO_BOXES,
        tables: NDArray[np.float64] = NO_BOXES,
        table_lines: Sequence[int] = (),
    ) -> "BlockLayout":
        """`separators` are level. They and `tables` are (N, 4) boxes in the frame of `extents`, without their lines."""
        below = lines_below(extents, separators)
        blocks = stack_blocks(below)
        counts = np.array([*map(len, blocks), *table_lines, *[0] * len(separators)], int)
        boxes = np.vstack([block_boxes(blocks, extents), tables, separators])
        order = Items(boxes, counts).in_order(np.arange(len(boxes)))
        is_table = (order >= len(blocks)) & (order < len(blocks) + len(tables))
        section_of = (is_table | np.roll(is_table, 1)).cumsum()[np.argsort(order)]
        text = order[order < len(blocks)]
        table_sections = section_of[len(blocks) : len(blocks) + len(tables)]
        return cls(extents, below, [blocks[index] for index in text], section_of[text], table_sections, tables)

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
