"""Measures a page's paper and ink, so that a network sees every page at about the same contrast."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ..formats.images import Pixels
from ..geometry.ink import stroke_depth

# The share of pixels taken for full ink: about one line's worth on an otherwise empty page.
_INK_SHARE = 0.003
# Grey levels. Below this, grain and show-through on a blank page would be raised to the strength of ink.
_MIN_INK_DEPTH = 60.0


@dataclass(frozen=True, eq=False)
class Contrast:
    paper: NDArray[np.float32]  # RGB
    ink_depth: float  # grey levels from paper to ink

    def normalise(self, pixels: Pixels) -> NDArray[np.float32]:
        """(H, W, 3) with paper near 0 and full ink near 1."""
        # As whole rows: NumPy would otherwise loop over three values at a time.
        rows = pixels.reshape(len(pixels), -1).astype(np.float32)
        np.subtract(np.tile(self.paper, pixels.shape[1]), rows, out=rows)
        rows *= np.float32(1 / self.ink_depth)
        return rows.reshape(pixels.shape)

    def restore(self, normalised: NDArray[np.float32]) -> Pixels:
        return np.clip(self.paper + 0.5 - np.float32(self.ink_depth) * normalised, 0, 255).astype(np.uint8)


def measure_contrast(pixels: Pixels, depth: Pixels | None = None) -> Contrast:
    """`depth` is their `stroke_depth`, if that is at hand."""
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    depth = np.ascontiguousarray((stroke_depth(grey) if depth is None else depth)[::2, ::2])
    grey, colour = np.ascontiguousarray(grey[::2, ::2]), pixels[::2, ::2]
    at_least = np.cumsum(cv2.calcHist([depth], [0], None, [256], [0, 256]).ravel()[::-1].astype(int))[::-1]
    ink_depth = int(np.flatnonzero(at_least >= _INK_SHARE * depth.size)[-1])
    # Paper is measured beside the ink, because a scanner's bed may fill most of the picture.
    inked = depth >= ink_depth // 2
    counts = cv2.calcHist([grey + depth], [0], inked.view(np.uint8), [256], [0, 256]).ravel().astype(int).cumsum()
    paper_grey = int(np.searchsorted(counts, counts[-1] / 2))
    distance = np.abs(grey[::2, ::2].astype(np.int16) - paper_grey)
    is_paper = (distance <= distance.min() + 10).view(np.uint8)
    paper = np.array(cv2.mean(np.ascontiguousarray(colour[::2, ::2]), is_paper)[:3], np.float32)
    return Contrast(paper, max(float(ink_depth), _MIN_INK_DEPTH))
