"""A small network that looks at each mark, and tells whether it is writing, and whether it is part of a picture."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ..architectures.base import Array
from ..architectures.definition import Features, Head, Layers, Normed
from ..inference.small_networks import open_small_network
from .magnifier import Magnifier, cut_window
from .marks import CELL, Marks, UnownedInk

# Pixels along a side of a mark's patch.
PATCH = 64
WRITING, PICTURE = range(2)
# The close-up spans four times a mark's size, within these pixels of the view, and less of a larger one.
_MIN_SIZE, _LARGE_SIZE = 7, 12
# The factor by which the second channel reaches further.
_WIDER = 4
# What that channel shows there. Writing that the scan cuts off may be that of the facing page.
_BEYOND_THE_SCAN = -1.5
# Channels, and residual blocks, at 1/2, 1/4, ... of the patch's size.
_LEVELS = (16, 0), (24, 0), (48, 1), (80, 1), (128, 0)
_BATCH_SIZE = 64


def mark_logits(layers: Layers[Features], image: Features) -> list[Features]:
    """The image is a column of patches. The result has 2 x 2 cells for each; the last lies on the mark."""
    features = image
    for level, (width, depth) in enumerate(_LEVELS):
        features = layers.normed(features, Normed(f"down.{level}.0", width, stride=2))
        for block in range(1, depth + 1):
            residual = layers.normed(features, Normed(f"down.{level}.{block}", width, relu=False), features)
            features = layers.sum(residual, features, relu=True)
    features = layers.normed(features, Normed("hidden", _LEVELS[-1][0], kernel=1))
    return [layers.head(features, Head("head", [0.0, 0.0]))]


def cut_patches(marks: Marks, ink: UnownedInk, magnifier: Magnifier) -> Array:
    """Returns (N, PATCH, PATCH, 3): a close-up, the surroundings, and where in the close-up the mark and the lines lie.

    In the first two, paper is 0 and the page's full ink is 1, whichever of them is the lighter.
    """
    sizes = np.maximum(marks.sizes, _MIN_SIZE)
    spans = 2 * (sizes + np.minimum(sizes, _LARGE_SIZE))
    papers = ink.paper_under(marks).astype(np.float32)
    reaches = np.rint(marks.extents * PATCH / spans[:, None] / 2).clip(1, PATCH // 2).astype(int)
    planes = np.empty((3, len(marks), PATCH, PATCH), np.uint8)
    side, middle, to_cells = (PATCH, PATCH), PATCH // 2, np.eye(2, 3) / CELL
    rows = zip(marks.centres, spans.tolist(), papers.tolist(), reaches.tolist(), strict=True)
    for index, (centre, span, paper, (across, down)) in enumerate(rows):
        planes[0, index] = magnifier.cut(centre - span / 2, PATCH / span, side, paper)
        planes[1, index] = magnifier.cut(centre - _WIDER * span / 2, PATCH / span / _WIDER, side, paper)
        planes[2, index] = 1 - cut_window(ink.owned, to_cells, centre - span / 2, PATCH / span, side, 0)
        planes[2, index, middle - down : middle + down, middle - across : middle + across] = 2
    gains = np.where(marks.is_light, -1, 1).astype(np.float32) / np.float32(ink.view.contrast.ink_depth)
    patches = np.empty((len(marks), PATCH, PATCH, 3), np.float32)
    for channel in (0, 1):
        patches[..., channel] = (papers[:, None, None] - planes[channel]) * gains[:, None, None]
    patches[..., 2] = planes[2] - np.float32(1)
    places = marks.centres[:, :, None] + (np.arange(PATCH) / PATCH - 0.5) * (_WIDER * spans)[:, None, None]
    is_beyond = (places < 0) | (places > np.array(ink.view.size)[:, None])
    patches[..., 1][is_beyond[:, 0, None, :] | is_beyond[:, 1, :, None]] = _BEYOND_THE_SCAN
    return patches


def classify_marks(marks: Marks, ink: UnownedInk, magnifier: Magnifier) -> NDArray[np.float32]:
    """Returns (2, N): the probabilities of `WRITING` and of a `PICTURE`."""
    logits = np.empty((2, len(marks)), np.float32)
    for first in range(0, len(marks), _BATCH_SIZE):
        batch = np.arange(first, min(first + _BATCH_SIZE, len(marks)))
        even = np.append(batch, batch[: len(batch) % 2])  # the 8-bit engine cuts its output into four strips
        column = cut_patches(marks[even], ink, magnifier).reshape(-1, PATCH, 3)
        logits[:, batch] = open_small_network("marks", mark_logits)(column)[:, 1 : 2 * len(batch) : 2, 1]
    return np.asarray(expit(logits))
