"""Draws ground truth as the maps that linenet learns."""

import math
from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from ...geometry.polylines import heading, line_height
from ...geometry.raster import SUBPIXEL_BITS, fill_polygons, fixed_point
from ...layout import Line, Points
from ..recipe import Sample
from .centre_map import MIN_RESOLVED_HEIGHT, centre_path, draw_centres
from .config import LineNetConfig
from .maps import (
    ASCENT,
    BODY,
    DESCENT,
    END,
    END_INSET,
    HEADING,
    MAP_COUNT,
    RIDGE,
    SIZE,
    START,
    STRIDE,
)
from .structure_targets import draw_structure

# After the maps come the loss weights of the thin maps, of the two heights, of the body and of the heading.
TARGET_COUNT = MAP_COUNT + 4
RIDGE_WEIGHT, HEIGHT_WEIGHT, BODY_WEIGHT, HEADING_WEIGHT = range(MAP_COUNT, TARGET_COUNT)

# Radians. Steeper lines teach no baseline: the page is turned before they are traced.
_MAX_TRACED_ANGLE = 1.0
# Of a line whose top is unknown: the slope up to which it is level, and the line heights from middle to baseline.
_LEVEL_SLOPE, _BELOW_MIDDLE = 0.55, 0.2
# The height of small letters, in line heights.
_SMALL_LETTERS = 0.38
# The ridge's standard deviation in line heights, about the scatter of the labels, and its limits in map pixels.
_RIDGE_SIGMA = 0.1
_SIGMA_RANGE = (0.8, 2.5)
# Extra weight around each end. A short line is all ends, so lines count more nearly alike.
_END_EMPHASIS = 3.0
# Line heights. Shorter lines, which are those most often lost, get up to twice that.
_SHORT = 2.5


