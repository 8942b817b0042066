"""Parts of a page whose writing is far larger, smaller or otherwise turned than the rest. Each gets its own look."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.polylines import heading, line_height, rotation, wrapped
from ...geometry.shapes import as_areas, near_pairs
from ...layout import Line
from .pose import Look, Pose, squared_off
from .writing import CELL, Writing

# Factors of the working line height, and radians, beyond which the working look does a line no justice.
_LARGE, _SMALL, _STEEP = 1.9, 0.62, math.radians(35)
# The length of a heading's vector from which it is believed.
_SURE = 0.5
# In the zone's own line heights: its least area, the gaps that it spans, and the margin seen around it.
_MIN_AREA, _GAP, _MARGIN = 2.5, 1.2, 2.5
# The factor by which a line of a zone may be off the size that it was looked at for.
_FITTING = 1.7
# Of the smaller of two lines: more in common, and they are rivals.
_RIVALS = 0.4
# The pixels of all zones' looks together, in working looks. It bounds the time that a page can take.
_BUDGET = 3.0


@dataclass(frozen=True, eq=False)
class Zone:
    pose: Pose
    area: shapely.Polygon  # on the image

    @property
    def pixels(self) -> float:
        """Of its look."""
        assert self.pose.around is not None
        return float(np.ptp(self.pose.around @ rotation(self.pose.angle), axis=0).prod()) * self.pose.scale**2


def _kinds(writing: Writing) -> Iterator[NDArray[np.bool_]]:
    axis = np.angle(writing.axes) / 2
    steep = (np.abs(axis) > _STEEP) & (np.abs(writing.axes) > _SURE)
    upright = np.abs(axis) > math.radians(65)
    inverted = ~steep & (writing.directions.real < -_SURE)
    yield from (steep & upright, steep & ~upright & (axis > 0), steep & ~upright & (axis < 0), inverted)
    level = ~steep & ~inverted
    yield from (level & (writing.sizes > math.log(_LARGE)), level & (writing.sizes < math.log(_SMALL)))


def _patches(writing: Writing, unit: float) -> Iterator[Writing]:
    """Its coherent parts that are more than a letter or two. `unit` is the model's line height in cells."""
    if len(writing) < _MIN_AREA * (unit * writing.size) ** 2:
        return
    x, y = (writing.cells - writing.cells.min(axis=0)).T
    canvas = np.zeros((y.max() + 1, x.max() + 1), np.uint8)
    canvas[y, x] = 1
    reach = math.ceil(_GAP * unit * writing.size)
    labels = cv2.connectedComponents(cv2.dilate(canvas, np.ones((reach, reach), np.uint8)))[1][y, x]
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if len(members) >= _MIN_AREA * (unit * (patch := writing.only(members)).size) ** 2:
            yield patch


def _zone(patch: Writing, look: Look, unit: float) -> Zone:
    axis = patch.axis
    angle = squared_off(wrapped(look.pose.angle + axis + math.pi * (patch.agreement(axis) < 0)), math.radians(8))
    scale = look.pose.scale / patch.size
    hull = cv2.convexHull(look.on_image(patch.points).astype(np.float32))[:, 0]
    area = shapely.multipoints(hull).convex_hull.buffer(CELL / look.pose.scale, quad_segs=2)
    return Zone(Pose(scale, angle, shapely.get_coordinates(area.buffer(_MARGIN * unit / scale, quad_segs=2))), area)


def find_zones(first: Look, working: Look, unit: float) -> list[Zone]:
    """Largest first. `unit` is the model's line height."""
    writing = working.writing
    zones = [
        _zone(patch, working, unit) for kind in _kinds(writing) for patch in _patches(writing.only(kind), unit / CELL)
    ]
    # A huge title is no writing at all at the working scale; only the first look shows it.
    huge = first.writing.only(first.writing.sizes > math.log(1.5 * _LARGE * first.pose.scale / working.pose.scale))
    zones += [_zone(patch, first, unit) for patch in _patches(huge, unit / CELL)]
    return sorted(zones, key=lambda zone: -zone.area.area)


def affordable(zones: Sequence[Zone], working_pixels: int) -> Iterator[Zone]:
    left = _BUDGET * max(working_pixels, 1e6)
    for zone in zones:
        if zone.pixels <= left:
            left -= zone.pixels
            yield zone


def belongs_to(zone: Zone, line: Line, look: Look, unit: float) -> bool:
    """Whether a line, in the pixels of the zone's look, is whole there and of the kind that was looked for."""
    assert line.baseline is not None
    is_whole = line.baseline[:, 0].min() > unit / 2 and line.baseline[:, 0].max() < look.view.size[0] - unit / 2
    is_fitting = abs(heading(line.baseline)) < _STEEP and 1 / _FITTING < line_height(line) / unit < _FITTING
    baseline = shapely.linestrings(look.on_image(line.baseline - (0, unit / 4)))
    return bool(is_whole and is_fitting and baseline.intersection(zone.area).length > baseline.length / 2)


def with_better_lines(lines: Sequence[Line], challengers: Sequence[Line]) -> list[Line]:
    """The lines of a zone replace those in their place, unless one of those is the same ink and much more."""
    old, new = (as_areas([line.outline for line in group]) for group in (lines, challengers))
    first, second = near_pairs(old, new)
    shared = shapely.area(shapely.intersection(old[first], new[second]))
    rivals = shared > _RIVALS * np.minimum(shapely.area(old[first]), shapely.area(new[second]))
    first, second = first[rivals], second[rivals]
    is_replaced = np.bincount(first, shared[rivals], len(old)) > _RIVALS * shapely.area(old)
    refused = set(second[~is_replaced[first]].tolist())
    replaced = {own for own, other in zip(first.tolist(), second.tolist(), strict=True) if other not in refused}
    return [line for index, line in enumerate(lines) if index not in replaced] + [
        line for index, line in enumerate(challengers) if index not in refused
    ]
