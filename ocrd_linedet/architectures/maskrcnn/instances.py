"""The network's rows as masks, each no larger than its own box."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ...geometry.raster import Mask, join_masks
from .network import MASK_START, SCORE


@dataclass(frozen=True, eq=False)
class Instance:
    """A line, or a fragment of one."""

    mask: Mask
    score: float

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.mask.pixels))

    @property
    def box(self) -> tuple[int, int, int, int]:
        rows, columns = self.mask.window
        return columns.start, rows.start, columns.stop, rows.stop

    @property
    def thickness(self) -> float:
        return self.area / int(self.mask.pixels.any(axis=0).sum())


def unite(parts: Sequence[Instance]) -> Instance:
    score = np.average([part.score for part in parts], weights=[part.area for part in parts])
    return Instance(join_masks([part.mask for part in parts]), float(score))


def read_instances(
    rows: NDArray[np.float32], mask_size: Sequence[int], window: tuple[int, int, int, int], seen: tuple[int, int]
) -> list[Instance]:
    """In the page's pixels. The network saw the page's `window` (left, top, right, bottom) at the size `seen`."""
    origin, end = np.array(window[:2]), np.array(window[2:])
    instances = []
    for row in rows:
        corners = np.rint(row[:4].reshape(2, 2) * (end - origin) / seen).astype(int) + origin
        (left, top), size = corners[0].tolist(), np.maximum(1, corners[1] - corners[0]).tolist()
        pixels = cv2.resize(row[MASK_START:].reshape(mask_size), size) > 0.5
        inside = pixels[: max(0, end[1] - top), : max(0, end[0] - left)]  # the rest lies on padding
        if inside.any():
            instances.append(Instance(Mask(left, top, inside).trimmed(), float(row[SCORE])))
    return instances
