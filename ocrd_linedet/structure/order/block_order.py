"""Puts blocks in reading order: band by band between rules and spanning headings, and in a band column by column.

A box is left, top, right and bottom in the reading frame of `extents.py`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...geometry.gutters import find_gutters
from .blocks import MIN_OVERLAP
from .extents import Extents

Indices = NDArray[np.intp]

# A gutter parts two columns when each side has this share of the width and this many lines.
_MIN_COLUMN_WIDTH, _MIN_COLUMN_LINES = 0.1, 4


def block_boxes(blocks: list[list[int]], extents: Extents) -> NDArray[np.float64]:
    """(blocks, 4). Only the core of a line counts, so that rows do not overlap."""
    corners = np.column_stack([extents.left, extents.y - extents.height / 2, extents.right, extents.y])
    corners, starts = corners[np.concatenate(blocks)], np.cumsum([0, *map(len, blocks[:-1])])
    return np.hstack([np.minimum.reduceat(corners[:, :2], starts), np.maximum.reduceat(corners[:, 2:], starts)])


@dataclass(frozen=True, eq=False)
class Items:
    """Blocks of text and level rules."""

    boxes: NDArray[np.float64]
    line_counts: Indices

    def in_order(self, members: Indices) -> Indices:
        """Returns these items in reading order."""
        if len(parts := self._columns(members)) > 1 or len(parts := self._bands(members)) > 1:
            return np.concatenate([self.in_order(part) for part in parts])
        return members[_topological_order(self.boxes[members])]

    def _columns(self, members: Indices) -> list[Indices]:
        rest = members[np.argsort(self.boxes[members, 0], kind="stable")]
        columns = []
        lefts, _, rights, _ = self.boxes[rest].T
        least_width = _MIN_COLUMN_WIDTH * (rights.max() - lefts[0])
        for gutter in find_gutters(lefts, rights):
            is_before = self.boxes[rest, 0] < gutter.right
            before, after = rest[is_before], rest[~is_before]
            is_wide = min(gutter.left - self.boxes[rest[0], 0], rights.max() - gutter.right) > least_width
            if is_wide and min(self.line_counts[before].sum(), self.line_counts[after].sum()) >= _MIN_COLUMN_LINES:
                columns.append(before)
                rest = after
        return [*columns, rest]

    def _bands(self, members: Indices) -> list[Indices]:
        """A level gap ends a band only where the columns end: a gap across all of them is chance."""
        order = members[np.argsort(self.boxes[members, 1], kind="stable")]
        gaps = np.flatnonzero(self.boxes[order[1:], 1] > np.maximum.accumulate(self.boxes[order[:-1], 3])) + 1
        first, *strips = np.split(order, gaps)
        bands = [first]
        for strip in strips:
            both = np.concatenate([bands[-1], strip])
            if self._has_columns(both) or (self._is_plain_text(strip) and self._is_plain_text(bands[-1])):
                bands[-1] = both
            else:
                bands.append(strip)
        return bands

    def _has_columns(self, members: Indices) -> bool:
        return len(self._columns(members)) > 1

    def _is_plain_text(self, members: Indices) -> bool:
        """Tells whether these items are one column of writing, and not rules alone."""
        return bool(self.line_counts[members].any()) and not self._has_columns(members)


def _topological_order(boxes: NDArray[np.float64]) -> list[int]:
    """By the relations "above in one column" and "to the left in one row", staying in a column while it can."""
    left, top, right, bottom = boxes.T

    def relations(block: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which blocks lie below this one in its column, and which must come after it."""
        shared = np.minimum(right, right[block]) - np.maximum(left, left[block])
        in_column = shared > MIN_OVERLAP * np.minimum(right - left, right[block] - left[block])
        in_row = np.minimum(bottom, bottom[block]) > np.maximum(top, top[block])
        lower = in_column & (top + bottom > top[block] + bottom[block])
        return lower, lower | (in_row & ~in_column & (left + right > left[block] + right[block]))

    waiting = np.zeros(len(boxes))
    for block in range(len(boxes)):
        waiting += relations(block)[1]
    order: list[int] = []
    lower = np.zeros(len(boxes), bool)
    for _ in boxes:
        ready = waiting == waiting.min()  # above 0 only where the relations form a cycle
        candidates = np.flatnonzero(ready & lower if (ready & lower).any() else ready)
        block = int(candidates[top[candidates].argmin()])
        order.append(block)
        lower, later = relations(block)
        waiting -= later
        waiting[block] = np.inf
    return order
