"""Finds the border of the sheet, and keeps a page's lines to it.

The border gives way to the lines, unless the network is sure that they lie on the bed or on the facing page.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ..formats.images import PageImage
from ..geometry.fitting import Frame
from ..geometry.polylines import box_outline, length, line_heights, points_along
from ..geometry.raster import values_at
from ..layout import Line, Points
from ..structure.networks import bundled_network
from .network import SIDE, sheet_map

# Below this probability a place is surely off the sheet; above its complement it is surely on it.
_OFF = 0.1
# Of the image: the least that is surely sheet, and the most of which the network may be unsure.
_MIN_SHEET, _MAX_UNSURE = 0.08, 0.3
# Of the largest part of the sheet: a smaller one is a label or a scrap.
_MIN_PART = 0.25
# Map pixels across any part of a sheet.
_MIN_WIDTH = 9
# The points at which a line is looked up, and the pixels between the border and a line that it gives way to.
_SAMPLES, _ROOM = 32, 3


@dataclass(frozen=True, eq=False)
class OnSheet:
    border: Points  # convex, and around all the `lines`; it may reach past the image
    lines: list[Line]


def sheet_probabilities(image: PageImage) -> NDArray[np.float32]:
    thumbnail = image.scaled(min(1.0, 1.5 * SIDE / min(image.size), 4 * SIDE / max(image.size)), quick=True)
    return sheet_map(thumbnail, bundled_network("sheet").weights)


def _sheet_outline(probabilities: NDArray[np.float32], size: tuple[int, int]) -> Points | None:
    """Returns the hull of the sheet's large parts in the image's pixels, or None in doubt."""
    is_on, is_off = probabilities > 1 - _OFF, probabilities < _OFF
    if is_on.mean() < _MIN_SHEET or (~is_on & ~is_off).mean() > _MAX_UNSURE:
        return None
    # A narrow spill onto the bed would pull the hull out.
    solid = cv2.morphologyEx(probabilities, cv2.MORPH_OPEN, np.ones((_MIN_WIDTH, _MIN_WIDTH), np.uint8))
    # Drawn finer than the map, so that a slanted edge has no steps. The rim carries the sheet past the image's sides.
    fine = np.pad(cv2.resize(solid, None, fx=4, fy=4) > 0.5, 4, "edge")
    parts = cv2.findContours(fine.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    if not parts:
        return None
    largest = max(map(cv2.contourArea, parts))
    hull = cv2.convexHull(np.vstack([part for part in parts if cv2.contourArea(part) >= _MIN_PART * largest]))
    return (cv2.approxPolyDP(hull, 2, closed=True)[:, 0] - 3.5) * size / (4 * len(probabilities))


def grown_around(border: Points, outlines: Sequence[Points]) -> Points:
    """Returns a convex border that also holds these outlines."""
    if not outlines:
        return border
    hull = cv2.convexHull(np.vstack(outlines).astype(np.float32))[:, 0]
    room = (hull[:, None] + box_outline(-_ROOM, -_ROOM, _ROOM, _ROOM)).reshape(-1, 2)
    return shapely.get_coordinates(shapely.multipoints(np.vstack([border, room])).convex_hull)[:-1]


def on_sheet(lines: Sequence[Line], probabilities: NDArray[np.float32], size: tuple[int, int]) -> OnSheet:
    """Leaves out the lines that lie off the sheet, and cuts those that run on across its edge."""
    outline = _sheet_outline(probabilities, size)
    if outline is None or not lines:
        return OnSheet(box_outline(0, 0, *size) if outline is None else outline, list(lines))
    baselines = [line.baseline for line in lines if line.baseline is not None]
    points = points_along(baselines, _SAMPLES)
    frame = Frame(outline)
    is_off = values_at(probabilities, *np.moveaxis(points / size * len(probabilities), 2, 0)) < _OFF
    is_off &= ~shapely.contains_xy(frame.area, points[..., 0], points[..., 1])
    kept = []
    for line, baseline, height, share_off in zip(
        lines, baselines, line_heights(lines), is_off.mean(axis=1), strict=True
    ):
        if share_off < 0.5:
            runs_off = share_off > 0 and share_off * length(baseline) > height
            kept.append((frame.fit_line(line) if runs_off else None) or line)
    return OnSheet(grown_around(outline, [line.outline for line in kept]), kept)
