"""Puts blocks in reading order: page by page, down each column, and never past a block that spans columns."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .blocks import MIN_OVERLAP
from .extents import Extents

# A strip that no line crosses parts two pages when each side has this share of the width and this many lines.
_MIN_PAGE_WIDTH, _MIN_PAGE_LINES = 0.15, 4


def block_boxes(blocks: list[list[int]], extents: Extents) -> NDArray[np.float64]:
    """(blocks, 4) as left, top, right, bottom. Only the core of a line counts, so that rows do not overlap."""
    tops = extents.y - extents.height / 2
    return np.array(
        [(extents.left[b].min(), tops[b].min(), extents.right[b].max(), extents.y[b].max()) for b in blocks]
    )


def order_blocks(blocks: list[list[int]], extents: Extents) -> list[list[int]]:
    boxes = block_boxes(blocks, extents)
    sizes = np.array([len(block) for block in blocks])
    return [blocks[page[index]] for page in _pages(boxes, sizes) for index in _sequence(boxes[page])]


def _pages(boxes: NDArray[np.float64], sizes: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    order = np.argsort(boxes[:, 0], kind="stable")
    left, reach = boxes[order, 0], np.maximum.accumulate(boxes[order, 2])
    least = _MIN_PAGE_WIDTH * (reach[-1] - left[0])
    cuts = [0]
    for cut in (np.flatnonzero(left[1:] > reach[:-1]) + 1).tolist():
        wide = min(reach[cut - 1] - left[cuts[-1]], reach[-1] - left[cut]) > least
        if wide and min(sizes[order[cuts[-1] : cut]].sum(), sizes[order[cut:]].sum()) >= _MIN_PAGE_LINES:
            cuts.append(cut)
    return [order[start:end] for start, end in pairwise([*cuts, len(order)])]


def _sequence(boxes: NDArray[np.float64]) -> list[int]:
    """A topological order of "above in one column" and "to the left in one row" that stays in its column."""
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
