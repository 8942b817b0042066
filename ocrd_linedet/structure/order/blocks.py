"""Stacks lines into blocks: runs in which each line has just one line above it and one below."""

from collections import defaultdict

import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.shapes import near_pairs
from .extents import Extents

# In line heights: how far below the next line may lie, and how far it must lie not to be in the same row.
_MAX_PITCH, SAME_ROW = 3.0, 0.35
# Two things stand in one column when they share this much of the narrower one's width.
MIN_OVERLAP = 0.3


def lines_below(extents: Extents, separators: NDArray[np.float64]) -> list[list[int]]:
    """For each line, those directly below it: near, in its column, and with no line or (N, 4) rule between."""
    left, right = extents.left, extents.right
    height = np.maximum(extents.height, np.median(extents.height))
    tilt = np.abs(extents.slope) * (right - left) / 2
    baselines = shapely.box(left, extents.y - tilt, right, extents.y + tilt)
    upper, lower = near_pairs(
        shapely.box(left, extents.y - tilt, right, extents.y + tilt + _MAX_PITCH * height), baselines
    )
    start, end = np.maximum(left[upper], left[lower]), np.minimum(right[upper], right[lower])
    drop = extents.y_at(lower, (start + end) / 2) - extents.y_at(upper, (start + end) / 2)
    stacked = (
        (end - start > MIN_OVERLAP * np.minimum((right - left)[upper], (right - left)[lower]))
        & (drop > SAME_ROW * np.minimum(extents.height[upper], extents.height[lower]))
        & (drop < _MAX_PITCH * height[upper])
    )
    middle = (start + end) / 2
    links = shapely.box(middle, extents.y_at(upper, middle), middle, extents.y_at(lower, middle) - height[lower] / 2)
    stacked[near_pairs(links, shapely.box(*separators.T))[0]] = False
    below: list[set[int]] = [set() for _ in left]
    for one, other in zip(upper[stacked].tolist(), lower[stacked].tolist(), strict=True):
        below[one].add(other)
    return [sorted(near.difference(*(below[between] for between in near))) for near in below]


def stack_blocks(below: list[list[int]]) -> list[list[int]]:
    """Every line in exactly one block, from top to bottom."""
    above = defaultdict(list)
    for line, lower_lines in enumerate(below):
        for lower in lower_lines:
            above[lower].append(line)
    following = {line: lower[0] for line, lower in enumerate(below) if len(lower) == 1 and len(above[lower[0]]) == 1}
    continued = set(following.values())
    blocks = []
    placed = set()
    # Heads first; what is then left would be a ring of crossing lines.
    for line in sorted(range(len(below)), key=lambda line: line in continued):
        block = []
        while line not in placed:
            placed.add(line)
            block.append(line)
            line = following.get(line, line)
        if block:
            blocks.append(block)
    return blocks
