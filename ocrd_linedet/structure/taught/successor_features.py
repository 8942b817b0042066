"""What a stored network of the order is told about each line and each pair. It is geometry alone, in line heights."""

import numpy as np
from numpy.typing import NDArray

from ..networks import Columns, squash
from ..order.block_layout import BlockLayout
from ..page_model.candidates import find_ahead, find_nearest, list_pairs


def choose_pairs(layout: BlockLayout) -> NDArray[np.intp]:
    """Returns (2, pairs): a line, and one that may follow it."""
    starts, ends = (tips * (1, 3) for tips in (layout.extents.starts, layout.extents.ends))
    heads, steps = np.array([lines[0] for lines in layout.blocks]), (1, 2, 3, -1)
    others = [
        *(find_ahead(rank, steps) for rank in (layout.column_rank, layout.row_rank)),
        find_nearest(starts, ends, 6),
        find_nearest(starts, starts + (0, 3 * np.median(layout.extents.height)), 5),
        heads[(layout.block[:, None] + steps) % len(heads)],
        heads[find_nearest(layout.boxes[:, :2], layout.boxes[layout.block][:, [2, 1]], 3)],
    ]
    return list_pairs(np.hstack(others))


def _links(layout: BlockLayout) -> NDArray[np.intp]:
    """Returns (2, links): a line, and one directly below it."""
    return np.array([(line, lower) for line, lines in enumerate(layout.below) for lower in lines], int).reshape(-1, 2).T


def _in_line_heights(distances: Columns, layout: BlockLayout) -> Columns:
    line_height = float(np.median(layout.extents.height))
    return {name: squash(pixels / line_height) for name, pixels in distances.items()}


def line_features(layout: BlockLayout) -> Columns:
    """Returns a value for each line under each name."""
    extents = layout.extents
    block_left, block_top, block_right, _ = layout.boxes[layout.block].T
    distances = {
        "length": extents.lengths,
        "block_width": block_right - block_left,
        "indent": extents.left - block_left,
        "room_after": block_right - extents.right,
        "height": extents.height,
        "below_block_top": extents.y - block_top,
    }
    return _in_line_heights(distances, layout) | _counts(layout) | _on_page(layout) | {"slope": extents.slope}


def _counts(layout: BlockLayout) -> Columns:
    block_sizes = np.bincount(layout.block)
    upper, lower = _links(layout)
    place_in_block = layout.column_rank - (block_sizes.cumsum() - block_sizes)[layout.block]
    counts = {
        "earlier_in_block": place_in_block,
        "later_in_block": block_sizes[layout.block] - 1 - place_in_block,
        "lines_below": np.bincount(upper, minlength=len(layout.block)),
        "lines_above": np.bincount(lower, minlength=len(layout.block)),
    }
    return {name: np.log1p(count) for name, count in counts.items()}


def _on_page(layout: BlockLayout) -> Columns:
    extents = layout.extents
    line_count = len(layout.block)
    left, top = layout.boxes[:, :2].min(axis=0)
    width, height = layout.boxes[:, 2:].max(axis=0) + 1 - (left, top)
    line_length = np.median(extents.lengths)
    of_page = {
        "page_lines": line_count,
        "page_block_size": line_count / (layout.block.max() + 1),
        "page_line_length": line_length / np.median(extents.height),
        "page_columns": width / line_length,
    }
    return {name: np.full(line_count, np.log(value) / 2) for name, value in of_page.items()} | {
        "start_x": (extents.starts[:, 0] - left) / width,
        "start_y": (extents.starts[:, 1] - top) / height,
        "end_x": (extents.right - left) / width,
    }


def pair_features(layout: BlockLayout, pairs: NDArray[np.intp]) -> Columns:
    """Returns a value for each of the (2, pairs) under each name. Each goes from one line to the other."""
    extents = layout.extents
    one, other = pairs
    shorter = extents.lengths[pairs].min(axis=0)
    shared = extents.right[pairs].min(axis=0) - extents.left[pairs].max(axis=0)
    upper, lower = _links(layout)
    columns = _in_line_heights(_offsets(layout, one, other), layout) | {
        "shared_width": (shared / shorter).clip(-1, 1),
        "same_block": layout.block[one] == layout.block[other],
        "directly_below": np.isin(one * len(layout.block) + other, upper * len(layout.block) + lower),
    }
    for name, rank in (("blocks", layout.block), ("columns", layout.column_rank), ("rows", layout.row_rank)):
        columns[f"steps_by_{name}"] = squash(rank[other] - rank[one])
        columns[f"next_by_{name}"] = rank[other] == rank[one] + 1
    return columns


def _offsets(layout: BlockLayout, one: NDArray[np.intp], other: NDArray[np.intp]) -> Columns:
    extents = layout.extents
    blocks = layout.boxes[layout.block]
    block_offsets = (blocks[other] - blocks[one]).T
    return {
        "left_to_left": extents.left[other] - extents.left[one],
        "right_to_right": extents.right[other] - extents.right[one],
        "right_to_left": extents.left[other] - extents.right[one],
        "left_to_right": extents.right[other] - extents.left[one],
        # A step down the page is small beside one along a line, so it is magnified.
        "drop": 3 * (extents.y[other] - extents.y[one]),
        "drop_from_end": 3 * (extents.starts[other, 1] - extents.ends[one, 1]),
        "drop_from_start": 3 * (extents.starts[other, 1] - extents.starts[one, 1]),
        **dict(zip(("block_left", "block_top", "block_right", "block_bottom"), block_offsets, strict=True)),
        "block_gap": blocks[other, 0] - blocks[one, 2],
    }
