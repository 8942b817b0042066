"""Moves the edges of level lines so that each stroke lies in its own line's outline, and no two outlines overlap.

A seam is smooth, so it cuts a long descender and may pass a dot on the wrong side. Here each connected stroke is given
to one line, and the edges go round it.
"""

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

Values = NDArray[np.float64]

# Ink from this depth on, where 1 is full ink, belongs to a stroke.
_MIN_INK = 0.35
# Of the distance from the baseline to the top edge: the band of the small letters, which a line's own strokes touch.
_CORE = 0.45
# A stroke that has less of its pixels in the cores of one line joins two, and is left to the seams.
_MIN_SHARE = 0.85
# Line heights: how far beyond its seam a line's stroke may reach, and how tall a stroke can be. More is a rule.
_MAX_REACH, _MAX_STROKE = 0.7, 2.6
# Pixels of paper kept around a stroke.
_MARGIN = 1.0
# A mark that lies further out, as a multiple of a line's own extent, belongs to no line.
_MAX_MARK_DEPTH = 1.3
# Line heights that an outline keeps above and below its baseline in any case.
MIN_ASCENT, MIN_DESCENT = 0.25, 0.1


def _majority(strokes: NDArray[np.int32], lines: NDArray[np.intp], count: int) -> tuple[NDArray[np.intp], Values]:
    """From a stroke and a line for each of some pixels: per stroke the commonest line or -1, and that line's share."""
    factor = int(lines.max(initial=0)) + 1
    pairs, votes = np.unique(strokes.astype(np.intp) * factor + lines, return_counts=True)
    order = np.argsort(votes, kind="stable")
    best, most = np.full(count, -1), np.zeros(count)
    best[pairs[order] // factor], most[pairs[order] // factor] = pairs[order] % factor, votes[order]
    return best, most / np.maximum(np.bincount(pairs // factor, votes, count), 1)


def around_strokes(
    line: NDArray[np.intp], feet: Values, top: Values, bottom: Values, size: Values, ink: NDArray[np.float32]
) -> tuple[Values, Values]:
    """New y of the top and bottom edges.

    There is an entry for every second pixel column of each line, in order: its line's number, the (x, y) of its
    baseline at odd x, the y of its edges, and its line's height. `ink` is (H, W), 0 on paper and 1 on full ink.
    """
    # An entry stands for two pixel columns.
    inked = cv2.dilate((ink > _MIN_INK).view(np.uint8), np.ones((1, 2), np.uint8), anchor=(0, 0))[:, ::2]
    count, labels, statistics, _ = cv2.connectedComponentsWithStats(np.ascontiguousarray(inked))
    x, y = (feet[:, 0] // 2).astype(np.intp), feet[:, 1]
    order = np.lexsort((y, x))
    column, row = np.nonzero(inked.T)
    # Each pixel of ink is set against the baselines next above and next below it.
    following = np.searchsorted((x * len(ink) + y.clip(0, len(ink) - 1))[order], column * len(ink) + row + 0.5)
    entry = order[np.concatenate([following - 1, following]).clip(0, len(y) - 1)]
    is_near = x[entry] == np.tile(column, 2)
    entry, stroke = entry[is_near], np.tile(labels[row, column], 2)[is_near]
    offset = np.tile(row + 0.5, 2)[is_near] - y[entry]
    extent = np.maximum(np.where(offset < 0, (y - top)[entry], (bottom - y)[entry]), 1)

    in_core = (offset < 0) & (-offset < _CORE * extent)
    owners, shares = _majority(stroke[in_core], line[entry[in_core]], count)
    in_reach = np.abs(offset) < extent + _MAX_REACH * size[entry]
    is_mark = (owners < 0)[stroke] & in_reach
    owners[shares < _MIN_SHARE] = -1
    _give_marks(owners, stroke[is_mark], line[entry[is_mark]], np.abs(offset[is_mark]) / extent[is_mark])

    is_own = (
        in_reach
        & (owners[stroke] == line[entry])
        & (statistics[stroke, cv2.CC_STAT_HEIGHT] < _MAX_STROKE * size[entry])
    )
    above, below = np.zeros((2, len(y)))
    np.maximum.at(above, entry[is_own], 0.5 + _MARGIN - offset[is_own])
    np.maximum.at(below, entry[is_own], 0.5 + _MARGIN + offset[is_own])
    # Edges run straight from entry to entry, so a stroke needs its neighbours' room too.
    own_top, own_bottom = y - maximum_filter1d(above, 3), y + maximum_filter1d(below, 3)
    return _parted(x, y, np.minimum(top, own_top), np.maximum(bottom, own_bottom), y - above, y + below, size)


def _give_marks(owners: NDArray[np.intp], strokes: NDArray[np.int32], lines: NDArray[np.intp], depths: Values) -> None:
    """A dot or an accent goes to the line in which it lies deepest. A pixel's depth is 1 at that line's edge."""
    factor = int(lines.max(initial=0)) + 1
    pairs, inverse = np.unique(strokes.astype(np.intp) * factor + lines, return_inverse=True)
    means = np.bincount(inverse, depths) / np.bincount(inverse)
    order = np.argsort(-means)
    order = order[means[order] < _MAX_MARK_DEPTH]
    owners[pairs[order] // factor] = pairs[order] % factor


def _parted(
    x: NDArray[np.intp], y: Values, top: Values, bottom: Values, own_top: Values, own_bottom: Values, size: Values
) -> tuple[Values, Values]:
    """Where a line's bottom edge lies below the next one's top, both meet between the two lines' own strokes."""
    order = np.lexsort((y, x))
    upper, lower = order[:-1], order[1:]
    overlaps = (x[upper] == x[lower]) & (bottom[upper] > top[lower])
    upper, lower = upper[overlaps], lower[overlaps]
    least, most = own_bottom[upper], own_top[lower]
    border = np.where(
        least < most, np.clip((bottom[upper] + top[lower]) / 2, least, np.maximum(least, most)), (least + most) / 2
    )
    bottom[upper] = np.maximum(border, y[upper] + MIN_DESCENT * size[upper])
    top[lower] = np.minimum(border, y[lower] - MIN_ASCENT * size[lower])
    return top, bottom
