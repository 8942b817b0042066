"""Moves the edges of level lines so that each stroke lies in its own line's outline, and no two outlines overlap.

A seam is smooth, so it cuts a long descender and may pass a dot on the wrong side. Here each connected stroke is given
to one line, and the edges go round it.
"""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

Values = NDArray[np.float64]

# A pixel belongs to a stroke if its ink exceeds this share of the ink around it by this much, where 1 is full ink.
# Unlike a plain threshold, that keeps hairlines and parts strokes which nearly touch.
_SURROUND_SHARE, _MIN_INK = 0.75, 0.2
# Of the distance from the baseline to the top edge: the band of the small letters, which a line's own strokes touch.
_CORE = 0.45
# A stroke that has less of its pixels in the cores of one line joins two, and is left to the seams.
_MIN_SHARE = 0.85
# Line heights: how far a stroke may lead beyond a line's end, and how tall it can be. More is a rule.
_MAX_OVERHANG, _MAX_STROKE = 0.5, 2.6
# Pixels of paper kept around a stroke.
_MARGIN = 1.0
# A mark that lies further out, as a multiple of a line's own extent, belongs to no line.
_MAX_MARK_DEPTH = 1.3
# Line heights that an outline keeps above and below its baseline in any case.
MIN_ASCENT, MIN_DESCENT = 0.25, 0.1


@dataclass(frozen=True, eq=False)
class Edges:
    """Of all lines, end to end. There is an entry for every second pixel column of each line."""

    line: NDArray[np.intp]
    feet: Values  # (N, 2) on the baseline, at odd x
    top: Values
    bottom: Values
    size: Values  # its line's height


