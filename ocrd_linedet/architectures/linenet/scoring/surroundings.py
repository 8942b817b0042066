"""What a candidate looks like, and what its surroundings and its place on the page say about it.

Nothing here tells a page's script or kind. With that, a scorer learns the training pages by heart and fails on others.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from ....geometry.raster import values_at
from ....structure.maps import ZONE_MAPS
from ....structure.networks import Columns
from ..decoding.ridges import Runs
from ..maps import BODY, END, HEADING, RIDGE, SIZE, START, STRIDE
from ..passes.prediction import Prediction

# In the candidate's own heights, from its ends and its baseline: left, top, right and bottom of each box around it.
_BOXES = {
    "left": (-4, -0.8, None, 0.2),
    "right": (None, -0.8, 4, 0.2),
    "above": (-1, -3, 1, -1),
    "below": (-1, 0.4, 1, 2.4),
    "around": (-8, -8, 8, 8),
}
SURROUNDING_FEATURES = (
    *("darkness", "deepest", "inked", "sharpness", "centre", "level", "peak", "start_mark", "end_mark"),
    *(*ZONE_MAPS, "rule", "to_side", "to_head", "beside_text", "beyond_text", "slope"),
    *("rival_above", "rival_below"),
    *(f"{what}_{box}" for what in ("text", "ink") for box in _BOXES),
)
# Map pixels along a side of the cells in which boxes are summed.
_CELL = 2


def _box_means(image: NDArray[np.float32], boxes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Boxes are (4, ...) in map pixels. What lies outside the image counts as 0."""
    sums = cv2.integral(np.ascontiguousarray(image[::_CELL, ::_CELL]))
    left, top, right, bottom = np.rint(boxes / _CELL)
    total = sum(
        sign * values_at(sums, x, y)
        for sign, x, y in ((1, right, bottom), (-1, left, bottom), (-1, right, top), (1, left, top))
    )
    return total / np.maximum((right - left) * (bottom - top), 1)


def _look(runs: Runs, prediction: Prediction, ink: NDArray[np.float32], unit: float) -> Columns:
    x, y = runs.x + 0.5, runs.y + 0.5 - unit / 4
    along = values_at(ink, x, y)
    view = prediction.view
    full = view.contrast.ink_depth / max(float(view.contrast.paper.mean()), 30.0)
    # Across the strokes: print has steep edges, and what shines through the leaf has soft ones.
    depths = values_at(view.depth, STRIDE * x + np.array([[-1], [0], [1]]), STRIDE * y[None]).astype(np.float32)
    cell_x, cell_y = 2 * (x // 2), 2 * (y // 2)
    heading = prediction.maps[HEADING]
    structure = prediction.structure
    points = STRIDE * np.column_stack([x, y])
    areas = {
        name: runs.mean(structure.at(map_name, points)) if structure else np.zeros(len(runs.counts))
        for name, map_name in {"rule": "horizontal-rule", **{name: name for name in ZONE_MAPS}}.items()
    }
    return areas | {
        "darkness": np.log(0.01 + full * runs.mean(along)),
        "deepest": np.log(0.02 + runs.max(along)),
        "inked": runs.mean(along) / (0.02 + runs.max(along)),
        "sharpness": runs.mean(np.abs(np.diff(depths, axis=0)).sum(axis=0)) / (2 + runs.mean(depths.sum(axis=0))),
        "centre": runs.mean(np.zeros(len(x)) if prediction.centres is None else values_at(prediction.centres, x, y)),
        "level": runs.mean(values_at(heading, cell_x, cell_y + 1).clip(-1, 1)),
        "peak": runs.max(runs.values[RIDGE]),
        "start_mark": runs.max(runs.values[START] * (runs.from_start < unit / 2)),
        "end_mark": runs.max(runs.values[END] * (runs.to_end < unit / 2)),
        "slope": np.ptp(runs.y[runs.tips], axis=0) / (runs.lengths + unit),
    }


def _place(runs: Runs, weights: NDArray[np.float64], shape: tuple[int, ...], unit: float) -> Columns:
    """Against the image's sides, and against the block that holds most of the text."""
    left, right = runs.x[runs.tips]
    y = runs.mean(runs.y)

    def bound(values: NDArray[np.number], share: float) -> float:
        order = np.argsort(values)
        return float(values[order][np.searchsorted(weights[order].cumsum(), share * weights.sum())])

    margins = np.array([left, shape[1] - 1 - right])
    return {
        "to_side": np.log1p(margins.min(axis=0) / unit).clip(0, 2),
        "to_head": np.log1p(np.minimum(y, shape[0] - y).clip(0) / unit).clip(0, 2),
        "beside_text": np.arcsinh(np.maximum(bound(left, 0.15) - right, left - bound(right, 0.85)) / unit).clip(-2),
        "beyond_text": np.arcsinh(np.maximum(bound(y, 0.03) - y, y - bound(y, 0.97)) / unit).clip(-2),
    }


def _measure_overlaps(runs: Runs, unit: float) -> Columns:
    """How near a stronger candidate runs above or below each, in line heights."""
    upper, lower = runs.stacked_points()
    distances = ((runs.y[lower] - runs.y[upper]) / unit).clip(0, 2)
    strengths = runs.strengths
    columns = {}
    for name, points, other in (("rival_above", lower, upper), ("rival_below", upper, lower)):
        nearest = np.full(len(runs.x), 2.0)
        nearest[points] = np.where(strengths[other] > strengths[points], distances, 2)
        columns[name] = runs.mean(nearest)
    return columns


def describe_surroundings(runs: Runs, prediction: Prediction, unit: float) -> Columns:
    """`unit` is the line height in map pixels."""
    ink = prediction.nearby_ink
    size = unit * np.exp(runs.mean(runs.values[SIZE]).clip(-1, 1.5))
    weights = runs.counts / unit * runs.mean(runs.values[RIDGE]) ** 3 + 1e-9
    columns = (
        _measure_overlaps(runs, unit) | _look(runs, prediction, ink, unit) | _place(runs, weights, ink.shape, unit)
    )
    left, right = runs.x[runs.tips]
    y = runs.mean(runs.y)
    boxes = np.array(
        [
            (
                right + 1 if before is None else left + before * size,
                y + above * size,
                left if after is None else right + after * size,
                y + below * size,
            )
            for before, above, after, below in _BOXES.values()
        ]
    ).swapaxes(0, 1)
    for what, image in (("text", prediction.maps[BODY]), ("ink", ink)):
        columns |= dict(zip((f"{what}_{box}" for box in _BOXES), _box_means(image, boxes).clip(0, 1), strict=True))
    return columns
