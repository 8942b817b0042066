"""A large mass of ink is a picture, and a picture's outline holds all of its ink."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.graphs import find_linked_groups
from ..geometry.polylines import heading, length, line_height, points_along
from ..geometry.raster import values_at
from ..geometry.shapes import near_pairs
from ..layout import Line
from .marks import LINE_HEIGHT, Marks, UnownedInk

Boxes = NDArray[np.float64]

# Of a picture's box, and of its ink: the most that the lines within it take.
_MAX_TEXT_SHARE, _MAX_TEXT_TO_INK = 0.15, 0.3
# Of its box: the least that a block's dark ground fills.
_MIN_BLOCK_FILL = 0.85
# Of the page's full ink: the depth of a dark ground, and that of a photograph's sky.
_DARK_GROUND, _PALE_GROUND = 0.6, 0.15
# Line heights across which two parts make one picture.
_GAP = 0.5
# Line heights by which a picture's box may reach over a note that stands beside it.
_RIM = 2.0
# The places at which a line in a picture is looked at, at most.
_MAX_SAMPLES = 4


def are_frames(masses: Marks, lines: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Tells for each whether it only surrounds the text, whose cells are given."""
    inked = masses.inked_areas / masses.extents.prod(axis=1)
    return np.asarray(masses.share_in(lines) > np.minimum(_MAX_TEXT_SHARE, _MAX_TEXT_TO_INK * inked))


def merge_boxes(boxes: Boxes) -> Boxes:
    """Returns (N, 4) boxes of which no two are near each other."""
    while len(boxes) > 1:
        grown = shapely.box(*(boxes + _GAP * LINE_HEIGHT * np.array([-0.5, -0.5, 0.5, 0.5])).T)
        groups = find_linked_groups(np.column_stack(near_pairs(grown, grown)), len(boxes))
        if groups.max() + 1 == len(boxes):
            break
        parts = (boxes[groups == group] for group in range(groups.max() + 1))
        boxes = np.array([[*part[:, :2].min(axis=0), *part[:, 2:].max(axis=0)] for part in parts])
    return boxes


def find_picture_grounds(pictures: Boxes, ink: UnownedInk, lines: Sequence[Line]) -> Marks:
    """A dark one is part of a picture, or square as a printing block is, and a pale one is both. A blot is neither."""

    def is_part(grounds: Marks) -> NDArray[np.bool_]:
        return np.asarray(shapely.intersects(grounds.shapes[:, None], shapely.box(*pictures.T)).any(axis=1))

    def is_block(grounds: Marks) -> NDArray[np.bool_]:
        return np.asarray(grounds.inked_areas > _MIN_BLOCK_FILL * grounds.extents.prod(axis=1))

    # On a plate, the paper that was measured beside the ink is the picture's own ground. That of its caption is not.
    captions = values_at(ink.paper, *np.reshape([line.outline.mean(axis=0) for line in lines], (-1, 2)).T)
    paper = max(float(ink.view.contrast.paper.mean()), float(np.median(captions)) if lines else 0.0)
    dark = ink.find_grounds(paper, _DARK_GROUND)
    dark = dark[is_part(dark) | is_block(dark)]
    if not len(pictures):
        return dark
    pale = ink.find_grounds(paper, _PALE_GROUND)
    return dark + pale[is_part(pale) & is_block(pale)]


def grow_pictures(pictures: Boxes, parts: Marks) -> Boxes:
    """Takes in those of the `parts` that lie near a picture."""
    if not len(pictures) or not len(parts):
        return pictures
    is_near = shapely.dwithin(parts.shapes[:, None], shapely.box(*pictures.T), _GAP * LINE_HEIGHT).any(axis=1)
    return merge_boxes(np.vstack([pictures, parts.boxes[is_near]]))


def shrink_to_cores(pictures: Boxes) -> Boxes:
    """Returns the parts in which all ink is the picture's own. A small picture has no room for a note."""
    is_large = (pictures[:, 2:] - pictures[:, :2] > 4 * _RIM * LINE_HEIGHT).all(axis=1, keepdims=True)
    return np.asarray(pictures + is_large * _RIM * LINE_HEIGHT * np.array([1, 1, -1, -1]))


def lie_within(boxes: Boxes, pictures: Boxes) -> NDArray[np.bool_]:
    """Tells for each box whether one of the pictures holds it, give or take a line's height."""
    overhangs = (boxes[:, None] - pictures) * (-1, -1, 1, 1)
    return np.asarray((overhangs.max(axis=2) < LINE_HEIGHT).any(axis=1))


def sample_line(line: Line) -> Marks:
    """Returns boxes of about a word's size along it, each as a dark mark and then as a light one."""
    assert line.baseline is not None
    height, angle = line_height(line), heading(line.baseline)
    count = int(np.clip(length(line.baseline) / height / 2, 1, _MAX_SAMPLES))
    along = np.array([np.cos(angle), np.sin(angle)])
    centres = points_along([line.baseline], 2 * count + 1)[0, 1::2] + 0.3 * height * along[::-1] * (1, -1)
    reach = np.maximum(min(height, length(line.baseline) / 2) * np.abs(along), 0.4 * height)
    boxes = np.tile(np.hstack([centres - reach, centres + reach]), (2, 1))
    return Marks(boxes, np.ones(2 * count), np.arange(2 * count) >= count)
