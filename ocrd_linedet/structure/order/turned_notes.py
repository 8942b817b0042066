"""Notes that are written sideways or upside down. The page's order does not hold in them, so each gets its own."""

import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.graphs import find_linked_groups
from ...geometry.orientation import UNTURNED
from ...geometry.polylines import line_height, main_heading, wrap_angle
from ...layout import Line, TextDirection
from .extents import measure_extents
from .rows import order_in_rows

# Radians. Lines that differ more in direction share no region, since a region has one orientation.
MAX_TURN = np.radians(20)
# Radians from the page's direction beyond which a line is turned.
_TURNED = np.radians(45)
# Line heights between the baselines of one note.
_MAX_DISTANCE = 2.0


def find_turned_notes(lines: list[Line], right_to_left: bool) -> list[NDArray[np.intp]]:
    """The lines of each note that has several, in reading order. Every line has a baseline."""
    baselines = [line.baseline for line in lines if line.baseline is not None]
    chords = np.array([path[-1] - path[0] for path in baselines])
    angles = np.arctan2(chords[:, 1], chords[:, 0])
    turned = np.flatnonzero(np.abs(wrap_angle(angles - main_heading(chords))) > _TURNED)
    if len(turned) < 2:
        return []
    paths = np.array([shapely.linestrings(baselines[index]) for index in turned])
    reach = _MAX_DISTANCE * np.array([line_height(lines[index]) for index in turned])
    pairs = shapely.STRtree(paths).query(paths, "dwithin", reach)
    pairs = pairs[:, np.abs(wrap_angle(angles[turned[pairs[0]]] - angles[turned[pairs[1]]])) < MAX_TURN]
    labels = find_linked_groups(pairs.T, len(turned))
    direction: TextDirection = "horizontal-rl" if right_to_left else "horizontal-lr"
    notes = []
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = turned[labels == label]
        notes.append(members[order_in_rows(measure_extents([lines[index] for index in members], direction, UNTURNED))])
    return notes
