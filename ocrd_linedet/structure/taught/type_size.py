"""The features that tell where a page's type gets smaller, as it does at the footnotes."""

import numpy as np
from numpy.typing import NDArray

from ..networks import Columns
from ..order.block_layout import BlockLayout
from ..order.extents import Extents

Values = NDArray[np.float64]
Indices = NDArray[np.intp]

# Lines over which a size is averaged.
_RUN = 5


def change_in_order(name: str, layout: BlockLayout, sizes: Values) -> Columns:
    """Compares the next few lines with those just read, and with the page's first. Footnotes are smaller than both."""
    rank = layout.column_rank
    order = np.argsort(layout.column_rank)
    lengths = layout.extents.lengths[order]
    weighted_sums = np.append(0, np.cumsum(np.log(sizes[order]) * lengths))
    weights = np.append(0, np.cumsum(lengths))

    def mean_log_size(start: NDArray[np.intp], stop: NDArray[np.intp]) -> Values:
        return (weighted_sums[stop] - weighted_sums[start]) / np.maximum(weights[stop] - weights[start], 1)

    ahead = mean_log_size(rank, np.minimum(rank + _RUN, len(rank)))
    earlier = {
        "last_lines": mean_log_size(np.maximum(rank - _RUN, 0), rank),
        "first_lines": mean_log_size(np.zeros_like(rank), np.minimum(rank, _RUN)),
    }
    return {f"{name}_to_{which}": np.where(rank > 0, 4 * (ahead - size), 0) for which, size in earlier.items()}


def against_largest(
    name: str, sizes: Values, neighbours: Indices, extents: Extents, counts: NDArray[np.bool_]
) -> Columns:
    """Compares each line's size with the largest higher up the page, and with the largest lower down.

    Large type returns under a quotation, but not under a footnote. `neighbours` are (2, lines), above and below each.
    Only the lines that `counts` names can be the largest.
    """
    local = np.log(np.median([sizes, *sizes[neighbours]], axis=0))
    downwards = np.argsort(extents.y)
    columns = {}
    for side, order in (("above", downwards), ("below", downwards[::-1])):
        largest = np.empty(len(local))
        largest[order] = np.maximum.accumulate(np.where(counts, local, -np.inf)[order])
        columns[f"{name}_to_largest_{side}"] = 4 * (local - largest).clip(-0.6, 0)
    return columns


def _means_above(extents: Extents, above: Indices, sizes: Values) -> tuple[Values, Values]:
    """Returns the mean of the (kinds, lines) sizes over all lines above each in its column, and their number."""
    terms = np.vstack([extents.lengths * sizes, extents.lengths, np.ones(len(above))])
    sums = np.zeros_like(terms)
    for line in np.argsort(extents.y).tolist():
        if above[line] != line:
            sums[:, line] = sums[:, above[line]] + terms[:, above[line]]
    return sums[:-2] / sums[-2].clip(1), sums[-1]


def since_a_break(extents: Extents, above: Indices, below: Indices, pitches: Values) -> Columns:
    """Describes the place above each line at which its column's type shrinks most plainly.

    Footnotes start at such a place, however long they are. `above` and `below` give each line's neighbour, or itself.
    """
    lines = np.arange(len(above))
    pitches = pitches.clip(1)
    ahead = [lines]
    for _ in range(_RUN):
        ahead.append(below[ahead[-1]])
    pitch_ahead = np.log(np.median(pitches[ahead[1:]], axis=0))
    height_ahead = np.log(np.average(extents.height[ahead], axis=0, weights=extents.lengths[ahead]))

    # The space before a paragraph is no part of its pitch.
    sizes = np.log([np.minimum(pitches, pitches[below]), extents.height])
    (pitch_above, height_above), count_above = _means_above(extents, above, sizes)
    pitch_change = 4 * (pitch_ahead - pitch_above) * (count_above > 0) * (below != lines)
    height_change = 4 * (height_ahead - height_above) * (count_above > 0)
    space = (np.log(pitches) - pitch_ahead).clip(0, 1.5)
    plainness = -(2 * pitch_change + height_change).clip(-2, 0) * (0.2 + space.clip(0, 0.5))

    start = lines.copy()
    for line in np.argsort(extents.y).tolist():
        start[line] = max(start[above[line]], line, key=plainness.__getitem__)
    return {
        "pitch_to_above": pitch_change,
        "height_to_above": height_change,
        "break_pitch": pitch_change[start],
        "break_height": height_change[start],
        "break_space": space[start],
        "break_plainness": 2 * plainness[start],
        "lines_before_break": np.log1p(count_above[start]),
        "pitch_since_break": 4 * (pitch_ahead - pitch_ahead[start]),
    }
