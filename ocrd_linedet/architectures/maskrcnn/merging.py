"""From the fragments in overlapping windows to whole lines (Droby et al., 4.2 and algorithm 1)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .instances import Instance, unite

Window = tuple[int, int, int, int]

# Pixels from a window's edge within which a fragment counts as cut by it.
_AT_EDGE = 3


def sliding_windows(size: tuple[int, int], side: int, stride: int) -> list[Window]:
    """Row by row, spread evenly so that the last one ends with the page; no step is longer than `stride`."""
    xs, ys = (
        np.linspace(0, spare, math.ceil(spare / stride) + 1).round().astype(int).tolist()
        for spare in (max(0, extent - side) for extent in size)
    )
    return [(x, y, min(x + side, size[0]), min(y + side, size[1])) for y in ys for x in xs]


def is_seen_better(fragment: Instance, window: Window, size: tuple[int, int], overlap: int) -> bool:
    """Whether an edge cuts the fragment, and the window beyond that edge holds all of it."""
    box = fragment.box
    return any(
        (window[axis] > 0 and box[axis] <= window[axis] + _AT_EDGE and box[axis + 2] < window[axis] + overlap)
        or (
            window[axis + 2] < size[axis]
            and box[axis + 2] >= window[axis + 2] - _AT_EDGE
            and box[axis] > window[axis + 2] - overlap
        )
        for axis in (0, 1)
    )


def drop_repeats(instances: Sequence[Instance]) -> list[Instance]:
    """Best first; one that lies mostly on better ones goes. Boxes cannot tell: those of slanted lines overlap."""
    kept: list[Instance] = []
    for instance in instances:
        if sum(instance.mask.shared_pixels(other.mask) for other in kept) < 0.7 * instance.area:
            kept.append(instance)
    return kept


def _share_of_common_columns(one: Instance, other: Instance) -> float:
    left, right = max(one.box[0], other.box[0]), min(one.box[2], other.box[2])
    areas = (np.count_nonzero(mask.pixels[:, left - mask.left : right - mask.left]) for mask in (one.mask, other.mask))
    return one.mask.shared_pixels(other.mask) / int(min(areas))


def merge_fragments(
    fragments: Sequence[Instance], min_pixels: int, min_share: float = 0.0, ink: NDArray[np.bool_] | None = None
) -> list[Instance]:
    """Each fragment joins the line with which it has most pixels in common, if those are over `min_pixels`.

    The paper's masks hold ink alone. Whole outlines of neighbouring lines share that many pixels too, so with the
    page's `ink` only its pixels count. Or, with `min_share`, the pixels must also be that share of the thinner of
    the two where both run; a fragment then joins all such lines, since it shows them to be one.
    """
    lines: dict[int, Instance] = {}
    boxes = np.zeros((len(fragments), 4), int)
    for number, fragment in enumerate(fragments):
        box = np.array(fragment.box)
        near = np.flatnonzero((boxes[:, :2] < box[2:]).all(axis=1) & (boxes[:, 2:] > box[:2]).all(axis=1)).tolist()
        counted = fragment.mask if ink is None else fragment.mask.within(ink)
        shared = {index: counted.shared_pixels(lines[index].mask) for index in near}
        partners = sorted((index for index in near if shared[index] > min_pixels), key=lambda index: -shared[index])
        if min_share:
            partners = [index for index in partners if _share_of_common_columns(fragment, lines[index]) >= min_share]
        else:
            partners = partners[:1]
        boxes[partners] = 0
        lines[number] = unite([fragment, *map(lines.pop, partners)])
        boxes[number] = lines[number].box
    return list(lines.values())
