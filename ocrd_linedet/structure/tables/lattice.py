"""Reads spans off the rules: where a rule that parts two rows or columns stops, the cell goes on."""

import numpy as np
from numpy.typing import NDArray

from ..measures.rules import NOWHERE

# Of the lines that have a track beside theirs: the share that a rule parts from it, in a fully ruled table.
_FULLY_RULED = 0.8


def span_by_rules(
    tracks: NDArray[np.intp], places: NDArray[np.float64], rules: NDArray[np.float64]
) -> NDArray[np.intp]:
    """`tracks` are (3, lines): each line's row or column, and the first and the last that it spans.

    `places` are the lines' middles across the tracks, and the (2, lines) `rules` the nearest on both sides.
    A line that has a span already keeps it.
    """
    own = tracks[0]
    middles = np.array([np.median(places[own == track]) for track in range(own.max() + 1)])
    if len(middles) < 2 or (np.diff(middles) <= 0).any():
        return tracks
    first, stop = middles.searchsorted(rules)
    # For each border between two tracks, the share of the lines beside it that see a rule there.
    borders, is_ruled = np.append(own - 1, own), np.append(first == own, stop == own + 1)
    is_inner = (borders >= 0) & (borders < len(middles) - 1)
    shares = np.bincount(borders[is_inner], is_ruled[is_inner]) / np.bincount(borders[is_inner])
    unruled_before = np.append(0, (shares < _FULLY_RULED).cumsum())
    last = stop - 1
    is_closed = (np.abs(rules) < NOWHERE / 100).all(axis=0) & (first <= own) & (own <= last)
    is_cell = is_closed & (unruled_before[first.clip(max=own)] == unruled_before[last.clip(own)])
    return np.where(is_cell & (tracks[1] == tracks[2]), [own, first, last], tracks)
