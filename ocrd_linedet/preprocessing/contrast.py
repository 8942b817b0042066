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
# Grey levels by which a pixel of paper may differ from the usual one.
_PAPER_SPREAD = 10
# Of the picture's longer side: how far the rags of a torn edge may lie from their support.
_RAG_REACH = 1 / 16
# Writing on a dark support is deeper than these grey levels plus this multiple of its grain. A scanner's bed has none.
_MIN_WRITING, _GRAIN_FACTOR = 8, 2.5


@dataclass(frozen=True, eq=False)
class Contrast:
    paper: NDArray[np.float32]  # RGB
    ink_depth: float  # grey levels from paper to ink

    @property
    def is_pale(self) -> bool:
        """Nothing on the page is darker than show-through can be."""
        return self.ink_depth <= _MIN_INK_DEPTH

    def normalise(self, pixels: Pixels) -> NDArray[np.float32]:
        """(H, W, 3) with paper near 0 and full ink near 1."""
        # As whole rows: NumPy would otherwise loop over three values at a time.
        rows = pixels.reshape(len(pixels), -1).astype(np.float32)
        np.subtract(np.tile(self.paper, pixels.shape[1]), rows, out=rows)
        rows *= np.float32(1 / self.ink_depth)
        return rows.reshape(pixels.shape)

    def restore(self, normalised: NDArray[np.float32]) -> Pixels:
        return np.clip(self.paper + 0.5 - np.float32(self.ink_depth) * normalised, 0, 255).astype(np.uint8)


def _quantile(values: Pixels, share: float, where: NDArray[np.bool_] | None = None) -> int:
    counts = cv2.calcHist([values], [0], None if where is None else where.view(np.uint8), [256], [0, 256])
    below = counts.ravel().astype(int).cumsum()
    return int(np.searchsorted(below, share * below[-1]))


def _paper_and_ink(around: Pixels, depth: Pixels) -> tuple[int, int]:
    """The paper's grey and the ink's depth. `around` is the grey without the strokes."""
    ink_depth = _quantile(depth, 1 - _INK_SHARE)
    # Paper is measured beside the ink, because a scanner's bed may fill most of the picture.
    return _quantile(around, 0.5, depth >= ink_depth // 2), ink_depth


def _drop_torn_edges(around: Pixels, depth: Pixels) -> Pixels:
    """The depth of those strokes alone that are darker than every wide area near them."""
    coarse = around[::2, ::2]
    darkest = cv2.erode(coarse, np.ones((int(_RAG_REACH * max(coarse.shape)) * 2 + 1,) * 2, np.uint8))
    darkest = cv2.resize(darkest, around.shape[::-1])
    return np.asarray(depth * (cv2.subtract(around, darkest) <= depth >> 1), np.uint8)


def measure_contrast(pixels: Pixels, depth: Pixels | None = None) -> Contrast:
    """`depth` is their `stroke_depth`, if that is at hand."""
    grey = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    depth = np.ascontiguousarray((stroke_depth(grey) if depth is None else depth)[::2, ::2])
    grey = np.ascontiguousarray(grey[::2, ::2])
    around = grey + depth
    paper_grey, ink_depth = _paper_and_ink(around, depth)
    grey, around, depth = (np.ascontiguousarray(values[::2, ::2]) for values in (grey, around, depth))
    # On a light mount, the torn edge of a dark support looks like ink, and is often deeper than the writing.
    support_grey, writing_depth = _paper_and_ink(around, _drop_torn_edges(around, depth))
    if support_grey < paper_grey - ink_depth / 2:
        grain = _quantile(depth, 0.5, np.abs(around.astype(np.int16) - support_grey) <= _PAPER_SPREAD)
        if writing_depth >= _MIN_WRITING + _GRAIN_FACTOR * grain:
            paper_grey, ink_depth = support_grey, writing_depth
    distance = np.abs(grey.astype(np.int16) - paper_grey)
    is_paper = (distance <= distance.min() + _PAPER_SPREAD).view(np.uint8)
    paper = np.array(cv2.mean(np.ascontiguousarray(pixels[::4, ::4]), is_paper)[:3], np.float32)
    return Contrast(paper, max(float(ink_depth), _MIN_INK_DEPTH))
