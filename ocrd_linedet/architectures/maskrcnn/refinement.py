"""Splits masks that hold two lines and joins those that hold parts of one, as Droby et al. do in 4.4.

It presumes one column of level lines.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from ...geometry.graphs import find_linked_groups
from ...geometry.raster import Mask
from .config import MaskRCNNConfig
from .instances import Instance, unite

# Of the usual height. The paper does not smooth its profile, but every letter would leave a valley in it.
_SMOOTHING = 0.15


def refine_as_published(
    lines: Sequence[Instance], ink: NDArray[np.float32], height: float, config: MaskRCNNConfig
) -> list[Instance]:
    """`height` is the usual height of a line's box."""
    single = [part for line in lines for part in _split(line, ink, height, config.split_ratio)]
    return _join(single, config.join_share) if config.join else single


def split_at_middle(line: Instance, valleys: NDArray[np.intp]) -> list[Instance]:
    """In two, at that of these rows of its mask which is nearest to the middle."""
    mask = line.mask
    row = int(valleys[np.abs(valleys - len(mask.pixels) / 2).argmin()])
    halves = Mask(mask.left, mask.top, mask.pixels[:row]), Mask(mask.left, mask.top + row, mask.pixels[row:])
    return [Instance(half.trimmed(), line.score) for half in halves]


def unite_along(lines: Sequence[Instance], links: Sequence[tuple[int, int]]) -> list[Instance]:
    groups: dict[int, list[Instance]] = {}
    for line, group in zip(lines, find_linked_groups(links, len(lines)).tolist(), strict=True):
        groups.setdefault(group, []).append(line)
    return [unite(parts) for parts in groups.values()]


def _split(line: Instance, ink: NDArray[np.float32], height: float, ratio: float) -> list[Instance]:
    mask = line.mask
    if len(mask.pixels) <= ratio * height:
        return [line]
    valleys = find_peaks(-gaussian_filter1d((ink[mask.window] * mask.pixels).sum(axis=1), _SMOOTHING * height))[0]
    return split_at_middle(line, valleys) if len(valleys) else [line]


def _join(lines: Sequence[Instance], share: float) -> list[Instance]:
    """A mask joins one in whose rows it has this share of its area: of several, the one that holds most."""
    _, tops, _, bottoms = np.array([line.box for line in lines]).T
    areas = np.array([line.area for line in lines])
    links = []
    for index, line in enumerate(lines):
        above = np.append(0, line.mask.pixels.sum(axis=1).cumsum())
        first, last = ((edge - line.mask.top).clip(0, len(above) - 1) for edge in (tops, bottoms))
        inside = np.where(areas >= line.area, above[last] - above[first], -1)
        inside[index] = -1
        if inside.max() >= share * line.area:
            links.append((index, int(inside.argmax())))
    return unite_along(lines, links)
