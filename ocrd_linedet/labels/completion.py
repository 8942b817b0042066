"""Gives a line the baseline or the outline that its ground truth lacks."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
import shapely
from scipy.stats import theilslopes

from ..formats.images import Pixels, resize
from ..geometry.bands import ASCENT_SHARE, FALLBACK_HEIGHT, bands_around
from ..geometry.ink import foot_row, stroke_depth
from ..geometry.polylines import area, heading, length, line_height, upwards
from ..geometry.raster import rasterise
from ..geometry.seams import carve_outlines
from ..geometry.shapes import as_area, outline_of, polygons_in
from ..geometry.spacing import line_spacing
from ..layout import Line, Points

# Line heights per stretch in which a baseline is taken as straight and level.
_STRETCH = 6
# An outline hugs the letters if closing its bays adds this factor to its area.
_RAGGED = 1.2
# Pixels at which ink is looked at: from line to line, or along the page where there is no second line.
_WORKING_SPACING, _WORKING_SIDE = 28, 1200


def has_outline(line: Line) -> bool:
    return len(line.outline) >= 3 and area(line.outline) > 0


def has_baseline(line: Line) -> bool:
    return line.baseline is not None and length(line.baseline) > 0


def loosen_outline(line: Line) -> Line:
    """An outline that hugs each letter becomes an envelope, as other ground truth draws it. Others stay."""
    if has_baseline(line) or not has_outline(line):
        return line
    polygon = as_area(line.outline)
    height = polygon.area / max(cv2.minAreaRect(line.outline.astype(np.float32))[1])
    closed = polygon.buffer(2 * height, quad_segs=3).buffer(-2 * height, quad_segs=3)
    if closed.area < _RAGGED * polygon.area:
        return line
    envelope = max(polygons_in(closed.buffer(0.1 * height, quad_segs=1)), key=shapely.area)
    return replace(line, outline=outline_of(envelope.simplify(0.05 * height)))


def baseline_from_ink(outline: Points, grey: Pixels | None) -> Points:
    """A straight baseline at the foot of the small letters."""
    (left, top), (right, bottom) = outline.min(axis=0), outline.max(axis=0)
    feet = []
    if grey is not None and (mask := rasterise(outline, grey.shape[1], grey.shape[0])).pixels.sum() > 1:
        patch = grey[mask.window].astype(np.float32)
        ink = np.clip(np.percentile(patch[mask.pixels], 75) - patch, 0, None) * mask.pixels
        height = mask.pixels.sum() / mask.pixels.any(axis=0).sum()
        for columns in np.array_split(np.arange(ink.shape[1]), max(1, round(ink.shape[1] / (_STRETCH * height)))):
            if (profile := ink[:, columns].mean(axis=1)).any():
                feet.append((mask.left + columns.mean(), mask.top + foot_row(profile, height)))
    if not feet:
        return np.array([[left, top], [right, top]]) + (0, ASCENT_SHARE * (bottom - top))
    x, y = np.array(feet).T
    # Theil-Sen: a stretch of capitals or figures must not tilt the line.
    slope, offset = theilslopes(y, x, method="joint")[:2] if len(x) > 2 else (0.0, np.median(y))
    return np.array([[left, offset + slope * left], [right, offset + slope * right]])


def outlines_from_baselines(baselines: Sequence[Points], grey: Pixels | None) -> list[Points]:
    """They follow the ink; without a picture they are bands as high as the line spacing."""
    # One drawn from right to left is upright all the same.
    baselines = [path[::-1] if abs(heading(path)) > 0.75 * np.pi else path for path in baselines]
    spacing = line_spacing(baselines)
    if grey is None:
        reaches = [upwards(path) * (spacing or FALLBACK_HEIGHT) for path in baselines]
        return [
            np.vstack([path + up * ASCENT_SHARE, (path - up * (1 - ASCENT_SHARE))[::-1]])
            for path, up in zip(baselines, reaches, strict=True)
        ]
    scale = min(1.0, _WORKING_SPACING / spacing if spacing else _WORKING_SIDE / max(grey.shape))
    depth = stroke_depth(resize(grey, *(max(1, round(side * scale)) for side in grey.shape[::-1])))
    ink = np.asarray(depth / max(1, int(depth.max())), np.float32)
    bands = bands_around([path * scale for path in baselines], ink)
    return [outline / scale for outline in carve_outlines([band.resampled(1, 2) for band in bands], ink)]


def set_baseline_upright(line: Line) -> Line:
    """The baseline so directed that it runs to the right once the writing is upright.

    One that runs to the left or up may be right-to-left script, drawn backwards, or turned with its
    writing. The side on which most of the outline lies is then taken for the top.
    """
    assert line.baseline is not None
    run, rise = line.baseline[-1] - line.baseline[0]
    if run > abs(rise):
        return line
    centre, foot = shapely.get_coordinates(
        shapely.centroid([shapely.polygons(line.outline), shapely.linestrings(line.baseline)])
    )
    above = (centre - foot) @ (rise, -run) / max(float(np.hypot(run, rise)), 1e-9)
    # A vertical script's baseline often runs down the middle; its direction is then all there is to go by.
    doubt = 0.1 * line_height(line) if rise > abs(run) else 0.0
    return replace(line, baseline=line.baseline[::-1]) if above < -doubt else line


def complete_lines(lines: Sequence[Line], grey: Pixels | None) -> list[Line]:
    """Each line with both shapes, but for one that has neither. Without the picture, shapes are plain guesses."""
    result = [
        replace(line, baseline=baseline_from_ink(line.outline, grey))
        if has_outline(line) and not has_baseline(line)
        else line
        for line in lines
    ]
    drawn = {
        index: line.baseline for index, line in enumerate(result) if line.baseline is not None and has_baseline(line)
    }
    if not all(has_outline(result[index]) for index in drawn):
        for index, outline in zip(drawn, outlines_from_baselines(list(drawn.values()), grey), strict=True):
            if not has_outline(result[index]):
                result[index] = replace(result[index], outline=outline)
    return result
