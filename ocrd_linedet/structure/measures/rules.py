"""The nearest rule on each side of each line. Where rules form a lattice, these four are the line's cell."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ...preprocessing.viewport import PlacedView
from ..maps import LIKELY, THIN_STRIDE, StructureMaps
from ..networks import Columns
from ..order.extents import Extents

SIDES = "before", "above", "after", "below"
# Where the rule above a line starts and stops, and the rule below it.
REACHES = "rule_above_start", "rule_above_stop", "rule_below_start", "rule_below_stop"
# A place that stands for no rule.
NOWHERE = 1e6
# In line heights: the shortest run of ink that is a level rule, and an upright one.
_MIN_RUNS = 2.6, 1.8
# Of the page's full ink, from which a rule shows; and the probability from which a map hints at a border.
_MIN_DEPTH, _FAINT = 0.25, 0.2


def _nearest_in_rows(mask: NDArray[np.generic], points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns (2, ..., 2): the nearest true pixel to the left of each of the (..., 2) points, and to its right."""
    height, width = mask.shape
    places = np.concatenate([[-1], np.flatnonzero(mask), [mask.size]])
    starts = points[..., 1].astype(int).clip(0, height - 1) * width
    following = places.searchsorted(starts + points[..., 0].clip(0, width - 1))
    x = places[[following - 1, following]] - starts
    x = np.where(x < 0, -NOWHERE, np.where(x >= width, NOWHERE, x + 0.5))
    return np.stack(np.broadcast_arrays(x, points[..., 1]), axis=-1)


def _locate(
    name: str,
    level: NDArray[np.bool_],
    upright: NDArray[np.bool_],
    cores: NDArray[np.float64],
    to_frame: NDArray[np.float64],
) -> Columns:
    """The masks and the (lines, samples, 2) `cores` share their pixels. `to_frame` is (2, 3) affine."""
    # Sideways, the search starts from the line's ends, since the stems of large letters look like rules.
    sideways = _nearest_in_rows(upright, cores[:, [0, -1]])
    ends = np.take_along_axis(sideways, np.argsort(cores[:, [0, -1], 0]).T[..., None, None], axis=2)[:, :, 0]
    across = np.sort(_nearest_in_rows(level.T, cores[..., ::-1])[..., ::-1], axis=2)[:, :, cores.shape[1] // 2]
    (before, after), (above, below) = (
        np.sort(hits @ row[:2] + row[2], axis=0) for hits, row in zip((ends, across), to_frame, strict=True)
    )
    columns = {f"{name}_{side}": places for side, places in zip(SIDES, (before, above, after, below), strict=True)}
    if name == "rule":
        # A rule may stray from its row, so its neighbours count too.
        thick = cv2.dilate(level.view(np.uint8), np.ones((5, 1), np.uint8))
        tips = _nearest_in_rows(
            np.pad(thick[:, 1:] != thick[:, :-1], ((0, 0), (1, 0))), across[:: int(np.sign(to_frame[1, 1])) or 1]
        )
        reaches = np.sort(tips @ to_frame[0, :2] + to_frame[0, 2], axis=0)
        columns |= dict(zip(REACHES, reaches.swapaxes(0, 1).reshape(4, -1), strict=True))
    return columns


def _find_runs(is_ink: NDArray[np.uint8], length: float, axis: int) -> NDArray[np.bool_]:
    """Returns a mask of half the size. Only every second pixel along the run is looked at."""
    halved = np.ascontiguousarray(is_ink[:, ::2] if axis else is_ink[::2])
    kernel = np.ones((1, max(3, round(length / 2))), np.uint8)
    runs = cv2.morphologyEx(halved, cv2.MORPH_OPEN, kernel if axis else kernel.T, borderValue=(0,)).view(bool)
    return np.asarray(runs[::2] | runs[1::2] if axis else runs[:, ::2] | runs[:, 1::2])


def _locate_among_boxes(extents: Extents, rules: NDArray[np.float64]) -> Columns:
    """For ground truth without an image."""
    x, y = extents.middle[:, None], (extents.y - extents.height / 4)[:, None]
    left, top, right, bottom = rules.T
    is_level = right - left > bottom - top
    xs = np.where(~is_level & (top < y) & (y < bottom), (left + right) / 2, np.nan)
    ys = np.where(is_level & (left < x) & (x < right), (top + bottom) / 2, np.nan)
    earlier = [np.max(places, axis=1, where=places < own, initial=-NOWHERE) for places, own in ((xs, x), (ys, y))]
    later = [np.min(places, axis=1, where=places > own, initial=NOWHERE) for places, own in ((xs, x), (ys, y))]
    reaches = [edge[(ys == side[1][:, None]).argmax(axis=1)] for side in (earlier, later) for edge in (left, right)]
    return dict(zip([*(f"rule_{side}" for side in SIDES), *REACHES], earlier + later + reaches, strict=True))


def locate_rules(
    cores: NDArray[np.float64],
    extents: Extents,
    frame: NDArray[np.float64],
    placed: PlacedView | None,
    rules: NDArray[np.float64],
) -> Columns:
    """Returns their places in the reading `frame`. The ink shows them, or else the (N, 4) boxes of `rules`."""
    if placed is None or min(placed.view.size) < 2:
        return _locate_among_boxes(extents, rules) if len(rules) else {}
    width, height = (side - side % 2 for side in placed.view.size)
    is_ink = (placed.view.depth[:height, :width] > round(_MIN_DEPTH * placed.view.contrast.ink_depth)).view(np.uint8)
    unit = placed.scale * float(np.median(extents.height))
    level, upright = (_find_runs(is_ink, unit * run, axis) for run, axis in zip(_MIN_RUNS, (1, 0), strict=True))
    return _locate("rule", level, upright, placed.in_view(cores) / 2, frame.T @ placed.to_image * (2, 2, 1))


def locate_borders(cores: NDArray[np.float64], frame: NDArray[np.float64], maps: StructureMaps) -> Columns:
    """Does the same for the borders of rows and columns that linenet sees, with or without a rule."""
    places = maps.in_view(cores) / THIN_STRIDE
    to_frame = frame.T @ maps.to_page * (THIN_STRIDE, THIN_STRIDE, 1)
    level = np.maximum(maps["row-border"], maps["horizontal-rule"])
    upright = np.maximum(maps["column-border"], maps["vertical-rule"])
    clear = _locate("border", level > LIKELY, upright > LIKELY, places, to_frame)
    return clear | _locate("faint_border", level > _FAINT, upright > _FAINT, places, to_frame)
