"""Moves the edges of level lines so that each stroke lies in its own line's outline, and no two outlines overlap.

A seam is smooth, so it cuts a long descender and may pass a dot on the wrong side. Here each connected stroke is given
to one line, and the edges go round it. A page has too many pixels to visit, so the work is done on upright runs of ink.
"""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

Values = NDArray[np.float64]
Indices = NDArray[np.intp]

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
    """The edges of all lines, end to end. There is an entry for every second pixel column of each line."""

    line: Indices
    feet: Values  # (N, 2) on the baseline, at odd x
    top: Values
    bottom: Values
    size: Values  # its line's height

    @property
    def y(self) -> Values:
        return self.feet[:, 1]

    @property
    def slot(self) -> Indices:
        """The pair of pixel columns of each entry."""
        return (self.feet[:, 0] // 2).astype(np.intp)

    @property
    def ascent(self) -> Values:
        return np.maximum(self.y - self.top, 1)

    @property
    def descent(self) -> Values:
        return np.maximum(self.bottom - self.y, 1)

    @property
    def line_starts(self) -> Indices:
        """The first entry of each line."""
        return np.flatnonzero(np.diff(self.line, prepend=-1))


@dataclass(frozen=True, eq=False)
class _InkRuns:
    """The unbroken upright runs of ink on a page."""

    x: Indices
    top: Indices
    length: Indices
    stroke: Indices  # the number of the connected stroke that it is a part of
    stroke_count: int

    def stroke_maximum(self, values: Indices) -> Values:
        """Returns the greatest value among the runs of each stroke."""
        maximum = np.full(self.stroke_count, -np.inf)
        np.maximum.at(maximum, self.stroke, values.astype(float))
        return maximum


@dataclass(frozen=True, eq=False)
class _Contacts:
    """Each run of ink, set against the baseline next above it and the one next below it."""

    entry: Indices  # of the edges
    stroke: Indices
    length: Values
    rise: Values  # of the run's top, above the baseline

    def only(self, chosen: NDArray[np.bool_]) -> "_Contacts":
        return _Contacts(*(values.compress(chosen) for values in (self.entry, self.stroke, self.length, self.rise)))


def enclose_strokes(edges: Edges, ink: NDArray[Any], full_ink: float, room: float) -> tuple[Values, Values, Values]:
    """Returns the new y of the top and bottom edges, and the (lines, 2) pixels by which strokes pass each line's ends.

    `ink` is (H, W), from 0 on paper to `full_ink`. A stroke leads an edge no further than `room` line heights beyond
    that edge's own outermost point.
    """
    runs = _ink_runs(ink, full_ink)
    contacts = _contacts(runs, edges, len(ink))
    owners = _line_of_each_stroke(contacts, edges, runs.stroke_count)

    stroke_heights = runs.stroke_maximum(runs.top + runs.length) + runs.stroke_maximum(-runs.top)
    is_writing = stroke_heights[contacts.stroke] < _MAX_STROKE * edges.size[contacts.entry]
    contacts = contacts.only(is_writing & (owners[contacts.stroke] == edges.line[contacts.entry]))

    above = _room_needed(edges, contacts.entry, contacts.rise, edges.ascent, room)
    below = _room_needed(edges, contacts.entry, contacts.length - contacts.rise, edges.descent, room)
    top, bottom = _move_apart(edges, above, below)
    return top, bottom, _overhangs(edges, runs, np.flatnonzero(np.bincount(contacts.stroke)), owners)


def _ink_runs(ink: NDArray[Any], full_ink: float) -> _InkRuns:
    gain = 255 / full_ink
    excess = cv2.addWeighted(ink, gain, cv2.blur(ink, (3, 3)), -gain * _SURROUND_SHARE, 0, dtype=cv2.CV_8U)
    is_ink = excess > round(255 * _MIN_INK)
    # Transposed, the runs lie in the order of memory. A row of paper at each end keeps the columns apart.
    columns = cv2.transpose(cv2.copyMakeBorder(is_ink.view(np.uint8), 1, 1, 0, 0, cv2.BORDER_CONSTANT))
    stroke_count, labels = cv2.connectedComponents(columns)
    flat = columns.ravel().view(bool)
    starts, stops = (np.flatnonzero(flat[1:] != flat[:-1]) + 1).reshape(-1, 2).T
    x, padded_top = np.divmod(starts, columns.shape[1])
    return _InkRuns(x, padded_top - 1, stops - starts, labels.ravel()[starts].astype(np.intp), stroke_count)


def _contacts(runs: _InkRuns, edges: Edges, page_height: int) -> _Contacts:
    # With all slots laid end to end, one search finds each run's place among the baselines of its slot.
    slot = edges.slot
    slot_length = page_height + 2
    order = np.lexsort((edges.y, slot))
    baseline_places = (slot * slot_length + edges.y.clip(0, slot_length - 1))[order]
    run_places = runs.x // 2 * slot_length + runs.top + 1 + runs.length / 2
    next_below = np.searchsorted(baseline_places, run_places)

    entry = order[np.concatenate([next_below - 1, next_below]).clip(0, len(order) - 1)]
    run = np.tile(np.arange(len(runs.x)), 2)
    in_one_slot = slot[entry] == runs.x[run] // 2
    entry, run = entry[in_one_slot], run[in_one_slot]
    return _Contacts(entry, runs.stroke[run], runs.length[run].astype(float), edges.y[entry] - runs.top[run])


def _line_of_each_stroke(contacts: _Contacts, edges: Edges, stroke_count: int) -> Indices:
    """A letter goes to the line whose core it touches. A dot or an accent goes to the line in which it lies deepest.

    A stroke that belongs to no line gets -1.
    """
    ascent, descent = edges.ascent[contacts.entry], edges.descent[contacts.entry]
    foot, middle = contacts.rise - contacts.length, contacts.rise - contacts.length / 2
    in_core = (np.minimum(contacts.rise, _CORE * ascent) - np.maximum(foot, 0)).clip(0)
    depth = np.where(middle > 0, middle / ascent, -middle / descent)  # 0 on the baseline, and 1 at the line's edge
    stroke, line, (votes, area, depth_sum) = _sums_per_pair(
        contacts.stroke, edges.line[contacts.entry], in_core, contacts.length, contacts.length * depth
    )

    owners = np.full(stroke_count, -1)
    all_votes = np.bincount(stroke, votes, stroke_count)[stroke]
    is_letter = (votes > 0) & (votes >= _MIN_SHARE * all_votes)
    owners[stroke[is_letter]] = line[is_letter]
    marks = np.flatnonzero((all_votes == 0) & (depth_sum < _MAX_MARK_DEPTH * area))
    marks = marks[np.argsort(-depth_sum[marks] / area[marks])]  # the nearest line is written last
    owners[stroke[marks]] = line[marks]
    return owners


def _sums_per_pair(strokes: Indices, lines: Indices, *weights: Values) -> tuple[Indices, Indices, list[Values]]:
    """Returns the pairs of a stroke and a line that occur, and each pair's sum of each kind of weight."""
    # Most entries have the same line as some one other of their stroke's. Only the rest need to be sorted.
    usual_line = np.full(int(strokes.max(initial=0)) + 1, -1)
    usual_line[strokes] = lines
    rare = np.flatnonzero(usual_line[strokes] != lines)
    line_count = int(lines.max(initial=0)) + 1
    rare_pairs, rare_numbers = np.unique(strokes[rare] * line_count + lines[rare], return_inverse=True)
    pair = strokes.copy()
    pair[rare] = len(usual_line) + rare_numbers

    stroke = np.append(np.arange(len(usual_line)), rare_pairs // line_count)
    line = np.append(usual_line, rare_pairs % line_count)
    occurs = line >= 0
    sums = [np.bincount(pair, weight, len(line))[occurs].astype(float) for weight in weights]
    return stroke[occurs], line[occurs], sums


def _room_needed(edges: Edges, entries: Indices, reaches: Values, extent: Values, room: float) -> Values:
    """Returns, for each entry, how far from the baseline its line's own strokes reach on one side."""
    needed = np.zeros(len(extent))
    np.maximum.at(needed, entries, reaches + _MARGIN)
    outermost = np.maximum.reduceat(extent, edges.line_starts)[edges.line]
    return np.minimum(needed, outermost + room * edges.size)


def _move_apart(edges: Edges, above: Values, below: Values) -> tuple[Values, Values]:
    """Gives each line the room that it needs. Where two then overlap, they meet between their own strokes."""
    y, slot = edges.y, edges.slot
    # Edges run straight from entry to entry, so a stroke needs its neighbours' room too.
    top = np.minimum(edges.top, y - maximum_filter1d(above, 3))
    bottom = np.maximum(edges.bottom, y + maximum_filter1d(below, 3))

    order = np.lexsort((y, slot))
    upper, lower = order[:-1], order[1:]
    overlaps = (slot[upper] == slot[lower]) & (bottom[upper] > top[lower])
    upper, lower = upper[overlaps], lower[overlaps]
    upper_ink_end = y[upper] + below[upper]
    lower_ink_start = y[lower] - above[lower]
    between_inks = np.clip((bottom[upper] + top[lower]) / 2, upper_ink_end, np.maximum(upper_ink_end, lower_ink_start))
    border = np.where(upper_ink_end < lower_ink_start, between_inks, (upper_ink_end + lower_ink_start) / 2)
    bottom[upper] = np.maximum(border, y[upper] + MIN_DESCENT * edges.size[upper])
    top[lower] = np.minimum(border, y[lower] - MIN_ASCENT * edges.size[lower])
    return top, bottom


def _overhangs(edges: Edges, runs: _InkRuns, strokes: Indices, owners: Indices) -> Values:
    """Returns the (lines, 2) pixels by which these strokes pass the left and the right end of their lines."""
    x = edges.feet[:, 0]
    starts = edges.line_starts
    lines = owners[strokes]
    past_left = x[starts][lines] + runs.stroke_maximum(-runs.x)[strokes]
    past_right = runs.stroke_maximum(runs.x + 1)[strokes] - np.maximum.reduceat(x, starts)[lines]
    limit = _MAX_OVERHANG * edges.size[starts][lines]
    overhangs = np.zeros((2, len(starts)))
    for overhang, past in zip(overhangs, (past_left, past_right), strict=True):
        np.maximum.at(overhang, lines, np.where(past < limit, past + _MARGIN, 0))
    return overhangs.T
