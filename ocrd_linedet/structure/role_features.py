"""What the role classifier is told about each line: geometry alone, in line heights."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..geometry.polylines import weighted_median
from ..geometry.raster import spans
from .block_layout import BlockLayout
from .successor_features import squashed

# A line belongs to the body if it has this share of the typical length and its block this many lines.
_BODY_LENGTH, _BODY_LINES = 0.5, 3
# Upright strips into which the page is cut, to tell what lies above and below a line.
_STRIPS = 64
# Lines over which a size is averaged.
_RUN = 5
# Line heights that stand for "no such neighbour".
_FAR = 30.0


def _neighbours(layout: BlockLayout) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each line, the longest one directly above it and below it; itself where there is none."""
    lengths = layout.extents.right - layout.extents.left
    above, below = np.arange(len(lengths)), np.arange(len(lengths))
    for line in np.argsort(lengths).tolist():
        if lower := list(layout.below[line]):
            above[lower], below[line] = line, max(lower, key=lengths.__getitem__)
    return above, below


def _skyline(layout: BlockLayout, chosen: NDArray[np.bool_]) -> list[NDArray[np.float64]]:
    """For each line, the least and the greatest y of the chosen lines that share an upright strip with it."""
    extents = layout.extents
    strip = (extents.right.max() - extents.left.min() + 1) / _STRIPS
    first, last = (((side - extents.left.min()) / strip).astype(np.intp) for side in (extents.left, extents.right))
    line, column = spans(first, last + 1)
    limits = []
    for sign in (1, -1):
        highest = np.full(_STRIPS + 1, np.inf)
        np.minimum.at(highest, column[chosen[line]], sign * extents.y[line[chosen[line]]])
        own = np.minimum.reduceat(highest[column], np.searchsorted(line, np.arange(len(first))))
        limits.append(np.where(np.isfinite(own), sign * own, extents.y))
    return limits


def role_features(layout: BlockLayout) -> NDArray[np.float32]:
    """(lines, features)"""
    extents, count = layout.extents, len(layout.block)
    left, right, y, lengths = extents.left, extents.right, extents.y, extents.right - extents.left + 1
    unit, typical = weighted_median(extents.height, lengths), weighted_median(lengths, lengths)
    sizes = np.bincount(layout.block)[layout.block]
    is_body = (lengths >= _BODY_LENGTH * typical) & (sizes >= _BODY_LINES)
    is_body = is_body if is_body.any() else lengths >= typical
    # The nearest few lines of the body give the edges of the column that a line belongs to, or lies beside.
    body, middles = np.flatnonzero(is_body), np.column_stack([extents.middle, y])
    near = body[KDTree(middles[body]).query(middles, list(range(1, min(7, len(body)) + 1)))[1]]
    column_left, column_right = np.median(left[near], axis=1), np.median(right[near], axis=1)
    body_top, body_bottom = _skyline(layout, is_body)
    top, bottom = _skyline(layout, np.ones(count, bool))
    distances = [
        lengths,
        *(left - column_left, right - column_right, left - column_right, right - column_left),
        extents.middle - (column_left + column_right) / 2,
        *(
            y - edge
            for edge in (
                body_top,
                body_bottom,
                top,
                bottom,
                body_top[near[:, 0]],
                body_bottom[near[:, 0]],
                y.min(),
                y.max(),
            )
        ),
        *(left - left[is_body].min(), right - right[is_body].max()),
        layout.boxes[layout.block, 2] - layout.boxes[layout.block, 0],
    ]
    ratios = [extents.height / unit, extents.height / np.median(extents.height[near], axis=1), lengths / typical]
    flags = [is_body, body_top == body_bottom]
    above, below = _neighbours(layout)
    pitch = np.median((y - y[above])[above != np.arange(count)]) if (above != np.arange(count)).any() else unit
    # Footnotes are smaller and closer than all that is read before them.
    order, steps = np.argsort(layout.column_rank), np.where(above != np.arange(count), y - y[above], pitch)
    for sizes_in_order in (extents.height[order], steps[order].clip(unit / 4)):
        sums, weights = (
            np.concatenate([[0], own.cumsum()]) for own in (np.log(sizes_in_order) * lengths[order], lengths[order])
        )
        rank = layout.column_rank
        first, last = np.maximum(rank - _RUN, 0), np.minimum(rank + _RUN, count)
        ahead = (sums[last] - sums[rank]) / (weights[last] - weights[rank])
        for start, stop in ((first, rank), (0 * rank, np.minimum(rank, _RUN))):
            span = weights[stop] - weights[start]
            ratios.append(np.exp(2 * np.where(span > 0, ahead - (sums[stop] - sums[start]) / np.maximum(span, 1), 0)))
    for other in (above, below):
        is_alone = other == np.arange(count)
        distances += [3 * (left - left[other]), right - right[other], right[other] - column_right]
        distances.append(3 * np.where(is_alone, 0, np.abs(y - y[other]) - pitch))
        ratios.append(extents.height / extents.height[other])
        flags += [is_alone, is_body[other]]
    for own, others in ((extents.ends, extents.starts), (extents.starts, extents.ends)):
        # Stretched downwards, so that the nearest tip is one in the same row.
        gaps, found = KDTree(others * (1, 20)).query(own * (1, 20), [1, 2], distance_upper_bound=_FAR * unit)
        is_own = found[:, 0] == np.arange(count)
        distances.append(np.where(is_own, gaps[:, 1], gaps[:, 0]).clip(max=_FAR * unit))
        ratios.append(np.append(lengths, typical)[np.where(is_own, found[:, 1], found[:, 0])] / typical)
    place = layout.column_rank - (np.bincount(layout.block).cumsum() - np.bincount(layout.block))[layout.block]
    by_height = np.sort(y)
    numbers = [
        place,
        sizes - 1 - place,
        np.searchsorted(by_height, y - unit / 2),
        count - np.searchsorted(by_height, y + unit / 2),
    ]
    numbers += [np.full(count, count), np.full(count, typical / unit)]
    columns = [
        *(squashed(own / unit) for own in distances),
        *(2 * np.log(ratios)),
        *flags,
        *np.log1p(numbers),
        np.abs(extents.slope),
    ]
    return np.column_stack(columns).astype(np.float32)
