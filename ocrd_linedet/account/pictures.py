"""A large mass of ink is a picture, and a picture's outline holds all of its ink."""

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.graphs import find_linked_groups
from ..geometry.shapes import near_pairs
from .marks import LINE_HEIGHT, Marks

Boxes = NDArray[np.float64]

# Of a picture's box, and of its ink: the most that the lines within it take.
_MAX_TEXT_SHARE, _MAX_TEXT_TO_INK = 0.15, 0.3
# Of its box: the least that a block's dark ground fills.
_MIN_BLOCK_FILL = 0.85
# Line heights across which two parts make one picture.
_GAP = 0.5
# Line heights by which a picture's box may reach over a note that stands beside it.
_RIM = 2.0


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


def add_grounds(pictures: Boxes, grounds: Marks) -> Boxes:
    """Adds those that are part of a picture, or square as a printing block is. A blot or a hole is neither."""
    is_part = shapely.intersects(grounds.shapes[:, None], shapely.box(*pictures.T)).any(axis=1)
    is_block = grounds.inked_areas > _MIN_BLOCK_FILL * grounds.extents.prod(axis=1)
    return merge_boxes(np.vstack([pictures, grounds.boxes[is_part | is_block]]))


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
