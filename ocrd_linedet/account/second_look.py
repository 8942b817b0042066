"""Shows a block of unowned writing to the model again: alone, dark on white, and at its own scale and contrast."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from ..architectures.base import Detection
from ..formats.images import PageImage
from ..geometry.ink import stroke_depth
from ..layout import Line, map_lines
from .grouping import bounding_box, is_upright, letter_size
from .magnifier import Magnifier
from .marks import LINE_HEIGHT, Marks, UnownedInk

Detect = Callable[[PageImage], Detection]

# Pixels: the size to which the letters are scaled, the margin around the block, and the most of the whole picture.
_LETTER_SIZE, _MARGIN, _MAX_PIXELS = 14, 40, 3_000_000
# Pixels around each mark that are shown with it: the paler strokes and the punctuation.
_REACH = 8, 4
# Pixels between two marks that are shown too, even if a line has taken what lies there. An upright note is shown whole.
_MAX_GAP = 61


def isolate_block(block: Marks, ink: UnownedInk, magnifier: Magnifier) -> tuple[PageImage, float, np.ndarray]:
    """Returns the picture, its scale against the view, and its top left corner there."""
    # A level line may have taken the end of an upright note.
    whole = bounding_box(block) + is_upright(block) * LINE_HEIGHT * np.array([0, -1, 0, 1])
    low, high = whole.reshape(2, 2)
    zoom = min(_LETTER_SIZE / letter_size(block), math.sqrt(_MAX_PIXELS / (high - low).prod()))
    corner = low - _MARGIN / zoom
    width, height = np.ceil((high - low) * zoom + 2 * _MARGIN).astype(int).tolist()
    grey = magnifier.cut(corner, zoom, (width, height), float(np.median(ink.paper_under(block))))
    depth = stroke_depth(~grey if block.is_light[0] else grey, _LETTER_SIZE | 1)
    is_shown = np.zeros_like(depth)
    boxes = whole if is_upright(block) else block.boxes
    for box in np.rint((boxes.reshape(-1, 2, 2) - corner) * zoom).astype(int):
        cv2.rectangle(is_shown, (box[0] - _REACH).tolist(), (box[1] + _REACH).tolist(), (1,), cv2.FILLED)
    gaps = np.ones((_MAX_GAP, _MAX_GAP), np.uint8)
    is_shown = cv2.morphologyEx(is_shown, cv2.MORPH_CLOSE, gaps, borderValue=(0,))
    depth *= is_shown
    grain, full = np.percentile(depth[is_shown > 0], [50, 98]) if is_shown.any() else (0, 0)
    greys = np.interp(np.arange(256), [grain, max(full, grain + 1)], [240, 30]).astype(np.uint8)
    return PageImage(greys[depth]), zoom, corner


def look_again(block: Marks, ink: UnownedInk, magnifier: Magnifier, detect: Detect) -> list[Line]:
    """Returns all that the model then takes for lines, however weakly, in the view's pixels."""
    picture, zoom, corner = isolate_block(block, ink, magnifier)
    found = detect(picture)
    weak = [rejection.line for rejection in found.rejections if rejection.stage == "scorer"]
    return map_lines(found.lines + weak, lambda points: points / zoom + corner)
