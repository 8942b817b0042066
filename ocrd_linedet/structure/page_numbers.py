"""Parts a page number from the running title with which it was found in one line."""

from dataclasses import replace

import numpy as np

from ..geometry.cutting import find_inner_blanks, ink_along, piece_of
from ..geometry.fitting import Frame
from ..geometry.polylines import length, line_height
from ..layout import Line, Region
from .maps import StructureMaps

# In line heights: the longest number, and the narrowest gap beside it.
_MAX_NUMBER, _MIN_GAP = 2.6, 0.6
# The gap is this many times as wide as any space in the title.
_MIN_LEAD = 1.5


def _gap_beside_number(line: Line, maps: StructureMaps) -> tuple[float, float] | None:
    """Returns where it starts and stops, as shares of the baseline's length."""
    assert line.baseline is not None
    baseline = maps.in_view(line.baseline)
    height = line_height(line.mapped(maps.in_view))
    if length(baseline) < 2 * _MAX_NUMBER * height:
        return None
    is_blank = ~ink_along(baseline, maps.is_ink, height)
    gaps = find_inner_blanks(is_blank)
    if len(gaps) < 2:
        return None
    *_, second, (start, stop) = sorted(gaps, key=np.ptp)
    is_wide = stop - start >= max(_MIN_GAP * height, _MIN_LEAD * np.ptp(second))
    is_near_end = min(start, len(is_blank) - stop) <= _MAX_NUMBER * height
    return (start / len(is_blank), stop / len(is_blank)) if is_wide and is_near_end else None


def _part(header: Region, maps: StructureMaps, frame: Frame, right_to_left: bool) -> list[Region]:
    line = header.lines[0]
    assert line.baseline is not None
    if len(header.lines) > 1 or not (gap := _gap_beside_number(line, maps)):
        return [header]
    whole = length(line.baseline)
    height = line_height(line)
    margin = _MIN_GAP * height / 4
    stretches = (0, gap[0] * whole + margin), (gap[1] * whole - margin, whole)
    pieces = [piece_of(line, start, stop, height) for start, stop in stretches]
    regions = [replace(header, lines=[fitted]) for piece in pieces if piece and (fitted := frame.fit_line(piece))]
    if len(regions) < 2:
        return [header]
    regions[int(sum(gap) > 1)].role = "page-number"
    return regions[::-1] if right_to_left else regions


def split_off_page_number(
    regions: list[Region], maps: StructureMaps, frame: Frame, right_to_left: bool
) -> list[Region]:
    """A page that has its number already stays as it is."""
    if any(region.role == "page-number" for region in regions):
        return regions
    parts = (_part(region, maps, frame, right_to_left) if region.role == "header" else [region] for region in regions)
    return [part for of_region in parts for part in of_region]
