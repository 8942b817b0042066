"""The pairs of lines that the page model looks at: neighbours in a row, in a column, and in any likely order."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..order.block_layout import BlockLayout


def find_nearest(places: NDArray[np.float64], to: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    """Returns (len(to), count). Where there are too few places, the first stands in."""
    found = KDTree(places).query(to, count)[1]
    return np.where(found < len(places), found, 0)


def find_ahead(rank: NDArray[np.intp], steps: tuple[int, ...]) -> NDArray[np.intp]:
    return np.argsort(rank)[(rank[:, None] + steps) % len(rank)]


def list_pairs(others: NDArray[np.intp]) -> NDArray[np.intp]:
    """Returns (2, pairs) from the (lines, N) partners of each line: sorted, each pair once, and no line with itself."""
    others = np.sort(others, axis=1)
    one, column = np.nonzero((others != np.arange(len(others))[:, None]) & (np.diff(others, prepend=-1) != 0))
    return np.array([one, others[one, column]])


def choose_pairs(layout: BlockLayout) -> NDArray[np.intp]:
    extents = layout.extents
    lines = np.arange(len(extents.y))
    middles = np.column_stack([extents.middle, extents.y])
    step_down = np.array([0, 1.2 * np.median(extents.height)])
    flat, tall, wide = (1, 12), (1, 0.15), (1, 3)
    heads = np.array([block[0] for block in layout.blocks])
    boxes = layout.boxes
    # Only the last line of a block can be followed by a far one.
    further = np.hstack(
        [
            heads[(np.arange(len(heads))[:, None] + (1, 2, 3, -1)) % len(heads)],
            heads[find_nearest(boxes[:, :2], boxes[:, [2, 1]], 3)],
            heads[find_nearest(boxes[:, :2], boxes[:, [0, 3]], 3)],
            _find_column_tops(layout, heads),
        ]
    )
    far = lines[:, None].repeat(further.shape[1], axis=1)
    far[[block[-1] for block in layout.blocks]] = further
    # The first line of a block may stand under a head that spans several.
    higher = lines[:, None].repeat(6, axis=1)
    higher[heads] = np.hstack(
        np.split(
            find_nearest(
                middles * flat, np.vstack([middles[heads] - step_down * steps for steps in (1, 2.2)]) * flat, 3
            ),
            2,
        )
    )
    in_rows = find_nearest(middles * flat, np.vstack([middles, middles + step_down]) * flat, 5)
    near = [
        find_ahead(layout.column_rank, (1, 2, -1)),
        find_ahead(layout.row_rank, (1, -1)),
        *np.split(in_rows, 2),
        find_nearest(middles * tall, middles * tall, 5),
        *np.split(
            find_nearest(extents.starts * wide, np.vstack([extents.ends, extents.starts + step_down]) * wide, 3), 2
        ),
    ]
    return list_pairs(np.hstack([*near, far, higher]))


def _find_column_tops(layout: BlockLayout, heads: NDArray[np.intp]) -> NDArray[np.intp]:
    """Returns (blocks, N) first lines: of the highest blocks in the next column, and the leftmost further down."""
    boxes = layout.boxes
    corners = boxes[:, :2]
    tops = find_nearest(
        corners * (8, 1), np.column_stack([boxes[:, 2] * 8, np.full(len(boxes), corners[:, 1].min())]), 2
    )
    lefts = find_nearest(
        corners * (1, 8), np.column_stack([np.full(len(boxes), corners[:, 0].min()), boxes[:, 3] * 8]), 3
    )
    return heads[np.hstack([tops, lefts])]
