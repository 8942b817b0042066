"""What the reading-order network is told about each line and each pair: geometry alone, in line heights."""

import numpy as np
from numpy.typing import NDArray

from .block_layout import BlockLayout


def squashed(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """A signed logarithm, so that far things do not drown near ones."""
    return np.sign(values) * np.log1p(np.abs(values))


def _links(layout: BlockLayout) -> NDArray[np.intp]:
    """(2, links): a line and one directly below it."""
    return np.array([(line, lower) for line, lines in enumerate(layout.below) for lower in lines], int).reshape(-1, 2).T


def line_features(layout: BlockLayout) -> NDArray[np.float32]:
    extents, count = layout.extents, len(layout.block)
    unit, width = float(np.median(extents.height)), extents.right - extents.left + 1
    sizes = np.bincount(layout.block)
    place = layout.column_rank - (sizes.cumsum() - sizes)[layout.block]
    low, high = layout.boxes[:, :2].min(axis=0), layout.boxes[:, 2:].max(axis=0) + 1
    left, top, right, _ = layout.boxes[layout.block].T
    lengths = (width, right - left, extents.left - left, right - extents.right, extents.height, extents.y - top)
    numbers = (place, sizes[layout.block] - 1 - place, *(np.bincount(side, minlength=count) for side in _links(layout)))
    page = np.log([count, count / len(sizes), np.median(width) / unit, (high - low)[0] / np.median(width)]) / 2
    return np.column_stack(
        [
            *(squashed(length / unit) for length in lengths),
            *map(np.log1p, numbers),
            (extents.starts - low) / (high - low),
            (extents.right - low[0]) / (high - low)[0],
            extents.slope,
            np.tile(page, (count, 1)),
        ]
    ).astype(np.float32)


def pair_features(layout: BlockLayout, pairs: NDArray[np.intp]) -> NDArray[np.float32]:
    extents, (one, other), (upper, lower) = layout.extents, pairs, _links(layout)
    unit, width = float(np.median(extents.height)), extents.right - extents.left + 1
    left, top, right, bottom = layout.boxes[layout.block].T
    start_y, end_y = extents.starts[:, 1], extents.ends[:, 1]
    shared = extents.right[pairs].min(axis=0) - extents.left[pairs].max(axis=0)
    gaps = (
        extents.left[other] - extents.left[one],
        extents.right[other] - extents.right[one],
        extents.left[other] - extents.right[one],
        extents.right[other] - extents.left[one],
        3 * (extents.y[other] - extents.y[one]),
        3 * (start_y[other] - end_y[one]),
        3 * (start_y[other] - start_y[one]),
        *(side[other] - side[one] for side in (left, top, right, bottom)),
        left[other] - right[one],
    )
    steps = [rank[other] - rank[one] for rank in (layout.block, layout.column_rank, layout.row_rank)]
    return np.column_stack(
        [
            *(squashed(gap / unit) for gap in gaps),
            (shared / width[pairs].min(axis=0)).clip(-1, 1),
            *map(squashed, steps),
            *(step == 1 for step in steps),
            steps[0] == 0,
            np.isin(one * len(width) + other, upper * len(width) + lower),
        ]
    ).astype(np.float32)
