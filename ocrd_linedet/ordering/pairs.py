"""For each line, the lines that may follow it in reading order, and what a network is told about each such pair."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .extents import Extents
from .sequence import block_boxes

# Candidates: places ahead in the rules' order, then the lines whose start is nearest to this one's end and start.
_BY_RULE, _NEAR_END, _NEAR_START = (1, 2, 3, -1), 9, 7
# And the first lines of the next blocks, and of those nearest to the top right of this one's.
_NEXT_BLOCKS, _NEAR_BLOCK = (1, 2, 3, 4, -1, -2), 4


def _nearest(places: NDArray[np.float64], to: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    found = KDTree(places).query(to, count)[1]
    return np.where(found < len(places), found, 0)


def _squashed(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.sign(values) * np.log1p(np.abs(values))


def candidate_pairs(
    extents: Extents, below: Sequence[Sequence[int]], blocks: list[list[int]]
) -> tuple[NDArray[np.intp], NDArray[np.bool_], NDArray[np.float32]]:
    """(lines, K) candidates, which of them count (each once), and (lines, K, F) features.

    `blocks` are in the rules' order.
    """
    count, unit = len(extents.y), float(np.median(extents.height))
    own, sizes = np.arange(count), np.array([len(block) for block in blocks])
    by_rule = np.concatenate(blocks)
    rank = np.argsort(by_rule)
    block = np.arange(len(blocks)).repeat(sizes)[rank]
    heads, boxes = np.array([lines[0] for lines in blocks]), block_boxes(blocks, extents)
    starts = np.column_stack([extents.left, extents.y_at(own, extents.left)])
    ends = np.column_stack([extents.right, extents.y_at(own, extents.right)])
    other = np.hstack(
        [
            by_rule[(rank[:, None] + _BY_RULE) % count],
            _nearest(starts * (1, 3), ends * (1, 3), _NEAR_END),
            _nearest(starts * (1, 3), starts * (1, 3) + (0, 3 * unit), _NEAR_START),
            heads[(block[:, None] + _NEXT_BLOCKS) % len(blocks)],
            heads[_nearest(boxes[:, :2], boxes[block][:, [2, 1]], _NEAR_BLOCK)],
        ]
    )
    other.sort(axis=1)
    counts = (other != own[:, None]) & (np.diff(other, prepend=-1) != 0)

    links = np.array([(line, lower) for line, lines in enumerate(below) for lower in lines], int).reshape(-1, 2)
    width, place = extents.right - extents.left + 1, rank - (sizes.cumsum() - sizes)[block]
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0) + 1
    left, top, right, bottom = boxes[block].T
    lengths = (width, right - left, extents.left - left, right - extents.right, extents.height, extents.y - top)
    numbers = (place, sizes[block] - 1 - place, *(np.bincount(column, minlength=count) for column in links.T))
    alone = np.column_stack(
        [
            *(_squashed(length / unit) for length in lengths),
            *map(np.log1p, numbers),
            (starts - low) / (high - low),
            (extents.right - low[0]) / (high - low)[0],
            extents.slope,
        ]
    )
    page = np.log([count, count / len(blocks), np.median(width) / unit, (high - low)[0] / np.median(width)]) / 2

    one = own[:, None]
    start, end = (
        np.maximum(extents.left[one], extents.left[other]),
        np.minimum(extents.right[one], extents.right[other]),
    )
    gaps = (
        extents.left[other] - extents.left[one],
        extents.right[other] - extents.right[one],
        extents.left[other] - extents.right[one],
        extents.right[other] - extents.left[one],
        3 * (extents.y[other] - extents.y[one]),
        3 * (starts[other, 1] - ends[one, 1]),
        3 * (starts[other, 1] - starts[one, 1]),
        *(side[other] - side[one] for side in (left, top, right, bottom)),
        left[other] - right[one],
    )
    is_below = np.isin(one * count + other, links[:, 0] * count + links[:, 1])
    steps = rank[other] - rank[one], block[other] - block[one]
    together = np.stack(
        [
            *(_squashed(gap / unit) for gap in gaps),
            ((end - start) / np.minimum(width[one], width[other])).clip(-1, 1),
            *map(_squashed, steps),
            *(step == 1 for step in steps),
            steps[1] == 0,
            is_below,
        ],
        axis=-1,
    )
    shared = (np.broadcast_to(part, (*other.shape, part.shape[-1])) for part in (alone[:, None], page))
    return other, counts, np.concatenate([together, alone[other], *shared], axis=-1, dtype=np.float32)
