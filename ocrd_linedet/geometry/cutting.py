"""Where along a line there is ink, and pieces of a line."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.ops import substring

from ..layout import Line, Points
from .polylines import heading, length, points_along, rotation, upwards
from .raster import runs, values_at
from .shapes import as_area, outline_of, polygons_in

# Line heights above the baseline at which ink is looked for. Higher up hang the descenders of the line before.
_RISES = np.linspace(-0.1, 0.55, 14)


def ink_along(baseline: Points, ink: NDArray[Any], height: float) -> NDArray[Any]:
    """Returns the strongest ink among the small letters, for each pixel of the baseline's length."""
    feet = points_along([baseline], int(length(baseline)))[0]
    places = feet + np.outer(height * _RISES, upwards(baseline))[:, None]
    return np.asarray(values_at(ink, places[..., 0], places[..., 1]).max(axis=0))


def find_inner_blanks(is_blank: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Returns the starts and stops of those with ink on both sides."""
    return [(start, stop) for start, stop in runs(is_blank) if start > 0 and stop < len(is_blank)]


def piece_of(line: Line, start: float, stop: float, height: float) -> Line | None:
    """Returns the part between these distances along the baseline, without text; None if it has no area."""
    assert line.baseline is not None
    baseline = shapely.get_coordinates(substring(shapely.LineString(line.baseline), start, stop))
    turn = rotation(heading(line.baseline))
    (left, top), (right, bottom) = np.percentile(baseline @ turn, [0, 100], axis=0)
    # An outline reaches past the ends of its baseline.
    left, right = left - height * (start <= 0), right + height * (stop >= length(line.baseline))
    slab = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
    slab[:, 1] += np.array([-3, -3, 3, 3]) * height
    parts = polygons_in(as_area(line.outline).intersection(shapely.Polygon(slab @ turn.T)))
    if not parts:
        return None
    return replace(line, outline=outline_of(max(parts, key=shapely.area)), baseline=baseline, text=None)
