"""A line's extent where only its baseline is known, and its baseline where only its area is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..layout import Points
from .ink import foot_row, ink_profile
from .polylines import length, rotation, subdivide, upwards
from .raster import Mask
from .seams import Band
from .spacing import interline_distances, line_spacing

# Share of a line's height that lies above its baseline, in Latin script.
ASCENT_SHARE = 0.72
# Line heights by which a core stops short of each end of its baseline.
CORE_INSET = 0.12
# Share of a line's height that its body has: the strip on the baseline that holds the small letters.
BODY_SHARE = 0.5
# Pixels, on a page whose lines give no hint.
FALLBACK_HEIGHT = 30.0

# A line is this many times as high as its small letters, but no higher than this share of its distance to the next.
_HEIGHT_PER_X_HEIGHT, _HEIGHT_PER_SPACING = 3.2, 1.1
# Line heights of length at which a line's own ink counts as much as the page's.
_TRUSTED_LENGTH = 3.0
# The sine of the angle beyond which a line is sideways.
_SIDEWAYS = 0.9
# A mask has a direction of its own once it is this much longer than high.
_ELONGATED = 2.5


def _even_band(baseline: Points, height: float, up: Points) -> Band:
    ones = np.ones(len(baseline))
    return Band(baseline, ASCENT_SHARE * height * ones, (1 - ASCENT_SHARE) * height * ones, up)


def stand_on_ink(baselines: Sequence[Points], ink: NDArray[np.float32]) -> list[Points]:
    """Directs level baselines to the right, whatever the script, and sideways ones so that letters stand on them."""
    spacing = line_spacing(baselines) or FALLBACK_HEIGHT
    offsets = np.arange(1.0, max(2.0, 0.3 * spacing))
    directed = []
    for baseline in baselines:
        path = subdivide(baseline if baseline[0, 0] <= baseline[-1, 0] else baseline[::-1], 2)
        up = upwards(path)
        above, below = (ink_profile(ink, path, side * up, offsets).sum() for side in (1, -1))
        directed.append(path[::-1] if abs(up[0]) > _SIDEWAYS and below > above else path)
    return directed


def bands_around(baselines: Sequence[Points], ink: NDArray[np.float32]) -> list[Band]:
    """Each line as high as its small letters suggest. `ink` is 0 on paper."""
    if not baselines:
        return []
    paths = [subdivide(baseline, 2) for baseline in baselines]
    spacing = line_spacing(baselines) or 2 * FALLBACK_HEIGHT
    room = np.clip(interline_distances(baselines, 3 * spacing), 0.7 * spacing, 3 * spacing)
    log_heights = np.log(
        [_HEIGHT_PER_X_HEIGHT * _x_height(path, ink, reach) for path, reach in zip(paths, room, strict=True)]
    )
    lengths = np.array([length(path) + 1 for path in paths])
    typical = np.average(log_heights, weights=lengths)
    trust = lengths / (lengths + _TRUSTED_LENGTH * np.exp(typical))
    heights = np.minimum(np.exp(trust * log_heights + (1 - trust) * typical), _HEIGHT_PER_SPACING * room)
    return [_even_band(path, height, upwards(path)) for path, height in zip(paths, heights, strict=True)]


def bands_on_bodies(baselines: Sequence[Points], bodies: NDArray[np.float32]) -> list[Band]:
    """Each line as high as its body in this map of probabilities suggests."""
    paths = [subdivide(baseline, 2) for baseline in baselines]
    heights = [_body_height(path, bodies) / BODY_SHARE for path in paths]
    return [_even_band(path, height, upwards(path)) for path, height in zip(paths, heights, strict=True)]


def _body_height(path: Points, bodies: NDArray[np.float32]) -> float:
    """From the baseline up to where the nearest body has faded to half. The next line's may be the stronger."""
    offsets = np.arange(0.5, FALLBACK_HEIGHT, 0.25)
    profile = ink_profile(bodies, path, upwards(path), offsets)
    highest_so_far = np.maximum.accumulate(profile)
    has_faded = (profile < 0.5 * highest_so_far) & (highest_so_far > 0.25 * profile.max())
    top = offsets[has_faded.argmax()] if has_faded.any() else FALLBACK_HEIGHT * BODY_SHARE / 2
    return max(1.5, top - 0.5)  # a drawn body reaches half a pixel beyond its outline


