"""Gives flipped lines, and those whose top is unknown, the baseline that an upright script would have there."""

import math
from dataclasses import replace

from ..geometry.bands import ASCENT_SHARE
from ..geometry.polylines import heading, line_height, upwards
from ..layout import Line
from .recipe import Sample

# Radians within which a line with an unknown top counts as level, and so as upright.
_LEVEL = math.radians(30)


def _lower(line: Line, heights: float) -> Line:
    assert line.baseline is not None
    return replace(line, baseline=line.baseline - upwards(line.baseline) * heights * line_height(line))


def add_standing_lines(sample: Sample) -> Sample:
    """A line with an unknown top that does not lie level stays unlabelled."""
    below_middle = ASCENT_SHARE - 0.5
    lines = [_lower(line, 2 * below_middle) if sample.is_flipped else line for line in sample.lines]
    for line in sample.unoriented:
        assert line.baseline is not None
        along = math.cos(heading(line.baseline))
        if abs(along) > math.cos(_LEVEL):
            lines.append(_lower(replace(line, baseline=line.baseline[:: 1 if along > 0 else -1]), below_middle))
    return replace(sample, lines=lines, unoriented=(), is_flipped=False)
