"""Gives a line the baseline or the outline that its ground truth lacks."""

from dataclasses import replace

import cv2
import numpy as np
import shapely

from ..formats.images import Pixels
from ..geometry.polylines import area, length
from ..geometry.raster import rasterise
from ..layout import Line, Points

# Share of a line's height that lies above its baseline, in Latin script.
ASCENT_SHARE = 0.72
# Line heights per stretch in which a baseline is taken as straight and level.
_STRETCH = 6
# Pixels, for a page whose lines give no hint.
_FALLBACK_HEIGHT = 30.0


def has_outline(line: Line) -> bool:
    return len(line.outline) >= 3 and area(line.outline) > 0


def has_baseline(line: Line) -> bool:
    return line.baseline is not None and length(line.baseline) > 0


def baseline_from_ink(outline: Points, grey: Pixels) -> Points:
    """A straight baseline where the ink, read downwards, thins out most: the foot of the small letters."""
    mask = rasterise(outline, grey.shape[1], grey.shape[0])
    (left, top), (right, bottom) = outline.min(axis=0), outline.max(axis=0)
    feet = []
    if mask.pixels.sum() > 1:
        patch = grey[mask.window].astype(np.float32)
        ink = np.clip(np.percentile(patch[mask.pixels], 75) - patch, 0, None) * mask.pixels
        height = mask.pixels.sum() / mask.pixels.any(axis=0).sum()
        for columns in np.array_split(np.arange(ink.shape[1]), max(1, round(ink.shape[1] / (_STRETCH * height)))):
            profile = np.pad(ink[:, columns].mean(axis=1), (0, 2))
            if profile.any():
                profile = cv2.GaussianBlur(profile[:, None], (1, 0), 0, sigmaY=max(0.5, height / 25))[:, 0]
                centre = int(np.average(np.arange(len(profile)), weights=profile))
                foot = centre + int(np.argmin(np.diff(profile)[centre:])) + 1
                feet.append((mask.left + columns.mean(), mask.top + min(foot, ink.shape[0])))
    if not feet:
        return np.array([[left, top], [right, top]]) + (0, ASCENT_SHARE * (bottom - top))
    x, y = np.array(feet).T
    first, second = np.triu_indices(len(x), 1)
    # Theil-Sen: a stretch of capitals or figures must not tilt the line.
    slope = float(np.median((y[second] - y[first]) / (x[second] - x[first]))) if len(x) > 2 else 0.0
    offset = float(np.median(y - slope * x))
    return np.array([[left, offset + slope * left], [right, offset + slope * right]])


def outline_from_baseline(baseline: Points, height: float) -> Points:
    """A band of the given height around the baseline."""
    chord = baseline[-1] - baseline[0]
    if chord[0] < -abs(chord[1]):  # drawn from right to left, but upright all the same
        chord = -chord
    up = np.array([chord[1], -chord[0]]) / max(float(np.hypot(*chord)), 1e-9)
    return np.vstack([baseline + up * height * ASCENT_SHARE, (baseline - up * height * (1 - ASCENT_SHARE))[::-1]])


def line_spacing(baselines: list[Points]) -> float:
    """The median distance from the middle of a baseline to the nearest other one."""
    paths = np.array([shapely.LineString(baseline) for baseline in baselines])
    middles = shapely.line_interpolate_point(paths, 0.5, normalized=True)
    gaps = [np.delete(shapely.distance(middle, paths), index) for index, middle in enumerate(middles)]
    nearest = [gap.min() for gap in gaps if len(gap) and gap.min() > 0]
    return float(np.median(nearest)) if nearest else _FALLBACK_HEIGHT


def completed(lines: list[Line], grey: Pixels) -> list[Line]:
    """The lines with both shapes. One that has neither is left out: compare the counts."""
    baselines = [line.baseline for line in lines if line.baseline is not None and has_baseline(line)]
    spacing = line_spacing(baselines) if baselines and not all(map(has_outline, lines)) else _FALLBACK_HEIGHT
    result = []
    for line in lines:
        if line.baseline is not None and has_baseline(line):
            result.append(
                line if has_outline(line) else replace(line, outline=outline_from_baseline(line.baseline, spacing))
            )
        elif has_outline(line):
            result.append(replace(line, baseline=baseline_from_ink(line.outline, grey)))
    return result
