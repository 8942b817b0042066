"""The turn that a recogniser must give a region to see its lines level and upright."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from ..layout import Line, TextDirection
from .polylines import line_height, main_heading, wrapped

# Turning blurs a little, so it must pay: the angle in radians, and the line heights by which the lines then drift.
_MIN_SKEW, _MIN_DRIFT = math.radians(0.5), 0.3


def region_orientation(lines: Sequence[Line], direction: TextDirection, page_degrees: float = 0.0) -> float | None:
    """PAGE's `orientation`, in clockwise degrees; None where the page's own turn is close enough."""
    chords = np.array([line.baseline[-1] - line.baseline[0] for line in lines if line.baseline is not None])
    if not len(chords):
        return None
    angle = main_heading(chords) if len(chords) > 1 else math.atan2(chords[0, 1], chords[0, 0])
    turn = wrapped((math.pi / 2 if direction.startswith("vertical") else 0) - angle)
    skew = abs(wrapped(turn - math.radians(page_degrees)))
    drift = math.sin(min(skew, math.pi / 2)) * np.hypot(*chords.T).max()
    if skew < _MIN_SKEW or drift < _MIN_DRIFT * median([line_height(line) for line in lines]):
        return None
    return round(180 - (180 - round(math.degrees(turn), 1)) % 360, 1)  # PAGE wants above -180, up to 180
