"""Parts the outlines of neighbouring lines, so that a label image shows each alone (Boillet et al. 2022, 3.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..geometry.polylines import box_outline
from ..geometry.raster import rasterise, union
from ..geometry.shapes import as_areas, outline_of, polygons_in
from ..layout import Points

# The share of each of two lines below which their overlap is cut: about that of ascenders and descenders.
MAX_OVERLAP = 0.2
# Pixels. Shapes this close may cover pixels that meet at a corner.
_TOUCHING = math.sqrt(2)
_EROSION = 1.0
# A change is refused if less of the line than this would be left in one piece.
_MIN_LEFT = 0.4
# A rectangle is turned only where an upright one would be this much larger.
_SLANTED = 1.2


@dataclass(eq=False)
class Unified:
    """Lines are named by their index."""

    outlines: list[Points]
    eroded: set[int]
    cut: set[int]
    kept_together: list[tuple[int, int]]  # they overlap too much, or parting them would have destroyed one


def enclosing_rectangle(outline: Points) -> Points:
    upright = box_outline(*outline.min(axis=0), *outline.max(axis=0))
    turned = cv2.minAreaRect(outline.astype(np.float32))
    is_slanted = np.ptp(outline, axis=0).prod() > _SLANTED * math.prod(turned[1])
    return cv2.boxPoints(turned).astype(float) if is_slanted else upright


def _main_part(area: BaseGeometry, before: BaseGeometry) -> shapely.Polygon | None:
    part = max(polygons_in(area), key=lambda part: part.area, default=None)
    return part if part is not None and not part.interiors and part.area >= _MIN_LEFT * before.area else None


def unify(outlines: Sequence[Points], max_overlap: float = MAX_OVERLAP) -> Unified:
    """`outlines` are in the pixels of the network's input. Each comes back, and an untouched one as it was."""
    original = as_areas(outlines)
    areas = original.copy()
    result = Unified(list(outlines), set(), set(), [])
    first, second = shapely.STRtree(original).query(original, predicate="dwithin", distance=_TOUCHING)
    pairs = sorted((one, other) for one, other in zip(first.tolist(), second.tolist(), strict=True) if one < other)

    def shrink(index: int, smaller: BaseGeometry, record: set[int]) -> bool:
        if (part := _main_part(smaller, original[index])) is None:
            return False
        areas[index] = part
        result.outlines[index] = outline_of(part)
        record.add(index)
        return True

    for pair in pairs:
        small, large = sorted(pair, key=lambda index: float(shapely.area(original[index])))
        shared = original[small].intersection(original[large]).area
        if shared and shared >= max_overlap * original[small].area:
            result.kept_together.append(pair)
            continue
        if not shared and shapely.dwithin(areas[small], areas[large], _TOUCHING):
            for index in set(pair) - result.eroded:
                shrink(index, areas[index].buffer(-_EROSION, join_style="mitre"), result.eroded)
        # The larger line loses the smaller share. The cut leaves the gap that eroding both would.
        if shapely.dwithin(areas[small], areas[large], _TOUCHING) and not any(
            shrink(index, areas[index].difference(areas[other].buffer(2 * _EROSION, quad_segs=2)), result.cut)
            for index, other in ((large, small), (small, large))
        ):
            result.kept_together.append(pair)
    return result


def label_image(outlines: Sequence[Points], width: int, height: int) -> NDArray[np.bool_]:
    """The pixels whose centres lie in a line."""
    return union((rasterise(outline - 0.5, width, height) for outline in outlines), width, height)
