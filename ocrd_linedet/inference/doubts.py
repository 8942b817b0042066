"""A page's score, and the reasons for which someone should look at the page."""

import math
from dataclasses import dataclass

from ..architectures.base import Detection
from ..geometry.polylines import wrapped

# How these doubts begin.
BLANK, TURNED, NEGATIVE = "is blank: it shows no writing", "was turned", "is a negative"
OFF_SHEET = "shows writing beyond its border"
# Degrees from which the levelling of a page is told as a turn.
_TURN = 45
# A page that may be upside down, or was not read to its end, keeps this share of its score.
_IF_GRAVE = 0.5
# The missed lines that halve a score. Their number counts and not their share, or a full page would hide them.
_HALVING_LINES = 10
# Where found lines are doubtful, others were missed: about this many for each whole line of doubt.
_MISSED_PER_DOUBT = 1 / 3
# Missed lines from which a page without any is not simply blank.
_SOME_WRITING = 2.0


@dataclass(frozen=True)
class Doubts:
    # The share of the score that the page keeps, from 0 to 1.
    factor: float
    # Rare and grave, so each is logged.
    warnings: list[str]
    # Common, so they stand in the result alone.
    remarks: list[str]

    @property
    def reasons(self) -> list[str]:
        return self.warnings + self.remarks


def doubts_about(found: Detection) -> Doubts:
    off_sheet = [f"{OFF_SHEET}: {found.lines_off_sheet} lines there are left out"] * bool(found.lines_off_sheet)
    if not found.lines and (off_sheet or found.missed_lines < _SOME_WRITING) and not found.is_cut_short:
        weak = f"has {found.weak_lines} weak lines, which were dropped; a lower min_confidence keeps them"
        pattern = "shows a pattern, which may hide writing of another size"
        return Doubts(1.0, [], [BLANK] + [weak] * bool(found.weak_lines) + [pattern] * found.shows_pattern + off_sheet)
    warnings, remarks = [], []
    doubt = sum(1 - line.confidence for line in found.lines if line.confidence is not None)
    factor = _HALVING_LINES / (_HALVING_LINES + found.missed_lines + _MISSED_PER_DOUBT * doubt)
    if abs(degrees := round(math.degrees(wrapped(-found.angle)))) >= _TURN:
        warnings.append(f"{TURNED} clockwise by {degrees % 360} degrees to be read")
    elif found.seems_inverted:
        warnings.append("may be upside down, or in an unknown script; it is read as it lies")
        factor *= _IF_GRAVE
    if found.is_negative:
        warnings.append(f"{NEGATIVE}; its lines are found, but a recogniser may need it inverted")
    if found.is_cut_short:
        warnings.append("reached the bound on the work for a page of its size; small or turned writing may be missing")
        factor *= _IF_GRAVE
    if not found.lines:
        warnings.append("shows writing, but no line was found")
        factor = 0.0
    elif found.missed_lines >= 1:
        remarks.append(f"about {round(found.missed_lines)} lines of writing may be missing")
    return Doubts(factor, warnings, remarks + off_sheet)
