"""Draws ground truth as the maps that linenet learns."""

import math
from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from ...geometry.polylines import heading, line_height, line_heights
from ...geometry.raster import SUBPIXEL_BITS, fill_polygons, fixed_paths, fixed_point, spans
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
    traced: list[tuple[Points, Points, float]] = []

    def candidate(outline: Points, polygon: NDArray[np.int32], baseline: Points | None, size: float) -> None:
        if baseline is None or size < MIN_RESOLVED_HEIGHT:
            cv2.fillPoly(supervised, [polygon], (0,), shift=SUBPIXEL_BITS)
        else:
            traced.append((outline, baseline, size))

    for line in unoriented:
        assert line.baseline is not None
        polygon = [fixed_point(line.outline / STRIDE)]
        size = max(1.0, line_height(line))
        cv2.fillPoly(sizes, polygon, (size,), shift=SUBPIXEL_BITS)
        cv2.fillPoly(is_oriented, polygon, (0,), shift=SUBPIXEL_BITS)
        candidate(line.outline, polygon[0], _baseline_if_level(line.baseline, size), size)
        for step in map(np.array, pairwise(line.baseline)):
            cv2.polylines(
                angles, [fixed_point(step / STRIDE)], False, (heading(step),), round(size), shift=SUBPIXEL_BITS
            )
    polygons = fixed_paths([line.outline for line in lines], STRIDE)
    for line, outline, size in zip(lines, polygons, line_heights(lines).tolist() if lines else [], strict=True):
        assert line.baseline is not None
        if size < 1:
            continue
        angle = heading(line.baseline)
        cv2.fillPoly(sizes, [outline], (size,), shift=SUBPIXEL_BITS)
        cv2.fillPoly(angles, [outline], (angle,), shift=SUBPIXEL_BITS)
        baseline = line.baseline
        if is_flipped or math.cos(angle) < 0:
            downwards = np.array([-math.sin(angle), math.cos(angle)]) * np.sign(math.cos(angle))
            baseline = baseline + _SMALL_LETTERS * size * downwards
        candidate(
            line.outline, outline, baseline if abs(math.sin(angle)) <= math.sin(_MAX_TRACED_ANGLE) else None, size
        )
    targets[BODY] = sizes > 0
    targets[SIZE] = np.log(sizes / np.float32(unit) + (1 - targets[BODY]))
    for row in (0, 1):
        turned = (row + 1) * angles[row::2]
        targets[HEADING, row::2, ::2], targets[HEADING, row::2, 1::2] = np.cos(turned[:, ::2]), np.sin(turned[:, 1::2])
    targets[[RIDGE_WEIGHT, BODY_WEIGHT]] = 1
    if traced:
        _draw_baselines(targets, _columns(traced, targets.shape[2]), unit / STRIDE)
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
        heights = line_heights(sample.lines).tolist() if sample.lines else []
        centres = list(zip(map(centre_path, sample.lines), heights, strict=True))
        centres += [(line.baseline, line_height(line)) for line in sample.unoriented if line.baseline is not None]
        planes.append(draw_centres(centres, targets[BODY_WEIGHT]))
    return np.concatenate(planes)


def _baseline_if_level(middle: Points, size: float) -> Points | None:
    run, rise = np.abs(np.diff(middle, axis=0)).T
    return middle + (0, _BELOW_MIDDLE * size) if (rise <= _LEVEL_SLOPE * run).all() else None


def _columns(lines: Sequence[tuple[Points, Points, float]], width: int) -> NDArray[np.float64]:
    """(7, N): what `_draw_baselines` unpacks, for each map column that each line touches."""
    outlines, baselines, heights = zip(*lines, strict=True)
    size = np.array(heights) / STRIDE
    xs, ys, owners = _in_map(baselines)
    order = np.lexsort([xs, owners])
    xs, ys = xs[order], ys[order]
    ends = np.flatnonzero(np.diff(owners, append=-1))
    left, right = xs[np.append(0, ends[:-1] + 1)], xs[ends]
    first = np.clip((left - size).astype(int), 0, width)
    stop = np.clip((right + size).astype(int) + 2, first, width)
    line, x = spans(first, stop)
    apart = 2 * np.ptp(xs) + 1  # laid side by side, all baselines are one function
    y = np.interp(np.clip(x, left[line], right[line]) + apart * line, xs + apart * owners, ys)

    # Every crossing of a column by an edge of the outline.
    corner_x, corner_y, owners = _in_map(outlines)
    ends = np.flatnonzero(np.diff(owners, append=-1))
    following = np.arange(1, len(owners) + 1)
    following[ends] = np.append(0, ends[:-1] + 1)
    run, rise = corner_x[following] - corner_x, corner_y[following] - corner_y
    reached = np.clip(np.ceil(corner_x), first[owners], stop[owners]).astype(int)
    edge, column = spans(np.minimum(reached, reached[following]), np.maximum(reached, reached[following]))
    crossings = corner_y[edge] + (column - corner_x[edge]) * rise[edge] / run[edge]
    place = column + ((stop - first).cumsum() - stop)[owners[edge]]
    top, bottom = np.full(len(x), np.inf), np.full(len(x), -np.inf)
    np.minimum.at(top, place, crossings)
    np.maximum.at(bottom, place, crossings)
    return np.array([x, y, x - left[line], right[line] - x, y - top, bottom - y, size[line]])


def _in_map(paths: Sequence[Points]) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.intp]]:
    """Returns x and y of all points, and the path of each."""
    x, y = np.concatenate(paths).T / STRIDE - 0.5
    return x, y, np.arange(len(paths)).repeat(list(map(len, paths)))


def _bell(squared: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.exp(-np.minimum(squared, 20), dtype=np.float32)  # capped, since denormal numbers are slow


def _draw_baselines(targets: NDArray[np.float32], columns: NDArray[np.float64], unit: float) -> None:
    """All lines at once. Lengths are in map pixels, whose centres lie at whole numbers."""
    x, y, from_start, to_end, ascent, descent, size = columns.astype(np.float32)
    sigma = np.clip(_RIDGE_SIGMA * size, *_SIGMA_RANGE)
    reach = int(4 * sigma.max(initial=0)) + 1
    rows = np.rint(y).astype(int)[:, None] + np.arange(-reach, reach + 1)
    deviations = (rows.astype(np.float32) - y[:, None]) / sigma[:, None]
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
