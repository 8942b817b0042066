"""From a map of baseline probabilities to line candidates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..geometry.bands import bands_around, bands_on_bodies, stand_on_ink
from ..geometry.raster import values_at
from ..geometry.skeleton import longest_paths, thin
from ..layout import Points
from ..preprocessing.view import View
from .outlines import LineCandidate

# Every fifth pixel of a skeleton is kept, as dhSegment does.
_STEP = 5
# Pixels; thinning shortens a stroke by about this at each end.
_THINNED_OFF = 1.5


def lengthen(path: Points, by: float) -> Points:
    steps = path[[0, -1]] - path[[1, -2]]
    ends = path[[0, -1]] + by * steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    return np.vstack([ends[:1], path[1:-1], ends[1:]])


def middle_lines(strokes: NDArray[np.bool_]) -> list[Points]:
    """One polyline along each stroke that is more than a dot."""
    lines = []
    for path in longest_paths(thin(strokes)):
        if len(path) > 2:
            chord = np.linspace(path[0], path[-1], len(path))
            smooth = chord + uniform_filter1d(path - chord, 2 * _STEP + 1, axis=0)
            kept = np.linspace(0, len(path) - 1, len(path) // _STEP + 2).round().astype(int)
            lines.append(lengthen(smooth[kept], _THINNED_OFF))
    return lines


def baseline_candidates(
    paths: Sequence[Points], probabilities: NDArray[np.float32], view: View, bodies: NDArray[np.float32] | None = None
) -> list[LineCandidate]:
    """A baseline map tells neither a line's height nor which way is up. A map of `bodies` does, or else the ink."""
    if bodies is None:
        bands = bands_around(stand_on_ink(paths, view.ink), view.ink)
    else:
        bands = bands_on_bodies(stand_on_ink(paths, bodies), bodies)
    return [LineCandidate(band, float(values_at(probabilities, *band.baseline.T).mean())) for band in bands]
