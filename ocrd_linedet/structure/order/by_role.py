"""Moves the lines whose role says where they are read. Each function takes and returns the order and its sections."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...geometry.bands import ASCENT_SHARE
from .extents import Extents

Indices = NDArray[np.intp]


def keep_note_whole(order: Indices, sections: Indices, note: Indices) -> tuple[Indices, Indices]:
    """The lines of a turned note are read together, where the first of them would have been."""
    is_in_note = np.isin(order, note)
    first = int(is_in_note.argmax())
    note_sections = np.full(len(note), sections[first])
    return np.insert(order[~is_in_note], first, note), np.insert(sections[~is_in_note], first, note_sections)


def place_capitals(
    order: Indices, sections: Indices, is_capital: NDArray[np.bool_], extents: Extents
) -> tuple[Indices, Indices]:
    """A drop capital is read just before the line that starts at its upper right."""
    if is_capital.all() or not is_capital.any():
        return order, sections
    is_text = ~is_capital[order]
    capitals = np.flatnonzero(is_capital)
    order, sections = order[is_text], sections[is_text]
    tops = extents.y - ASCENT_SHARE * extents.height
    corners = np.column_stack([extents.right, tops])[capitals]
    places = KDTree(np.column_stack([extents.left, tops])[order]).query(corners)[1]
    return np.insert(order, places, capitals), np.insert(sections, places, sections[places])


def put_headers_first(
    order: Indices, sections: Indices, is_header: NDArray[np.bool_], extents: Extents
) -> tuple[Indices, Indices]:
    """A running title that would part two columns is read before the first column that it stands over."""
    for header in np.flatnonzero(is_header):
        place = int(np.argmax(order == header))
        shares_width = (extents.left < extents.right[header]) & (extents.right > extents.left[header])
        under = np.flatnonzero((shares_width & (extents.y > extents.y[header]))[order])
        if len(under) and under[0] < place < under[-1]:
            # The column starts where the reading last jumps up the page.
            rises = np.diff(extents.y[order[: under[0] + 1]], prepend=np.inf) < -extents.height[header]
            start = np.flatnonzero(rises)[-1]
            order = np.insert(np.delete(order, place), start, header)
            sections = np.insert(np.delete(sections, place), start, sections[start])
    return order, sections
