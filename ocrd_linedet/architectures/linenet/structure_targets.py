"""What linenet's maps of the page's structure should show, and how much each of their pixels counts."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...geometry.raster import SUBPIXEL_BITS, fill_polygons, fixed_paths
from ...labels.structure import Shape, StructureLabels, Topic
from ...structure.maps import (
    AREA_MAPS,
    AREA_STRIDE,
    DIRECTION_MAPS,
    NON_TEXT_MAPS,
    PARAGRAPH_MAPS,
    THIN_MAPS,
    THIN_STRIDE,
    ZONE_MAPS,
)
from .maps import STRIDE
from .structure_maps import AREA_SLOTS, pack_maps

_LABELS = {
    "graphic": ("picture", "ornament"),
    "quire-mark": ("catch-word", "signature-mark"),
    "first-in-cell": ("first-line",),
}
# A stroke that falls between two map pixels must be near 1 in both.
_THIN_GAIN = 1.7
# Beside a plate, an ornament has too few pixels to be learnt. Graphics narrower than this many map pixels count more.
_SMALL_SIDE, _SMALL_EMPHASIS = 15, 7.0
# Graphics are learnt on the whole of a crop, in competition with the lines; at the other maps' weight they lose.
_GRAPHIC_WEIGHT = 2.5


def _stroke(polylines: Sequence[Shape], width: int, height: int) -> NDArray[np.float32]:
    """(len(THIN_MAPS), height/4, width/4): a soft ridge along each polyline."""
    paths: dict[str, list[NDArray[np.int32]]] = {name: [] for name in THIN_MAPS}
    for shape, path in zip(polylines, fixed_paths([shape.points for shape in polylines], THIN_STRIDE), strict=True):
        name = shape.label
        if name == "rule":
            run, rise = np.abs(shape.points[-1] - shape.points[0])
            name = "horizontal-rule" if run > rise else "vertical-rule"
        paths[name].append(path)
    canvas = np.zeros((len(THIN_MAPS), height // THIN_STRIDE, width // THIN_STRIDE), np.uint8)
    for layer, strokes in zip(canvas, paths.values(), strict=True):
        cv2.polylines(layer, strokes, False, (255,), 1, cv2.LINE_AA, SUBPIXEL_BITS)
    return np.minimum(canvas * np.float32(_THIN_GAIN / 255), 1)


def draw_structure(labels: StructureLabels, text: NDArray[np.float32]) -> NDArray[np.float32]:
    """(4, H/2, W/2): the two planes, then their loss weights. `text` is (H/2, W/2), and 1 inside lines."""
    height, width = (STRIDE * side for side in text.shape)
    areas, area_weights = np.zeros((2, AREA_SLOTS, height // AREA_STRIDE, width // AREA_STRIDE), np.float32)
    for name, layer in zip(AREA_MAPS, areas, strict=True):
        drawn = _LABELS.get(name, (name,))
        if outlines := [shape.points for shape in labels.polygons if shape.label in drawn]:
            layer[:] = fill_polygons(outlines, width, height, AREA_STRIDE)
    area = dict(zip(AREA_MAPS, areas, strict=True))
    if labels.direction in area:
        area[labels.direction][:] = 1
    in_line = np.asarray(cv2.resize(text, areas.shape[:0:-1], interpolation=cv2.INTER_AREA) > 0.7, np.float32)

    def taught(topic: Topic) -> float:
        return float(topic in labels.topics)

    weights = {
        "table": taught("tables"),
        **dict.fromkeys(NON_TEXT_MAPS, np.maximum(taught("non-text"), 0.5 * in_line)),
        "ornament": area["graphic"],
        **dict.fromkeys(ZONE_MAPS, taught("zones") * in_line),
        **dict.fromkeys(PARAGRAPH_MAPS, taught("paragraphs") * in_line),
        "first-in-cell": taught("cells") * in_line * area["table"],
        **dict.fromkeys(DIRECTION_MAPS, taught("direction") * in_line),
    }
    smallness = area["graphic"] * (1 - cv2.blur(area["graphic"], (_SMALL_SIDE, _SMALL_SIDE)))
    weights["graphic"] = _GRAPHIC_WEIGHT * weights["graphic"] * (1 + _SMALL_EMPHASIS * smallness)
    for name, layer in zip(AREA_MAPS, area_weights, strict=True):
        layer[:] = weights[name]

    thin = _stroke(labels.polylines, width, height)
    in_table = cv2.dilate(area["table"], np.ones((3, 3), np.uint8)).repeat(2, axis=0).repeat(2, axis=1)
    on_line = 0.5 * in_line.repeat(2, axis=0).repeat(2, axis=1)
    separator_weight = (1 - in_table) * np.maximum(taught("rules"), on_line)
    # The table map spreads over nearby prose, and a border that was never taught there would cut its lines.
    border_weight = taught("cells") * in_table + taught("tables") * (1 - in_table) * on_line
    thin_weights = np.array([separator_weight] * 2 + [border_weight] * 2, np.float32)
    return np.array([pack_maps(thin, 2), pack_maps(areas, 4), pack_maps(thin_weights, 2), pack_maps(area_weights, 4)])
