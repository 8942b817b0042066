"""Chooses the borders of a table's rows and columns. All lengths are in map pixels, and `unit` is a line's height."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from ...geometry.gutters import find_gutters
from .border_profiles import Values, peaks_in

# The probability from which a border is there, and that from which one of rows is put to the vote.
MIN_BORDER, _MIN_ROW_CANDIDATE = 0.3, 0.15
# In a row border's log odds: the weight of the lines' mean vote, and the neutral votes that are added to theirs.
_VOTE_WEIGHT, _VOTE_PRIOR = 1.5, 2.0
# A column without a border needs a gutter of so many line heights.
_MIN_GUTTER = 0.5
# So many lines must stand on each side of it, for each that crosses it, and in any case.
_MIN_COLUMN_LINES = 3
# A row or a column is sparse with this share of a full one's lines.
_SPARSE = 0.35
# A border is weak below this share of the table's typical one.
_WEAK_SHARE = 0.9


def _gutters_within(lefts: Values, rights: Values, unit: float) -> list[float]:
    """Returns the middles of the gutters between these lines. A few, such as a spanning head, may cross one."""
    for crossing in range(1 + len(lefts) // (2 * _MIN_COLUMN_LINES + 1)):
        for gutter in find_gutters(lefts, rights, crossing):
            sides = rights <= gutter.left, lefts >= gutter.right
            needed = _MIN_COLUMN_LINES * max(1, crossing)
            if gutter.right - gutter.left > _MIN_GUTTER * unit and min(map(np.sum, sides)) >= needed:
                before, after = (_gutters_within(lefts[side], rights[side], unit) for side in sides)
                return [*before, (gutter.left + gutter.right) / 2, *after]
    return []


def column_borders(profile: Values, places: Values, widths: Values, unit: float) -> Values:
    """Returns their places in the profile. An unruled border may have no clear peak, but it lies in a gutter."""
    peaks = peaks_in(profile, MIN_BORDER, unit)
    borders = peaks.tolist()
    columns = np.searchsorted(peaks, places)
    lefts, rights = places - widths / 2, places + widths / 2
    for column in np.unique(columns):
        borders += _gutters_within(lefts[columns == column], rights[columns == column], unit)
    return np.sort(np.array(borders, float))


def row_borders(profile: Values, places: Values, columns: NDArray[np.intp], firsts: Values, unit: float) -> Values:
    """Returns their places in the profile. `firsts` is the probability that each line is the first in its cell.

    An unruled border is a weak peak. So each peak is also judged by the lines right under it, in those columns in which
    no border parts them from the line above yet. The best is taken first.
    """
    peaks = peaks_in(profile, _MIN_ROW_CANDIDATE, unit)
    order = np.lexsort((places, columns))
    is_stacked = columns[order[:-1]] == columns[order[1:]]
    upper, lower = order[:-1][is_stacked], order[1:][is_stacked]
    parts = (places[upper] < peaks[:, None]) & (peaks[:, None] <= places[lower])
    votes = logit(firsts[lower].clip(0.03, 0.97))
    peak_odds = logit(profile[peaks].clip(0.02, 0.98))
    is_open = np.ones(len(lower))
    borders = []
    for _ in peaks:
        scores = peak_odds + _VOTE_WEIGHT * (parts @ (votes * is_open)) / (parts @ is_open + _VOTE_PRIOR)
        if scores[best := int(scores.argmax())] < 0:
            break
        borders.append(peaks[best])
        is_open[parts[best]] = 0
        peak_odds[best] = -np.inf
    return np.sort(np.array(borders, float))


def drop_chance_borders(borders: Values, profile: Values, places: Values, heads: Values, sure: Values) -> Values:
    """Joins each sparse row, or column, to a neighbour, if a weak border parts them or if it holds no sure line.

    A weak border is found or not by chance, and a speck or a wrapped line behind it would then change the grid.
    `sure` are the places of the sure lines, and `heads` those in the table's head, which may well be nearly empty.
    """
    while True:
        slots, counts = np.unique(np.searchsorted(borders, places), return_counts=True)
        if len(slots) < 3:
            return borders
        # Between two filled slots, the strongest border counts.
        strengths = np.maximum.reduceat(profile[borders[: slots[-1]].astype(int)], slots[:-1])
        is_sparse = counts <= _SPARSE * np.percentile(counts, 75)
        is_stray = is_sparse & ~np.isin(slots, np.searchsorted(borders, sure))
        is_sparse &= ~np.isin(slots, np.searchsorted(borders, heads))
        is_weak = strengths < _WEAK_SHARE * np.median(strengths)
        is_doubtful = (is_weak & (is_sparse[:-1] | is_sparse[1:])) | is_stray[:-1] | is_stray[1:]
        if not is_doubtful.any():
            return borders
        weakest = np.where(is_doubtful, strengths, np.inf).argmin()
        borders = np.delete(borders, np.arange(slots[weakest], slots[weakest + 1]))
