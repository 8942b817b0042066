"""Groups marks of writing into blocks and rows, and makes a line of a row."""

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.graphs import find_linked_groups
from ..geometry.polylines import box_outline, weighted_median
from ..geometry.shapes import near_pairs
from ..layout import Line
from .joining import MARGIN
from .marks import Marks

# In the marks' own sizes: how far each reaches across and down, for others of its block and of its row.
BLOCK_REACH, ROW_REACH = (1.2, 0.9), (0.8, -0.25)
# Of a row's height: the paper that its outline takes in above and below.
_LEADING = 0.15
# A block that is this many times as high as wide may be a note that runs up the page.
_UPRIGHT = 3.5


def group_marks(marks: Marks, reach: tuple[float, float]) -> list[NDArray[np.intp]]:
    """Returns the indices of each group, the most inked first. Dark and light marks stay apart."""
    if not len(marks):
        return []
    margins = marks.sizes[:, None] * reach
    # A word that runs up the page reaches for the next one as a level word does.
    is_tall = (marks.extents[:, 1] > 2 * marks.extents[:, 0]) & (reach[1] > 0)
    margins = np.maximum(margins, marks.extents * np.where(is_tall[:, None], (0, 0.6), -0.4))
    grown = shapely.box(*(marks.boxes + np.hstack([-margins, margins])).T)
    links = np.column_stack(near_pairs(grown, grown))
    groups = find_linked_groups(links[marks.is_light[links[:, 0]] == marks.is_light[links[:, 1]]], len(marks))
    return [np.flatnonzero(groups == group) for group in np.argsort(-np.bincount(groups, marks.inked_areas))]


def letter_size(marks: Marks) -> float:
    return weighted_median(marks.sizes, marks.inked_areas / marks.sizes)


def count_letters(marks: Marks) -> float:
    """An estimate, from the lengths of the marks."""
    return float((marks.extents.max(axis=1) / np.maximum(marks.sizes, letter_size(marks))).sum())


def bounding_box(marks: Marks) -> NDArray[np.float64]:
    return np.concatenate([marks.boxes[:, :2].min(axis=0), marks.boxes[:, 2:].max(axis=0)])


def is_upright(block: Marks) -> bool:
    width, height = np.ptp(block.boxes.reshape(-1, 2), axis=0)
    return bool(height > _UPRIGHT * width)


def find_in_column(block: Marks, marks: Marks) -> NDArray[np.bool_]:
    left, _, right, _ = bounding_box(block)
    return np.asarray(
        (marks.boxes[:, 0] > left - (right - left) / 4) & (marks.boxes[:, 2] < right + (right - left) / 4)
    )


def make_line(row: Marks, confidence: float) -> Line:
    left, top, right, bottom = bounding_box(row)
    foot = weighted_median(row.boxes[:, 3], row.inked_areas)
    room = max(MARGIN, _LEADING * (bottom - top))
    outline = box_outline(left - MARGIN, top - room, right + MARGIN, bottom + room)
    return Line(outline, np.array([[left, foot], [right, foot]]), confidence)