def _per_pair(
    strokes: NDArray[np.intp], lines: NDArray[np.intp], *weights: Values
) -> tuple[NDArray[np.intp], NDArray[np.intp], list[Values]]:
    """The pairs of a stroke and a line that occur, and each pair's sum of each kind of weight."""
    # Most entries have the same line as some one other of their stroke's; only the rest need to be sorted.
    usual = np.full(int(strokes.max(initial=0)) + 1, -1)
    usual[strokes] = lines
    rare, factor = np.flatnonzero(usual[strokes] != lines), int(lines.max(initial=0)) + 1
    others, inverse = np.unique(strokes[rare] * factor + lines[rare], return_inverse=True)
    slots = strokes.copy()
    slots[rare] = len(usual) + inverse
    stroke, line = np.append(np.arange(len(usual)), others // factor), np.append(usual, others % factor)
    occurs = line >= 0
    return stroke[occurs], line[occurs], [np.bincount(slots, own, len(line))[occurs].astype(float) for own in weights]


def _owners(
    strokes: NDArray[np.intp], lines: NDArray[np.intp], in_core: Values, pixels: Values, depths: Values, count: int
) -> NDArray[np.intp]:
    """The line of each stroke, or -1. The arguments have an entry for each upright run of ink and each line near it.

    A letter goes to the line whose core it touches. A dot or an accent touches none, and goes to the line in which it
    lies deepest. A run's depth is 0 on a line's baseline and 1 at its edge.
    """
    stroke, line, (votes, areas, depth_sums) = _per_pair(strokes, lines, in_core, pixels, pixels * depths)
    all_votes, owners = np.bincount(stroke, votes, count)[stroke], np.full(count, -1)
    is_letter = (votes > 0) & (votes >= _MIN_SHARE * all_votes)
    owners[stroke[is_letter]] = line[is_letter]
    marks = np.flatnonzero((all_votes == 0) & (depth_sums < _MAX_MARK_DEPTH * areas))
    marks = marks[np.argsort(-depth_sums[marks] / areas[marks])]
    owners[stroke[marks]] = line[marks]
    return owners


def around_strokes(edges: Edges, ink: NDArray[Any], full_ink: float, room: float) -> tuple[Values, Values, Values]:
    """New y of the top and bottom edges, and (lines, 2) pixels by which each line's strokes pass its two ends.

    `ink` is (H, W), from 0 on paper to `full_ink`. A stroke leads an edge no further than `room` line heights beyond
    that edge's own outermost point.
    """
    line, size, (x, y) = edges.line, edges.size, edges.feet.T
    # In 255ths of full ink.
    gain = 255 / full_ink
    excess = cv2.addWeighted(ink, gain, cv2.blur(ink, (3, 3)), -gain * _SURROUND_SHARE, 0, dtype=cv2.CV_8U)
    is_ink = excess > round(255 * _MIN_INK)
    # Transposed, so that runs of ink lie in the order of memory; rows of paper part the columns.
    inked = cv2.transpose(cv2.copyMakeBorder(is_ink.view(np.uint8), 1, 1, 0, 0, cv2.BORDER_CONSTANT))
    count, labels = cv2.connectedComponents(inked)
    flat, height = inked.ravel().view(bool), inked.shape[1]
    starts, stops = (np.flatnonzero(flat[1:] != flat[:-1]) + 1).reshape(-1, 2).T
    (column, first), strokes = np.divmod(starts, height), labels.ravel()[starts].astype(np.intp)
    boxes = np.full((4, count), -np.inf)  # of each stroke: minus left, right, minus top, bottom
    for side, values in zip(boxes, (-column, column + 1, -first, first + stops - starts), strict=True):
        np.maximum.at(side, strokes, values.astype(float))

    # Each run is set against the baselines next above and next below its middle.
    slot, order = (x // 2).astype(np.intp), np.lexsort((y, x))
    places = (slot * height + y.clip(0, height - 1))[order]
    following = np.searchsorted(places, column // 2 * height + first + (stops - starts) / 2)
    entry = order[np.concatenate([following - 1, following]).clip(0, len(y) - 1)]
    run = np.flatnonzero(slot[entry] == np.tile(column // 2, 2))
    entry, run = entry[run], np.where(run < len(starts), run, run - len(starts))
    stroke, pixels = strokes[run], (stops - starts)[run].astype(float)
    rise = y[entry] + 1 - first[run]  # of the run's top, above the baseline
    ascent, descent = (np.maximum(extent, 1) for extent in (y - edges.top, edges.bottom - y))
    in_core = (np.minimum(rise, _CORE * ascent[entry]) - np.maximum(rise - pixels, 0)).clip(0)
    middle = rise - pixels / 2
    depths = np.where(middle > 0, middle / ascent[entry], -middle / descent[entry])
    owners = _owners(stroke, line[entry], in_core, pixels, depths, count)

    is_own = (owners[stroke] == line[entry]) & ((boxes[2] + boxes[3])[stroke] < _MAX_STROKE * size[entry])
    entry, stroke, rise, pixels = (values.compress(is_own) for values in (entry, stroke, rise, pixels))
    tips = np.flatnonzero(np.diff(line, prepend=-1))
    needs = np.zeros((2, len(y)))
    for need, reach, extent in zip(needs, (rise, pixels - rise), (ascent, descent), strict=True):
        np.maximum.at(need, entry, reach + _MARGIN)
        np.minimum(need, np.maximum.reduceat(extent, tips)[line] + room * size, out=need)
    # Edges run straight from entry to entry, so a stroke needs its neighbours' room too.
    above, below = maximum_filter1d(needs, 3, axis=1)
    top, bottom = np.minimum(edges.top, y - above), np.maximum(edges.bottom, y + below)

    overhangs, owned = np.zeros((2, len(tips))), np.flatnonzero(np.bincount(stroke))
    ends, owner = np.array([-x[tips], np.maximum.reduceat(x, tips)]), owners[owned]
    for overhang, own in zip(overhangs, boxes[:2, owned] - ends[:, owner], strict=True):
        np.maximum.at(overhang, owner, np.where(own < _MAX_OVERHANG * size[tips][owner], own + _MARGIN, 0))
    return *_parted(slot, y, top, bottom, y - needs[0], y + needs[1], size), overhangs.T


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