def _x_height(path: Points, ink: NDArray[np.float32], room: float) -> float:
    """From the baseline up to where the ink has fallen halfway from its peak to the gap between the lines."""
    profile = ink_profile(ink, path, upwards(path), np.arange(0.5, max(3, 0.85 * room)))
    peak = int(profile[: len(profile) * 2 // 3].argmax())
    fall = profile[peak:] - profile[peak:].min()
    if fall[0] <= 0:
        return room / _HEIGHT_PER_X_HEIGHT
    below = int(np.argmax(fall <= 0.5 * fall[0]))
    return max(1.5, peak + below - 0.5 + (fall[below - 1] - 0.5 * fall[0]) / (fall[below - 1] - fall[below]))


def _columns(mask: Mask) -> tuple[Points, NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """The turn into the mask's own direction; then positions along it, and its middle and thickness across it."""
    y, x = np.nonzero(mask.pixels)
    points = np.column_stack([x + mask.left, y + mask.top]) + 0.5
    (across, along), axes = np.linalg.eigh(np.cov(points.T, bias=True) + np.eye(2) / 12)
    angle = np.arctan2(axes[1, 1], axes[0, 1]) if along > _ELONGATED**2 * across else 0.0
    turn = rotation((angle + np.pi / 3) % np.pi - np.pi / 3)  # a standing line is taken to run down
    u, v = (points @ turn).T
    column = np.rint((u - u.min()) / 2 - 0.01).astype(int)
    counts = np.bincount(column)
    filled = np.flatnonzero(counts)
    positions = np.linspace(u.min() - 0.5, u.max() + 0.5, len(counts) + 1)
    centres, middles = (np.bincount(column, values)[filled] / counts[filled] for values in (u, v))
    middle, thickness = (np.interp(positions, centres, values) for values in (middles, counts[filled] / 2))
    return turn, positions, middle, thickness


def _smooth(values: NDArray[np.float64], width: float) -> NDArray[np.float64]:
    return uniform_filter1d(values, int(width / 2) | 1, mode="reflect")


def band_of_core(mask: Mask, core: float) -> Band:
    """For a mask that stands on the baseline and has the share `core` of its line's height."""
    turn, positions, middle, thickness = _columns(mask)
    height = max(2.0, float(np.percentile(thickness, 60))) / core
    positions[[0, -1]] += np.array([-1, 1]) * CORE_INSET * height
    foot = _smooth(middle, 2 * height) + core * height / 2
    return _even_band(np.column_stack([positions, foot]) @ turn.T, height, -turn[:, 1])


def band_of_area(mask: Mask, ink: NDArray[np.float32], growth: float = 0.0) -> Band:
    """For a mask that covers its line, in one piece or several. Each side grows by the share `growth` of its height."""
    turn, positions, middle, thickness = _columns(mask)
    height = max(2.0, float(thickness.mean()))
    course = _smooth(middle, 6 * height)
    offsets = np.arange(0.5 - 0.6 * height, 0.6 * height)
    profile = ink_profile(ink, np.column_stack([positions, course]) @ turn.T, turn[:, 1], offsets)
    depth = foot_row(profile, height) - 0.6 * height if profile.any() else (ASCENT_SHARE - 0.5) * height
    foot, half = course + depth, thickness / 2 + growth * height
    return Band(np.column_stack([positions, foot]) @ turn.T, foot - middle + half, middle - foot + half, -turn[:, 1])
