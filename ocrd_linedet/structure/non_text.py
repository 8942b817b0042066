"""Pictures, ornaments, stamps, music, drop capitals and separators, from a network's maps."""

from collections.abc import Iterator
from itertools import pairwise
from typing import cast

import cv2
import numpy as np
from numpy.typing import NDArray

from ..geometry.polylines import box_outline
from ..geometry.raster import values_at
from ..layout import NonTextKind, NonTextRegion, Points
from .maps import AREA_STRIDE, LIKELY, NON_TEXT_MAPS, THIN_STRIDE, StructureMaps

# The probability that a region must reach on average.
_SURE = 0.8
# The probability from which a separator is followed along unbroken ink.
_MIN_INKED_PROBABILITY = 0.01
# The percentage of a picture's ink on each side that may be specks.
_STRAY_INK = 1.0
# Of a picture's high probabilities: ink with less is a neighbour's.
_PEAK_SHARE = 0.9
# In square line heights.
_MIN_AREA = 4.0
# In line heights: the shortest separator across and down, the longest gap in one, and half its outline's width.
_MIN_SEPARATOR_LENGTHS, _MAX_SEPARATOR_GAP, _SEPARATOR_REACH = {"across": 3.0, "down": 4.0}, 0.4, 0.12
# Map pixels between the points of a separator, which may bend with the paper.
_SEPARATOR_STEP = 40


def components(chosen: NDArray[np.bool_], min_pixels: float) -> Iterator[NDArray[np.intp]]:
    """The (N, 2) pixels, as x and y, of each connected part of an (H, W) map that has that many."""
    places = np.flatnonzero(chosen)
    if len(places) < max(1, min_pixels):
        return
    labels = cv2.connectedComponents(chosen.astype(np.uint8))[1].take(places)
    pixels = np.column_stack(np.divmod(places[np.argsort(labels, kind="stable")], chosen.shape[1])[::-1])
    for start, stop in pairwise(np.bincount(labels).cumsum().tolist()):
        if stop - start >= min_pixels:
            yield pixels[start:stop]


def _enclosure(pixels: NDArray[np.intp], layer: NDArray[np.float32], maps: StructureMaps) -> Points:
    """Returns a box in the view's pixels for these (N, 2) pixels of an area map.

    The map is coarse, and spreads over blank paper. So the box goes round the ink where the map is highest.
    """
    low, high = pixels.min(axis=0), pixels.max(axis=0) + 1
    inside = np.zeros((high - low)[::-1], np.float32)
    x, y = pixels.T
    inside[y - low[1], x - low[0]] = layer[y, x]
    (left, top), (right, bottom) = low * AREA_STRIDE, high * AREA_STRIDE
    ink = np.argwhere(maps.is_ink[top:bottom, left:right])[:, ::-1]
    probabilities = inside[ink[:, 1] // AREA_STRIDE, ink[:, 0] // AREA_STRIDE]
    if not probabilities.any():
        return box_outline(left, top, right, bottom)
    ink = ink[probabilities >= _PEAK_SHARE * np.percentile(probabilities[probabilities > 0], 80)]
    first, last = np.percentile(ink, [_STRAY_INK, 100 - _STRAY_INK], axis=0)
    return box_outline(*first - 1, *last + 2) + np.array([left, top])  # with a pixel of paper on each side


def find_areas(maps: StructureMaps) -> list[NonTextRegion]:
    """Returns them in the page's coordinates."""
    layers = np.array([maps[name] for name in NON_TEXT_MAPS])
    of_any_kind = layers.sum(axis=0)
    regions = []
    for pixels in components(of_any_kind > LIKELY, _MIN_AREA * (maps.line_height / AREA_STRIDE) ** 2):
        x, y = pixels.T
        if of_any_kind[y, x].mean() >= _SURE:
            kind = NON_TEXT_MAPS[layers[:, y, x].mean(axis=1).argmax()]
            if kind == "graphic":
                kind = "ornament" if maps["ornament"][y, x].mean() > LIKELY else "picture"
            regions.append(NonTextRegion(maps.on_page(_enclosure(pixels, of_any_kind, maps)), cast(NonTextKind, kind)))
    return regions


def _on_separators(layer: NDArray[np.float32], is_ink: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For a thin map of horizontal separators. Where the map wavers, the ink tells whether the separator goes on."""
    chosen = np.ascontiguousarray(layer > LIKELY)
    y, x = np.divmod(np.flatnonzero((layer > _MIN_INKED_PROBABILITY) & ~chosen), layer.shape[1])
    steps = np.arange(THIN_STRIDE, dtype=float)
    cells = values_at(is_ink, THIN_STRIDE * x + steps[:, None], THIN_STRIDE * y + steps[:, None, None])
    chosen[y, x] = cells.any(axis=0).all(axis=0)
    return chosen


def _middle_line(x: NDArray[np.intp], y: NDArray[np.intp]) -> Points:
    """Returns a few points, in the view's pixels, along the map pixels of a horizontal separator."""
    middles = np.bincount(x - x.min(), y) / np.bincount(x - x.min())
    along = np.linspace(0, len(middles) - 1, len(middles) // _SEPARATOR_STEP + 2).round().astype(int)
    across = cv2.blur(middles[None], (9, 1))[0, along]
    return (np.column_stack([along + x.min(), across]) + 0.5) * THIN_STRIDE


def _find_level_separators(
    layer: NDArray[np.float32], is_ink: NDArray[np.bool_], unit: float, least: float
) -> list[Points]:
    """`unit` is the line height in map pixels, and `least` the shortest separator in line heights."""
    gap = np.ones((1, round(_MAX_SEPARATOR_GAP * unit) | 1), np.uint8)
    closed = cv2.morphologyEx(_on_separators(layer, is_ink).view(np.uint8), cv2.MORPH_CLOSE, gap)
    separators = []
    for pixels in components(closed > 0, least * unit):
        x, y = pixels.T
        # A share of its length would punish it for being followed further.
        if len(np.unique(x[layer[y, x] > LIKELY])) >= least * unit:
            separators.append(_middle_line(x, y))
    return separators


def find_separators(maps: StructureMaps) -> list[Points]:
    """Returns their (N, 2) middle lines in the view's pixels. The separators of a table are no regions of their own."""
    unit = maps.line_height / THIN_STRIDE
    across = _find_level_separators(maps["horizontal-rule"], maps.is_ink, unit, _MIN_SEPARATOR_LENGTHS["across"])
    transposed = _find_level_separators(maps["vertical-rule"].T, maps.is_ink.T, unit, _MIN_SEPARATOR_LENGTHS["down"])
    down = [path[:, ::-1] for path in transposed]
    return [path for path in across + down if maps.at("table", path).mean() < LIKELY]


def find_separator_regions(maps: StructureMaps | None) -> list[NonTextRegion]:
    """Returns them in the page's coordinates."""
    if maps is None:
        return []
    regions = []
    for path in find_separators(maps):
        run, rise = path[-1] - path[0]
        side = np.array([-rise, run]) / np.hypot(run, rise) * _SEPARATOR_REACH * maps.line_height
        regions.append(NonTextRegion(maps.on_page(np.vstack([path - side, path[::-1] + side])), "rule"))
    return regions
