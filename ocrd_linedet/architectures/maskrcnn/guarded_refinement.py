"""Splits masks that hold two lines and joins those that hold parts of one (Droby et al., 4.4), with our guards.

Lines must be level.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ...geometry.raster import Mask
from .config import MaskRCNNConfig
from .instances import Instance
from .refinement import split_at_middle, unite_along

# A valley has less than this share of the lower peak's ink. A title is high too, but has none.
_VALLEY = 0.4
# In line heights: the least that a split leaves, the widest gap that is joined, how much of each end is compared,
# and how far up and down other lines tell a gutter from a gap.
_MIN_PART, _MAX_GAP, _END, _NEIGHBOURHOOD = 0.6, 2.0, 5.0, 3.5
# The depth from which a pixel is ink, and the line heights without any that may be a gutter.
_INK, _MIN_GUTTER = 0.4, 2.0


def refine_guardedly(
    lines: Sequence[Instance], ink: NDArray[np.float32], height: float, config: MaskRCNNConfig
) -> list[Instance]:
    """`height` is the usual thickness of a line."""
    single = _cut_at_gutters(
        [part for line in lines for part in _split(line, ink, height, config.split_ratio)], ink, height
    )
    return _join(single, height, config.join_share) if config.join else single


def _split(line: Instance, ink: NDArray[np.float32], height: float, ratio: float) -> list[Instance]:
    if line.thickness <= ratio * height:
        return [line]
    mask = line.mask
    profile = gaussian_filter1d((ink[mask.window] * mask.pixels).sum(axis=1), height / 10, mode="constant")
    lower_peak = np.minimum(np.maximum.accumulate(profile), np.maximum.accumulate(profile[::-1])[::-1])
    is_minimum = (profile <= np.roll(profile, 1)) & (profile <= np.roll(profile, -1))
    # Accents make a valley too, but only a low peak.
    valleys = np.flatnonzero(is_minimum & (profile < _VALLEY * lower_peak) & (lower_peak > 0.3 * profile.max()))
    if not len(valleys):
        return [line]
    parts = split_at_middle(line, valleys)
    if min(part.thickness for part in parts) < _MIN_PART * height:
        return [line]
    return [piece for part in parts for piece in _split(part, ink, height, ratio)]


def _in_one_section(left: Mask, right: Mask, reach: int, share: float) -> bool:
    """Whether one's end lies in the rows of the other's. Only the ends count, since a whole line may slant."""
    ends = [left.top + np.nonzero(left.pixels[:, -reach:])[0], right.top + np.nonzero(right.pixels[:, :reach])[0]]
    return any(((rows >= other.min()) & (rows <= other.max())).mean() >= share for rows, other in (ends, ends[::-1]))


def _is_gutter(start: float, end: float, neighbours: NDArray[np.float64], height: float) -> bool:
    """More of the lines around stop at the gap than cross it."""
    left, right = neighbours[:, 0], neighbours[:, 2]
    crossing = (left < start - height) & (right > end + height)
    stopping = ~crossing & ((np.abs(right - start) < 2 * height) | (np.abs(left - end) < 2 * height))
    return bool(stopping.sum() > crossing.sum())


def _cut_at_gutters(lines: Sequence[Instance], ink: NDArray[np.float32], height: float) -> list[Instance]:
    """Not in the paper: a window shows too little to tell a gutter from a wide space, and the page shows enough."""
    boxes = np.array([line.box for line in lines], float)
    tree = shapely.STRtree(shapely.box(*boxes.T))
    reach = _NEIGHBOURHOOD * height
    pieces = []
    for index, line in enumerate(lines):
        mask = line.mask
        edges = [0]
        inked = np.flatnonzero(((ink[mask.window] > _INK) & mask.pixels).any(axis=0))
        for gap in np.flatnonzero(np.diff(inked) > _MIN_GUTTER * height):
            start, end = mask.left + inked[gap : gap + 2]
            near = tree.query(shapely.box(start - reach, boxes[index, 1] - reach, end + reach, boxes[index, 3] + reach))
            if _is_gutter(start, end, boxes[near[near != index]], height):
                edges += [inked[gap] + 1 + int(height / 4), inked[gap + 1] - int(height / 4)]
        edges.append(mask.pixels.shape[1])
        for first, last in np.reshape(edges, (-1, 2)).tolist():
            pieces.append(Instance(Mask(mask.left + first, mask.top, mask.pixels[:, first:last]).trimmed(), line.score))
    return pieces


def _join(lines: Sequence[Instance], height: float, share: float) -> list[Instance]:
    boxes = np.array([line.box for line in lines], float)
    left, top, right, bottom = boxes.T
    tree = shapely.STRtree(shapely.box(*boxes.T))
    links = []
    for first, second in tree.query(shapely.box(right - height, top, right + _MAX_GAP * height, bottom)).T.tolist():
        follows = left[second] >= max(right[first] - height, left[first] + 1) and right[second] > right[first]
        if follows and _in_one_section(lines[first].mask, lines[second].mask, round(_END * height), share):
            start = right[first]
            end = left[second]
            reach = _NEIGHBOURHOOD * height
            near = tree.query(shapely.box(start - reach, top[first] - reach, end + reach, bottom[first] + reach))
            if not _is_gutter(start, end, boxes[np.setdiff1d(near, [first, second])], height):
                links.append((first, second))
    return unite_along(lines, links)
