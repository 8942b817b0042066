"""Measures on the ink what a compositor sets: the size, the weight, the slant and the case of each line's type."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...layout import Line
from ...preprocessing.viewport import PlacedView
from ..networks import Columns

PROFILE_BANDS = 10
# Line heights above the baseline at which a line is sampled, and the step along it.
_RISES, _STEP = np.linspace(0.85, -0.3, 2 * PROFILE_BANDS, dtype=np.float32), 1 / 16
# The rows that pass through the small letters, and the columns of a line's first sign.
_CORE, _FIRST = np.s_[:, 9:13], np.s_[..., :9]
# The columns that all lines share, and the least and the most of one. The start of a line shows its type well enough.
_COLUMNS, _COLUMN_LIMITS = 9000, (64, 256)
_MAX_REMAP_ROWS = 32_000


def _sample_strips(
    baselines: Sequence[NDArray[np.float64]], heights: NDArray[np.float64], depth: NDArray[np.uint8], way: int
) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
    """Returns the (lines, rows, columns) ink from the start of each line on, and the columns that each fills."""
    points = np.concatenate(baselines)
    travelled = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    last = np.cumsum([len(baseline) for baseline in baselines]) - 1
    first = np.append(0, last[:-1] + 1)
    distances = travelled[first, None] + np.outer(
        heights * _STEP, np.arange(np.clip(_COLUMNS // len(last), *_COLUMN_LIMITS))
    )
    is_inside = distances <= travelled[last, None]
    chords = points[last] - points[first]
    up = chords[:, ::-1] * (way, -way) * (heights / np.hypot(*chords.T).clip(1e-9))[:, None]
    x, y = (
        np.where(is_inside, np.interp(distances, travelled, along) - 0.5, -1e4).astype(np.float32)[:, None]
        + np.outer(rise, _RISES).astype(np.float32)[..., None]
        for along, rise in zip(points.T, up.T, strict=True)
    )
    flat_x, flat_y = x.reshape(-1, x.shape[2]), y.reshape(-1, x.shape[2])
    parts = [np.s_[start : start + _MAX_REMAP_ROWS] for start in range(0, len(flat_x), _MAX_REMAP_ROWS)]
    strips = [cv2.remap(depth, flat_x[part], flat_y[part], cv2.INTER_LINEAR) for part in parts]
    return np.concatenate(strips).reshape(x.shape).astype(np.float32), is_inside.sum(axis=1)


def measure_type(
    lines: Sequence[Line], heights: NDArray[np.float64], placed: PlacedView, is_leftwards: bool
) -> Columns:
    """The sizes are in the page's pixels."""
    if max(placed.view.size) > _MAX_REMAP_ROWS:
        return {}
    way = -1 if is_leftwards else 1
    baselines = [line.baseline[::way] for line in lines if line.baseline is not None]
    in_view = np.split(placed.in_view(np.concatenate(baselines)), np.cumsum([len(path) for path in baselines])[:-1])
    strips, counts = _sample_strips(in_view, heights * placed.scale, placed.view.depth, way)
    core = strips[_CORE]
    darkest = core.max(axis=(1, 2)).clip(1)
    profiles = strips.sum(axis=2)
    # The level of the ink in the dense rows, whose number is the x-height.
    level = (profiles**2).sum(axis=1) / profiles.sum(axis=1).clip(1) + 1
    profiles /= level[:, None]
    along, down = core[..., 2:] - core[..., :-2], (strips[:, 10:14] - strips[:, 8:12])[..., 1:-1]
    edges = np.abs(along).sum(axis=(1, 2)) / 2 + darkest
    first = strips[_FIRST].sum(axis=2) + 1
    first_rise = first @ _RISES / first.sum(axis=1)
    return {
        "x_height": heights * (_RISES[0] - _RISES[1]) * (2.5 * profiles - 1).clip(0, 1).sum(axis=1).clip(2),
        "stroke_width": heights * _STEP * (core.sum(axis=(1, 2)) + darkest) / edges,
        "stroke_pitch": heights * _STEP * core.shape[1] * counts * darkest / edges,
        "darkness": darkest / placed.view.contrast.ink_depth,
        "slant": way * (along * down).sum(axis=(1, 2)) / ((along**2).sum(axis=(1, 2)) + 1),
        "spacing": 1 - (core.max(axis=1) > 0.3 * darkest[:, None]).sum(axis=1) / counts,
        "first_rise": first_rise,
        "first_height": np.sqrt((first @ _RISES**2 / first.sum(axis=1) - first_rise**2).clip(0)),
    } | {f"profile{band}": (profiles[:, 2 * band] + profiles[:, 2 * band + 1]) / 2 for band in range(PROFILE_BANDS)}
