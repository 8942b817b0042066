"""Synthetic commentaries: blocks of writing at any angle and of several sizes, which crowd one another."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from ..geometry.polylines import rotation
from ..layout import Region
from .graphics import Box
from .pen import Pen, Sheet, Style

# Pixels. A block with no longer side is not divided.
_SMALLEST_BLOCK = 150
# Of a pen's height: the part above its baseline.
_ASCENT = 0.7


def _blocks(rng: np.random.Generator, area: shapely.Polygon) -> Iterator[shapely.Polygon]:
    """Convex parts that fill the area. Most cuts run straight across its longer side."""
    low, high = np.reshape(area.bounds, (2, 2))
    if (high - low).max() < _SMALLEST_BLOCK * rng.uniform(1, 3):
        yield area
        return
    angle = math.pi / 2 * (high - low).argmin() if rng.random() < 0.75 else rng.uniform(0, math.pi)
    point = low + (high - low) * rng.uniform(0.25, 0.75, 2)
    reach = (high - low).sum()
    half = shapely.Polygon(point + reach * np.array([[-1, 0], [1, 0], [1, 1], [-1, 1]]) @ rotation(angle).T)
    for part in (area & half, area - half):
        if isinstance(part, shapely.Polygon) and part.area:
            yield from _blocks(rng, part)


def _fill(rng: np.random.Generator, sheet: Sheet, pen: Pen, block: shapely.Polygon, angle: float) -> None:
    turn = rotation(angle)
    level = shapely.transform(block, lambda points: points @ turn)
    left, top, right, bottom = level.bounds
    pitch = pen.height * rng.uniform(0.9, 1.4)
    count = rng.integers(1, 4) if rng.random() < 0.15 else None
    sheet.regions.append(Region(np.empty((0, 2)), role="marginalia"))
    for y in np.arange(top, bottom - pen.height, pitch)[:count]:
        edges = (level & shapely.LineString([(left, row), (right, row)]) for row in (y + 1, y + pen.height - 1))
        starts, _, stops, _ = np.array([edge.bounds for edge in edges]).T
        if (width := stops.min() - starts.max()) > pen.height:
            x, foot = turn @ (starts.max(), y + _ASCENT * pen.height)
            pen.write(sheet, (x, foot), width, fill=1.0 if rng.random() < 0.7 else rng.uniform(0.3, 1), angle=angle)


def draw_glosses(rng: np.random.Generator, sheet: Sheet, style: Style, height: float, box: Box) -> None:
    pens = [Pen(rng, style, height * factor) for factor in (1, rng.uniform(0.7, 0.9), rng.uniform(0.55, 0.75))]
    for block in _blocks(rng, shapely.box(*box)):
        inner = block.buffer(-height * rng.uniform(0.1, 0.6))
        angle = rng.choice([0, 0, math.pi / 2, -math.pi / 2, rng.uniform(-1.2, 1.2), rng.uniform(0, math.tau)])
        if inner.area and rng.random() < 0.9:
            _fill(rng, sheet, pens[rng.integers(len(pens))], inner, angle)
