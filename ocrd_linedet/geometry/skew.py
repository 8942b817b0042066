"""The turn that a recogniser must give a page or a region to see its lines level and upright."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from ..layout import Line, Points, TextDirection
from .polylines import line_height, main_heading, points_along, wrap_angle

# Turning blurs a little, so it must pay: the angle in radians, and the line heights by which the lines then drift.
_MIN_SKEW, _MIN_DRIFT = math.radians(0.5), 0.3
# Radians. A page that is skewed less gets no angle.
_MIN_PAGE_SKEW = math.radians(0.1)
# The points of a baseline's straight fit, and the radians by which one may pull the page's angle from the median.
_FITTED_POINTS, _MAX_DEPARTURE = 16, 0.03


def _levelling_turn(heading: float, direction: TextDirection) -> float:
    return float(wrap_angle((math.pi / 2 if direction.startswith("vertical") else 0) - heading))


def _as_degrees(turn: float, digits: int) -> float:
    """PAGE wants them above -180, up to 180."""
    return round(180 - (180 - round(math.degrees(turn), digits)) % 360, digits)


def _page_heading(baselines: Sequence[Points]) -> float:
    """Returns a robust mean of the angles of straight fits. A fit's precision grows with the cube of its length."""
    chords = np.linspace(-1, 1, _FITTED_POINTS) @ points_along(baselines, _FITTED_POINTS)
    median_heading = main_heading(chords)
    departures = wrap_angle(np.arctan2(chords[:, 1], chords[:, 0]) - median_heading).clip(
        -_MAX_DEPARTURE, _MAX_DEPARTURE
    )
    return median_heading + float(np.average(departures, weights=np.hypot(*chords.T) ** 3 + 1e-9))


def page_orientation(lines: Sequence[Line], direction: TextDirection) -> float | None:
    """Returns PAGE's `orientation` in clockwise degrees, or None for a page that is level or has no lines."""
    if not (baselines := [line.baseline for line in lines if line.baseline is not None]):
        return None
    turn = _levelling_turn(_page_heading(baselines), direction)
    return _as_degrees(turn, 2) if abs(turn) >= _MIN_PAGE_SKEW else None


def _turn_and_width(lines: Sequence[Line], direction: TextDirection) -> tuple[float, float] | None:
    """Returns the radians that level these lines, and the length of the longest."""
    chords = np.array([line.baseline[-1] - line.baseline[0] for line in lines if line.baseline is not None])
    if not len(chords):
        return None
    return _levelling_turn(main_heading(chords), direction), max(map(math.hypot, *chords.T.tolist()))


def _turning_pays(turn: float, width: float, lines: Sequence[Line]) -> bool:
    skew = abs(wrap_angle(turn))
    drift = math.sin(min(skew, math.pi / 2)) * width
    return skew >= _MIN_SKEW and drift >= _MIN_DRIFT * median(map(line_height, lines))


def region_orientation(lines: Sequence[Line], direction: TextDirection, page_degrees: float = 0.0) -> float | None:
    """Returns PAGE's `orientation` in clockwise degrees, or None where the page's own turn is close enough."""
    if (measured := _turn_and_width(lines, direction)) is None:
        return None
    turn, width = measured
    return _as_degrees(turn, 1) if _turning_pays(turn - math.radians(page_degrees), width, lines) else None


def stated_orientation(lines: Sequence[Line], direction: TextDirection, page_degrees: float | None) -> float | None:
    """Returns the angle that a new region states. A skewed one repeats its page's, for programs that read no other."""
    if (measured := _turn_and_width(lines, direction)) is None:
        return None
    turn, width = measured
    if _turning_pays(turn - math.radians(page_degrees or 0), width, lines):
        return _as_degrees(turn, 1)
    return page_degrees if page_degrees and _turning_pays(turn, width, lines) else None
