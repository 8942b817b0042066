"""Marginal notes at any angle, cut from a page's own lines. The corpus has next to none."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
import shapely

from ...geometry.fitting import longest_stretch
from ...geometry.ink import stroke_depth
from ...geometry.raster import fill_polygons, rasterise, union, values_at
from ...geometry.shapes import as_area, outline_of, polygons_in
from ...layout import Line, map_lines
from ..corpus import TrainingPage
from .photometric import Crop, add_ink, coloured
from .warp import random_warp

_PLACES_TRIED = 12
# Pixels along a side of the cells in which free room is looked for.
_COARSE = 2
# A note must be seen: in full inks, what still counts as paper, and the share of the note that must be darker.
_DARKEST_PAPER, _MIN_INKED = 0.3, 0.04


def cut_lines(lines: Sequence[Line], window: shapely.Polygon, least_width: float) -> list[Line]:
    """Returns what lies of them in the window."""
    rests = []
    for line in lines:
        assert line.baseline is not None
        parts = polygons_in(as_area(line.outline) & window)
        baseline = longest_stretch(line.baseline, window)
        if parts and baseline is not None and np.ptp(baseline[:, 0]) > least_width:
            rests.append(Line(outline_of(max(parts, key=shapely.area)), baseline))
    return rests


def _excerpt(rng: np.random.Generator, page: TrainingPage, is_narrow: bool) -> list[Line]:
    """A few words of a line, and of up to three under it."""
    left, top, right, bottom = page.boxes[rng.integers(len(page.lines))]
    start = rng.uniform(left, max(left, right - 4 * page.line_height))
    stop = start + (rng.uniform(1.2, 4) if is_narrow else rng.uniform(2.5, 9)) * page.line_height
    depth = rng.choice([0, 0, 1, 2, 3]) * page.line_height
    window = shapely.box(start, 0, stop, page.size[1])
    middles = page.boxes[:, [1, 3]].mean(axis=1)
    chosen = np.flatnonzero((middles >= top) & (middles <= bottom + depth))
    return cut_lines([page.lines[index] for index in chosen], window, page.line_height)


def add_marginal_note(
    rng: np.random.Generator, crop: Crop, lines: list[Line], page: TrainingPage, scale: float, is_level: bool = False
) -> tuple[Crop, list[Line]]:
    """The crop and its lines with a note added, if there is room for one."""
    note = _excerpt(rng, page, is_level) if page.lines and not page.heading else []
    if not note:
        return crop, lines
    size = (crop.shape[1], crop.shape[0])
    centre = np.vstack([line.outline for line in note]).mean(axis=0)
    warp = random_warp(rng, centre, scale * rng.uniform(0.55, 1.1), size, rng.uniform(0, math.tau) * (not is_level))
    note = map_lines(note, warp.to_crop)
    spots = np.vstack([line.outline for line in note])
    hull = cv2.convexHull(np.rint(spots / _COARSE).astype(np.int32))
    taken = fill_polygons((line.outline for line in lines), *size, _COARSE)
    shifts = np.rint(rng.uniform(-0.42, 0.42, (_PLACES_TRIED, 2)) * size)
    is_paper = np.percentile(values_at(crop[..., 1], *(spots + shifts[:, None]).T), 85, axis=0) < _DARKEST_PAPER
    for shift in shifts[is_paper]:
        if not cv2.countNonZero(
            cv2.fillConvexPoly(np.zeros_like(taken), hull + (shift / _COARSE).astype(np.int32), (1,)) * taken
        ):
            grey = cv2.cvtColor(warp.pixels(page.pixels, (255,) * 3), cv2.COLOR_RGB2GRAY)
            inside = union((rasterise(line.outline, *size) for line in note), *size)
            ink = stroke_depth(grey) * inside * np.float32(1 / page.contrast.ink_depth)
            if np.count_nonzero(ink > _DARKEST_PAPER) <= _MIN_INKED * inside.sum():
                break
            moved = cv2.warpAffine(ink, np.column_stack([np.eye(2), shift]), size)
            return add_ink(crop, coloured(np.asarray(moved, np.float32))), lines + [
                line.mapped(shift.__add__) for line in note
            ]
    return crop, lines
