"""The turn that a recogniser must give a page or a region to see its lines level and upright."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from ..layout import Line, Points, TextDirection
from .polylines import line_height, main_heading, wrapped

# Turning blurs a little, so it must pay: the angle in radians, and the line heights by which the lines then drift.
_MIN_SKEW, _MIN_DRIFT = math.radians(0.5), 0.3
# Radians. A page that is skewed less gets no angle.
_MIN_PAGE_SKEW = math.radians(0.1)


def _chords(lines: Sequence[Line]) -> Points:
    return np.array([line.baseline[-1] - line.baseline[0] for line in lines if line.baseline is not None])


def _levelling_turn(chords: Points, direction: TextDirection) -> float:
    return float(wrapped((math.pi / 2 if direction.startswith("vertical") else 0) - main_heading(chords)))


def _as_degrees(turn: float, digits: int) -> float:
    """PAGE wants them above -180, up to 180."""
    return round(180 - (180 - round(math.degrees(turn), digits)) % 360, digits)


def page_orientation(lines: Sequence[Line], direction: TextDirection) -> float | None:
    """Returns PAGE's `orientation` in clockwise degrees, or None for a page that is level or has no lines."""
    if not len(chords := _chords(lines)):
        return None
    turn = _levelling_turn(chords, direction)
    return _as_degrees(turn, 2) if abs(turn) >= _MIN_PAGE_SKEW else None


def region_orientation(lines: Sequence[Line], direction: TextDirection, page_degrees: float = 0.0) -> float | None:
    """Returns PAGE's `orientation` in clockwise degrees, or None where the page's own turn is close enough."""
    if not len(chords := _chords(lines)):
        return None
    turn = _levelling_turn(chords, direction)
    skew = abs(wrapped(turn - math.radians(page_degrees)))
    drift = math.sin(min(skew, math.pi / 2)) * np.hypot(*chords.T).max()
    if skew < _MIN_SKEW or drift < _MIN_DRIFT * median([line_height(line) for line in lines]):
        return None
    return _as_degrees(turn, 1)


def stated_orientation(lines: Sequence[Line], direction: TextDirection, page_degrees: float | None) -> float | None:
    """Returns the angle that a new region states. A skewed one repeats its page's, for programs that read no other."""
    own = region_orientation(lines, direction, page_degrees or 0.0)
    return page_degrees if own is None and page_degrees and region_orientation(lines, direction) is not None else own