def draw_targets(
    lines: Sequence[Line],
    width: int,
    height: int,
    unit: float,
    unoriented: Sequence[Line] = (),
    is_flipped: bool = False,
) -> NDArray[np.float32]:
    """(TARGET_COUNT, height/2, width/2) for lines with both shapes; `unit` is the model's line height.

    `unoriented` lines teach no direction. One that lies level teaches the baseline that it would have if upright.
    So does writing that is upside down or flipped: an unknown script may look like that, and must get its lines.
    """
    targets = np.zeros((TARGET_COUNT, height // STRIDE, width // STRIDE), np.float32)
    sizes = np.zeros(targets.shape[1:], np.float32)
    angles = np.zeros(targets.shape[1:], np.float32)
    supervised = np.ones(targets.shape[1:], np.float32)
    is_oriented = np.ones(targets.shape[1:], np.float32)
    columns = []

    def candidate(outline: Points, baseline: Points | None, size: float) -> None:
        if baseline is None or size < MIN_RESOLVED_HEIGHT:
            cv2.fillPoly(supervised, [fixed_point(outline / STRIDE)], (0,), shift=SUBPIXEL_BITS)
        else:
            columns.append(_columns(outline / STRIDE - 0.5, baseline / STRIDE - 0.5, size / STRIDE, targets.shape[2]))

    for line in unoriented:
        assert line.baseline is not None
        polygon = [fixed_point(line.outline / STRIDE)]
        size = max(1.0, line_height(line))
        cv2.fillPoly(sizes, polygon, (size,), shift=SUBPIXEL_BITS)
        cv2.fillPoly(is_oriented, polygon, (0,), shift=SUBPIXEL_BITS)
        candidate(line.outline, _baseline_if_level(line.baseline, size), size)
        for step in map(np.array, pairwise(line.baseline)):
            cv2.polylines(
                angles, [fixed_point(step / STRIDE)], False, (heading(step),), round(size), shift=SUBPIXEL_BITS
            )
    for line in lines:
        assert line.baseline is not None
        size = line_height(line)
        if size < 1:
            continue
        polygon = [fixed_point(line.outline / STRIDE)]
        cv2.fillPoly(sizes, polygon, (size,), shift=SUBPIXEL_BITS)
        angle = heading(line.baseline)
        cv2.fillPoly(angles, polygon, (angle,), shift=SUBPIXEL_BITS)
        is_level = abs(math.sin(angle)) <= math.sin(_MAX_TRACED_ANGLE)
        is_on_top = is_flipped or math.cos(angle) < 0
        downwards = np.array([-math.sin(angle), math.cos(angle)]) * np.sign(math.cos(angle))
        candidate(
            line.outline, line.baseline + is_on_top * _SMALL_LETTERS * size * downwards if is_level else None, size
        )
    targets[BODY] = sizes > 0
    np.log(sizes / unit, out=targets[SIZE], where=sizes > 0)
    for row in (0, 1):
        turned = (row + 1) * angles[row::2]
        targets[HEADING, row::2, ::2], targets[HEADING, row::2, 1::2] = np.cos(turned[:, ::2]), np.sin(turned[:, 1::2])
    targets[[RIDGE_WEIGHT, BODY_WEIGHT]] = 1
    if columns:
        _draw_baselines(targets, np.concatenate(columns, axis=1), unit / STRIDE)
    targets[RIDGE_WEIGHT] *= supervised
    targets[HEADING_WEIGHT] = targets[BODY]
    targets[HEADING_WEIGHT, ::2] *= is_oriented[::2]
    return targets


def sample_targets(sample: Sample, config: LineNetConfig) -> NDArray[np.float32]:
    """What `draw_targets` gives, less what the sample cannot teach; then `draw_structure`'s and `draw_centres`'s."""
    targets = draw_targets(sample.lines, *sample.size, config.line_height, sample.unoriented, sample.is_flipped)
    if unknown := [shape.points for shape in sample.structure.polygons if shape.label == "untranscribed"]:
        targets[[RIDGE_WEIGHT, BODY_WEIGHT]] *= np.maximum(
            targets[BODY], 1 - fill_polygons(unknown, *sample.size, STRIDE)
        )
    planes = [targets]
    if config.structure:
        planes.append(draw_structure(sample.structure, targets[BODY]))
    if config.centres:
        centres = [(centre_path(line), line_height(line)) for line in sample.lines]
        centres += [(line.baseline, line_height(line)) for line in sample.unoriented if line.baseline is not None]
        planes.append(draw_centres(centres, targets[BODY_WEIGHT]))
    return np.concatenate(planes)


def _baseline_if_level(middle: Points, size: float) -> Points | None:
    run, rise = np.abs(np.diff(middle, axis=0)).T
    return middle + (0, _BELOW_MIDDLE * size) if (rise <= _LEVEL_SLOPE * run).all() else None


def _columns(outline: Points, baseline: Points, size: float, width: int) -> NDArray[np.float64]:
    """(7, N): what `_draw_baselines` unpacks, for each map column that a line touches."""
    xs, ys = baseline[np.argsort(baseline[:, 0], kind="stable")].T
    x = np.arange(max(0, int(xs[0] - size)), min(width, int(xs[-1] + size) + 2))
    # Every crossing of a column by an edge of the outline.
    ring = np.concatenate([outline, outline[:1]])
    beyond = ring[:, :1] > x
    edge, column = np.nonzero(beyond[:-1] != beyond[1:])
    start = ring[edge]
    step = ring[edge + 1] - ring[edge]
    crossings = start[:, 1] + (x[column] - start[:, 0]) * step[:, 1] / step[:, 0]
    top, bottom = np.full(len(x), np.inf), np.full(len(x), -np.inf)
    np.minimum.at(top, column, crossings)
    np.maximum.at(bottom, column, crossings)
    y = np.interp(x, xs, ys)
    return np.array([x, y, x - xs[0], xs[-1] - x, y - top, bottom - y, np.full(len(x), size)])


def _bell(squared: NDArray[np.float64]) -> NDArray[np.float32]:
    return np.exp(-np.minimum(squared, 20), dtype=np.float32)  # capped, since denormal numbers are slow


def _draw_baselines(targets: NDArray[np.float32], columns: NDArray[np.float64], unit: float) -> None:
    """All lines at once. Lengths are in map pixels, whose centres lie at whole numbers."""
    x, y, from_start, to_end, ascent, descent, size = columns
    sigma = np.clip(_RIDGE_SIGMA * size, *_SIGMA_RANGE)
    reach = int(4 * sigma.max(initial=0)) + 1
    rows = np.rint(y).astype(int)[:, None] + np.arange(-reach, reach + 1)
    deviations = (rows - y[:, None]) / sigma[:, None]
    drawn = (rows >= 0) & (rows < targets.shape[1]) & (np.abs(deviations) < 4)
    column = np.nonzero(drawn)[0]
    pixel = rows[drawn] * targets.shape[2] + x.astype(int)[column]
    across = deviations[drawn] ** 2
    flat = targets.reshape(len(targets), -1)

    # The ridge stops short of the ends, so that lines which touch end to end stay apart.
    nearest_end = np.minimum(from_start, to_end)
    inside = np.clip(nearest_end - np.minimum(END_INSET, (from_start + to_end) / 4) + 0.5, 0, 1).astype(np.float32)
    np.maximum.at(flat[RIDGE], pixel, _bell(across / 2) * inside[column])
    broad = _bell(across / 4)
    for channel, distance in ((START, from_start), (END, to_end)):
        np.maximum.at(flat[channel], pixel, broad * _bell((distance / sigma) ** 2 / 8)[column])
    emphasis = (
        _END_EMPHASIS * _bell((nearest_end / size) ** 2) * (1 + _bell(((from_start + to_end) / size / _SHORT) ** 2))
    )
    np.maximum.at(flat[RIDGE_WEIGHT], pixel, 1 + emphasis[column] * _bell(across / 12))

    weight = broad * (inside * np.isfinite(ascent))[column]
    np.maximum.at(flat[HEIGHT_WEIGHT], pixel, weight)
    closest = (weight > 0) & (weight >= flat[HEIGHT_WEIGHT][pixel])
    for channel, extent in ((ASCENT, ascent), (DESCENT, descent)):
        flat[channel][pixel[closest]] = np.log(np.maximum(extent, 0.1 * size) / unit)[column[closest]]
