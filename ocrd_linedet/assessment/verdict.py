"""What a page's result deserves: a score, and the doubts that lead a person to the right places."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..account.account import Place
from ..geometry.polylines import wrap_angle
from ..geometry.shapes import as_areas, is_covered
from ..layout import IN_PICTURE, Line, Page, Points
from .doubts import BLANK, NEGATIVE, OFF_SHEET, OTHER_ROLE, TURNED, add_place
from .findings import Findings
from .score import describe_page, estimate_score

# Degrees from which the levelling of a page is told as a turn.
_TURN = 45
# A page that may be upside down, or was not read to its end, keeps this share of its score.
_IF_GRAVE = 0.5
# The probability of writing from which a place is shown, and from which it counts as writing.
_SHOWN, _WRITTEN = 0.4, 0.7
_MAX_SHOWN, _MAX_SHOWN_REGIONS = 12, 4
# For each kind of the page model's decisions: its doubt, and the probability under which that is raised.
_STRUCTURE_DOUBTS = {
    "role": (OTHER_ROLE, 0.7),
    "paragraph": ("may have a paragraph that starts or ends elsewhere", 0.6),
    "order": ("may be read in another order", 0.4),
    "grid": ("may have a table with other rows or columns", 0.7),
}
# In short lines: with less writing a page is blank, and so much without a line makes a result unusable.
_LEAST_WRITING, _MUCH_WRITING = 1, 20
# The ink between the lines, against that of the letters, from which writing may run across the lines.
_MUCH_CROSSING = 0.13


@dataclass(frozen=True)
class Verdict:
    score: float | None  # None for a blank page
    # Rare and grave, so each is logged.
    warnings: list[str]
    # Common, so they stand in the result alone.
    remarks: list[str]
    features: dict[str, float]  # of the score

    @property
    def doubts(self) -> list[str]:
        return self.warnings + self.remarks


def _find_missing(parts: Sequence[Line], written: Sequence[Points], scope: BaseGeometry | None) -> list[bool]:
    areas = as_areas([part.outline for part in parts])
    is_missing = ~is_covered(areas, as_areas(written))
    return (is_missing if scope is None else is_missing & shapely.intersects(shapely.centroid(areas), scope)).tolist()


def _list_places(doubt: str, parts: Sequence[Line], most: int = _MAX_SHOWN) -> list[str]:
    likeliest = sorted(parts, key=lambda part: -(part.confidence or 0))
    listed = [add_place(doubt, part.outline) for part in likeliest[:most]]
    return listed + ([f"{doubt} in {len(parts) - most} more places"] if len(parts) > most else [])


def _doubt_structure(page: Page) -> list[str]:
    remarks = []
    for kind, (doubt, least) in _STRUCTURE_DOUBTS.items():
        unsure = [region for region in page.regions if region.certainties.get(kind, 1) < least]
        outlines = (page.tables[region.cell.table].outline if region.cell else region.outline for region in unsure)
        places = [
            Line(outline, None, 1 - region.certainties[kind]) for region, outline in zip(unsure, outlines, strict=True)
        ]
        remarks += _list_places(doubt, places, _MAX_SHOWN_REGIONS)
    return remarks


def _warn(found: Findings) -> tuple[list[str], float]:
    """Returns the warnings about the page as a whole, and the share of its score that it keeps."""
    warnings, factor = [], 1.0
    if abs(degrees := round(math.degrees(wrap_angle(-found.detection.angle)))) >= _TURN:
        warnings.append(f"{TURNED} clockwise by {degrees % 360} degrees to be read")
    elif found.detection.seems_inverted:
        warnings.append("may be upside down, or in an unknown script; it is read as it lies")
        factor *= _IF_GRAVE
    if found.is_direction_unsure:
        warnings.append(f"does not show its direction of reading clearly; it is read as {found.direction}")
        factor *= _IF_GRAVE
    if found.crossing >= _MUCH_CROSSING:
        warnings.append("has much ink between its lines; writing that crosses them may be missing")
        factor *= _IF_GRAVE
    if found.is_negative:
        warnings.append(f"{NEGATIVE}; its lines are found, but a recogniser may need it inverted")
    if found.detection.is_cut_short:
        warnings.append("reached the bound on the work for a page of its size; small or turned writing may be missing")
        factor *= _IF_GRAVE
    return warnings, factor


def assess_page(
    found: Findings,
    written: Sequence[Points] | None = None,
    scope: BaseGeometry | None = None,
    page: Page | None = None,
) -> Verdict:
    """`written` has the outlines of the result's lines, unless they are all that were found.

    What lies outside the `scope` was not asked for, and does not count. `page` has the structure that was made.
    """
    lines, places, left_out = found.lines, found.places, []
    in_pictures = [old.line for old in found.detection.rejections if old.reason == IN_PICTURE]
    if written is not None:
        in_pictures = list(compress(in_pictures, _find_missing(in_pictures, written, scope)))
        left_out = list(compress(lines, _find_missing(lines, written, scope)))
        places = list(compress(places, _find_missing([place.box for place in places], written, scope)))
    shown = [place.box for place in places if (place.box.confidence or 0) >= _SHOWN]
    remarks = _list_places("may have writing without a line", shown)
    remarks += _list_places("may have writing within a picture, which is left out,", in_pictures)
    remarks += _list_places("has a line outside the given regions, which is left out,", left_out)
    remarks += _doubt_structure(page) if page else []
    if off_sheet := sum(old.stage == "border" for old in found.detection.rejections):
        remarks.append(f"{OFF_SHEET}: {off_sheet} lines of the facing page, a ruler or a chart are left out")
    places = places + [Place(line, 1.0) for line in left_out]
    features = describe_page(replace(found, places=places))
    unread = sum(place.lines for place in places if (place.box.confidence or 0) >= _WRITTEN)
    if not (lines or unread >= _LEAST_WRITING or found.shows_picture or found.detection.is_cut_short):
        return Verdict(None, [], [BLANK, *remarks], features)
    warnings, factor = _warn(found)
    if unread >= _MUCH_WRITING or (unread >= _LEAST_WRITING and len(left_out) == len(lines)):
        warnings.append("shows much writing without a line" if lines else "shows writing, but no line was found")
        factor = 0.0
    # A line that was found and left out is no estimate: it is lost if it is a line.
    factor *= float(np.prod([1 - (line.confidence or 0) for line in left_out]))
    return Verdict(factor * estimate_score(features, page.regions if page else ()), warnings, remarks, features)
