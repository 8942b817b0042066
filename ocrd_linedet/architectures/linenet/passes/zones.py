"""Parts of a page whose writing is far larger, smaller or otherwise turned than the rest. Each gets its own pass."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ....geometry.polylines import heading, line_height, rotation, wrap_angle
from ....layout import Line
from ....preprocessing.viewport import Viewport, snap_to_quarter_turn
from ...base import Request
from ..config import LineNetConfig
from .orientation import INVERTED, PLAINLY_UPRIGHT, SIDEWAYS, likelier_angle
from .prediction import Prediction
from .text_cells import CELL, TextCells

# Factors of the working line height, and radians, beyond which the working pass misses lines.
_LARGE, _SMALL, _STEEP = 2.4, 0.62, math.radians(35)
# The length of a heading's vector from which it is believed.
_MIN_AXIS = 0.5
# In the zone's own line heights: its least area, the gaps that it spans, and the margin seen around it.
_MIN_AREA, _GAP, _MARGIN = 2.5, 1.2, 2.5
# The factor by which a line of a zone may be off the size that the zone was scaled for.
_FITTING = 1.7
# The pixels of all zones' passes together, in working passes. It bounds the time that a page can take.
_BUDGET = 3.0


@dataclass(frozen=True, eq=False)
class Zone:
    viewport: Viewport
    area: shapely.Polygon  # on the image

    @property
    def pixels(self) -> float:
        """Of its pass."""
        assert self.viewport.around is not None
        return (
            float(np.ptp(self.viewport.around @ rotation(self.viewport.angle), axis=0).prod()) * self.viewport.scale**2
        )


def _kinds(text: TextCells, request: Request) -> Iterator[tuple[NDArray[np.bool_], bool]]:
    """The cells of each kind of writing that needs a pass of its own, and whether that kind is upside down."""
    axis = np.angle(text.axes) / 2
    steep = (np.abs(axis) > _STEEP) & (np.abs(text.axes) > _MIN_AXIS)
    sideways = np.abs(axis) > SIDEWAYS
    if request.may_turn_notes:
        yield steep & sideways, False
    yield from ((steep & ~sideways & side, False) for side in (axis > 0, axis < 0))
    inverted = ~steep & (text.directions.real < INVERTED)
    # In an unknown script some words always seem inverted, and the rest is not plainly upright.
    if request.may_turn_page and text.only(~inverted).uprightness(0) > PLAINLY_UPRIGHT:
        yield inverted, True
    yield from (
        (~steep & off_size, False) for off_size in (text.sizes > math.log(_LARGE), text.sizes < math.log(_SMALL))
    )


def _patches(text: TextCells, unit: float) -> Iterator[TextCells]:
    """Its coherent parts that are more than a letter or two. `unit` is the model's line height in cells."""
    if len(text) < _MIN_AREA * (unit * text.size) ** 2:
        return
    x, y = (text.cells - text.cells.min(axis=0)).T
    canvas = np.zeros((y.max() + 1, x.max() + 1), np.uint8)
    canvas[y, x] = 1
    reach = math.ceil(_GAP * unit * text.size)
    labels = cv2.connectedComponents(cv2.dilate(canvas, np.ones((reach, reach), np.uint8)))[1][y, x]
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if len(members) >= _MIN_AREA * (unit * (patch := text.only(members)).size) ** 2:
            yield patch


def _zone(patch: TextCells, prediction: Prediction, unit: float, is_inverted: bool = False) -> Zone:
    turn = likelier_angle(patch) + math.pi * is_inverted
    angle = snap_to_quarter_turn(wrap_angle(prediction.viewport.angle + turn), math.radians(8))
    scale = prediction.viewport.scale / patch.size
    hull = cv2.convexHull(prediction.on_image(patch.points).astype(np.float32))[:, 0]
    area = shapely.multipoints(hull).convex_hull.buffer(CELL / prediction.viewport.scale, quad_segs=2)
    return Zone(Viewport(scale, angle, shapely.get_coordinates(area.buffer(_MARGIN * unit / scale, quad_segs=2))), area)


def find_zones(probe: Prediction, working: Prediction, config: LineNetConfig, request: Request) -> list[Zone]:
    """Largest first."""
    text = working.text
    unit = config.line_height

    def patches(cells: TextCells) -> list[TextCells]:
        return [patch for patch in _patches(cells, unit / CELL) if len(patch.sure)]

    zones = [
        _zone(patch, working, unit, is_inverted)
        for kind, is_inverted in _kinds(text, request)
        for patch in patches(text.only(kind))
    ]
    # A huge title is no writing at all at the working scale; only the probe shows it.
    huge = probe.text.only(probe.text.sizes > math.log(1.2 * _LARGE * probe.viewport.scale / working.viewport.scale))
    zones += [_zone(patch, probe, unit) for patch in patches(huge)]
    return sorted(zones, key=lambda zone: -zone.area.area)


def select_affordable(zones: Sequence[Zone], working_pixels: int) -> Iterator[Zone]:
    left = _BUDGET * max(working_pixels, 1e6)
    for zone in zones:
        if zone.pixels <= left:
            left -= zone.pixels
            yield zone


def belongs_to(zone: Zone, line: Line, prediction: Prediction, unit: float) -> bool:
    """Whether a line, in the pixels of the zone's pass, is whole there and of the kind that the zone was made for."""
    assert line.baseline is not None
    is_whole = line.baseline[:, 0].min() > unit / 2 and line.baseline[:, 0].max() < prediction.view.size[0] - unit / 2
    is_fitting = abs(heading(line.baseline)) < _STEEP and 1 / _FITTING < line_height(line) / unit < _FITTING
    baseline = shapely.linestrings(prediction.on_image(line.baseline - (0, unit / 4)))
    return bool(is_whole and is_fitting and baseline.intersection(zone.area).length > baseline.length / 2)
