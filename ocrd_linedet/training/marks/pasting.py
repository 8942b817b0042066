"""Makes up what real pages show too seldom: stray words at the sheet's edge, beside pictures, on covers and panels."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...account.marks import LINE_HEIGHT
from ...architectures.base import Array
from ...formats.images import Pixels
from ...geometry.ink import stroke_depth
from ...geometry.polylines import rotation
from ...geometry.raster import fill_polygons
from ...layout import Line

# Pixels of line height at which stencils are kept.
_STENCIL_HEIGHT = 2 * LINE_HEIGHT
# The share of stray writing that gets the side of a frame beside it.
_FRAMED = 0.15
_LUMA = np.array([0.299, 0.587, 0.114])


def cut_stencil(rng: np.random.Generator, pixels: Pixels, lines: Sequence[Line], height: float) -> Array | None:
    """Returns the ink of a stretch of a few lines, from 0 to 1. `height` is the page's line height."""
    first = int(rng.integers(len(lines)))
    outlines = [line.outline for line in lines[first : first + int(rng.choice([1, 1, 1, 2, 4, 7]))]]
    size = pixels.shape[1::-1]
    low, high = np.percentile(np.vstack(outlines), [0, 100], axis=0).clip(0, size).astype(int)
    width = round(height * math.exp(rng.uniform(math.log(0.6), math.log(12))))
    low[0] = rng.integers(low[0], max(low[0], high[0] - width) + 1)
    high = np.minimum(high, low + (width, round(10 * height)))
    if (high - low).min() < 4:
        return None
    grey = cv2.cvtColor(pixels[low[1] : high[1], low[0] : high[0]], cv2.COLOR_RGB2GRAY)
    is_in_line = fill_polygons([outline - low for outline in outlines], grey.shape[1], len(grey), 1)
    depth = stroke_depth(grey, round(0.6 * height) | 1) * is_in_line
    if (full := np.percentile(depth, 98)) < 40:
        return None
    ink = ((depth / full - 0.2) / 0.8).clip(0, 1).astype(np.float32)
    return _transform(ink, _STENCIL_HEIGHT / height, 0)


def _transform(ink: Array, zoom: float, angle: float) -> Array:
    ink = np.asarray(cv2.GaussianBlur(ink, (0, 0), max(0.3, 0.35 / zoom)), np.float32)
    matrix = zoom * rotation(angle)
    extent = np.array(ink.shape[::-1])
    size = np.ceil(np.abs(matrix) @ extent).astype(int) + 2
    moved = cv2.warpAffine(ink, np.column_stack([matrix, size / 2 - matrix @ extent / 2]), size.tolist())
    return np.asarray(moved, np.float32)


def _pick_ink(rng: np.random.Generator, ground: float) -> NDArray[np.float64]:
    """Returns a colour that shows on this grey."""
    is_light = rng.random() < (0.9 if ground < 80 else 0.5 if ground < 150 else 0)
    contrast = rng.uniform(0.3, 0.55) if rng.random() < 0.25 else rng.uniform(0.6, 0.95)
    grey = ground + contrast * (255 - ground if is_light else -ground)
    return np.asarray((grey + rng.normal(0, 10, 3)).clip(0, 255))


def _draw_frame_beside(
    rng: np.random.Generator, pixels: Pixels, window: tuple[slice, slice], height: float, is_free: NDArray[np.bool_]
) -> None:
    gap, width = (round(height * rng.uniform(*bounds)) + 1 for bounds in ((0.1, 0.8), (0.05, 0.5)))
    left = window[1].stop + gap if rng.random() < 0.5 else max(0, window[1].start - gap - width)
    side = np.s_[max(0, window[0].start - round(6 * height)) : window[0].stop + round(6 * height), left : left + width]
    pixels[side][is_free[side]] = pixels[side][is_free[side]] * rng.uniform(0.1, 0.45)


def trim_margins(
    rng: np.random.Generator, height: float, is_sheet: NDArray[np.bool_], is_taken: NDArray[np.bool_]
) -> NDArray[np.intp]:
    """Returns the columns that stay if the sheet's side edges move close to what is on it."""
    is_kept = np.ones(is_sheet.shape[1], bool)
    paper, taken = np.flatnonzero(is_sheet.mean(axis=0) > 0.5), np.flatnonzero(is_taken.any(axis=0))
    if len(paper) and len(taken):
        room = round(height * rng.uniform(0.4, 1.5))
        is_kept[paper[0] + room : max(0, taken[0] - room)] = False
        is_kept[taken[-1] + room : max(0, paper[-1] - room)] = False
    return np.flatnonzero(is_kept)


def paste_writing(
    rng: np.random.Generator,
    pixels: Pixels,
    stencils: Sequence[Array],
    height: float,
    is_sheet: NDArray[np.bool_],
    is_taken: NDArray[np.bool_],
    is_picture: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Writes on the sheet where nothing `is_taken`, and returns the pixels that are now writing."""
    written = np.zeros_like(is_sheet)
    paper = np.percentile(pixels[::9, ::9], 80, axis=(0, 1))
    is_free = is_sheet & ~is_taken
    rim = np.ones((round(height),) * 2, np.uint8)
    # At the sheet's edge, beside what is there already, and anywhere.
    is_bare = is_free & ~is_picture
    inner = [cv2.erode(part.view(np.uint8), rim, borderValue=(0,)) > 0 for part in (is_sheet, is_bare)]
    places = [np.argwhere(chosen[::4, ::4]) * 4 for chosen in (is_bare & ~inner[0], is_bare & ~inner[1], is_free)]
    for _ in range(rng.integers(4, 30)):
        if not len(choices := places[rng.choice(len(places), p=[0.5, 0.3, 0.2])]):
            continue
        angle = rng.normal(0, 0.03) + rng.choice(
            [0, math.pi / 2, -math.pi / 2, rng.normal()], p=[0.82, 0.05, 0.08, 0.05]
        )
        zoom = height / _STENCIL_HEIGHT * math.exp(rng.normal(-0.15, 0.4))
        ink = _transform(stencils[int(rng.integers(len(stencils)))], zoom, angle)
        top, left = (choices[rng.integers(len(choices))] - rng.uniform(0, ink.shape)).astype(int).clip(0)
        window = np.s_[top : top + ink.shape[0], left : left + ink.shape[1]]
        # The binder has trimmed what lies beyond the sheet.
        ink = ink[: len(pixels) - top, : pixels.shape[1] - left] * is_sheet[window]
        if not (ink > 0.5).any() or ((is_taken[window] | written[window]) & (ink > 0.2)).any():
            continue
        if rng.random() < (0.8 if is_picture[window].mean() > 0.3 else 0.06):
            margin = round(height * rng.uniform(0.3, 1.4) ** 2)
            rows, columns = (slice(max(0, span.start - margin), span.stop + margin) for span in window)
            if not (is_taken[rows, columns] | written[rows, columns]).any():
                is_clearing = is_picture[window].any() and rng.random() < 0.8
                pixels[rows, columns] = paper if is_clearing else rng.uniform(0, 70, 3)
        elif rng.random() < _FRAMED:
            _draw_frame_beside(rng, pixels, window, height, is_sheet & ~is_taken & ~written)
        colour = _pick_ink(rng, float(np.median(pixels[window] @ _LUMA)))
        pixels[window] = pixels[window] + ink[..., None] * (colour - pixels[window])
        written[window] |= ink > 0.2
    return written
