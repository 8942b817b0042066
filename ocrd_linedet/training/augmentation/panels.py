"""Light strokes on a dark ground: the writing of panels, covers and signs, and the hatching of dark pictures."""

from collections.abc import Sequence

import numpy as np

from ...geometry.polylines import bounds_of, line_height
from ...geometry.raster import fill_polygons
from ...layout import Line, Points
from .photometric import Crop


def invert_panel(rng: np.random.Generator, crop: Crop, lines: Sequence[Line]) -> Crop:
    """The panel holds some of the lines, or the whole crop."""
    window = np.s_[:, :]
    if rng.random() < 0.6:
        first = int(rng.integers(len(lines)))
        boxes = bounds_of([line.outline for line in lines[first : first + int(rng.integers(1, 6))]])
        rim = line_height(lines[first]) * rng.uniform(0, [4, 0.8]) ** 2 / [4, 0.8]
        (left, top), (right, bottom) = np.clip([boxes[:, :2].min(0) - rim, boxes[:, 2:].max(0) + rim], 0, None).astype(
            int
        )
        window = np.s_[top:bottom, left:right]
    darkness = rng.uniform(0.8, 1.3)
    # The page's measured paper may be the panel.
    shift = darkness * (window == np.s_[:, :] and rng.random() < 0.5)
    crop = crop.copy()
    crop[window] = np.float32(darkness - shift) - crop[window] * np.float32(rng.uniform(0.5, 1.1))
    return crop


def invert_pictures(rng: np.random.Generator, crop: Crop, pictures: Sequence[Points]) -> Crop:
    """Otherwise all rows of light strokes that the network sees would be writing."""
    inside = fill_polygons(pictures, crop.shape[1], crop.shape[0], 1)[..., None] > 0
    darkness = np.float32(rng.uniform(0.8, 1.2))
    return np.where(inside, darkness - crop.clip(max=1) * np.float32(rng.uniform(0.6, 1.1)), crop)
