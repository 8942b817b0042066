"""Pages without writing: blank leaves, covers, plates and what else lies on a scanner. Each comes at many scales."""

import math
from collections.abc import Callable

import cv2
import numpy as np

from ..formats.images import Pixels, resize
from ..layout import NonTextRegion
from .noise import Field, noise
from .paper import photograph
from .pen import Sheet
from .plates import draw_plate
from .stationery import punch_margin
from .wear import binarise, specks

_SHAPE = 900, 760


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _darken(pixels: Pixels, cover: Field) -> Pixels:
    return np.asarray(np.clip(pixels * (1 - cover[..., None]), 0, 255), np.uint8)


def _paper(rng: np.random.Generator) -> Pixels:
    pixels = photograph(rng, Sheet(np.zeros((2, *_SHAPE), np.float32)), 0)
    grain = rng.uniform(0, 0.05) * noise(rng, _SHAPE, int(rng.integers(1, 9)))
    laid_lines = rng.uniform(-0.04, 0.04) * np.sin(np.indices(_SHAPE)[rng.integers(2)] / rng.uniform(0.6, 4))
    return _darken(pixels, rng.random() * specks(rng, _SHAPE) + grain + laid_lines * (rng.random() < 0.4))


def _show_through(rng: np.random.Generator, verso: Field) -> Pixels:
    """The mirrored ink of the other side, or that which the facing page has left."""
    zoom = _log_uniform(rng, 0.5, 2.2)
    ghost = resize(np.ascontiguousarray(verso[:, ::-1]), *(round(side * zoom) for side in verso.shape[::-1]))
    ghost = np.pad(ghost, [(0, max(0, side - size)) for side, size in zip(_SHAPE, ghost.shape, strict=True)], "wrap")
    top, left = (rng.integers(size - side + 1) for side, size in zip(_SHAPE, ghost.shape, strict=True))
    ghost = cv2.GaussianBlur(ghost[top : top + _SHAPE[0], left : left + _SHAPE[1]], (0, 0), zoom * rng.uniform(0.6, 2))
    patches = 1 + rng.uniform(0, 0.4) * noise(rng, _SHAPE, 120) + rng.uniform(0, 0.5) * noise(rng, _SHAPE, 3)
    return _darken(_paper(rng), ghost / max(0.3, ghost.max()) * patches.clip(0, 1.6) * rng.uniform(0.05, 0.3))


def _colour(rng: np.random.Generator, pattern: Field) -> Pixels:
    """Each whole number of the pattern gets a colour."""
    tint = rng.uniform(0.5, 1, 3)
    count = int(rng.integers(2, 7))
    palette = rng.uniform(20, 250, (count, 1)) * tint + rng.normal(0, rng.uniform(0, 45), (count, 3))
    palette = palette.mean(axis=0) + rng.uniform(0.3, 1) * (palette - palette.mean(axis=0))
    pixels = palette.clip(0, 255).astype(np.uint8)[np.floor(pattern).astype(int) % count]
    return _darken(cv2.GaussianBlur(pixels, (0, 0), rng.uniform(0.4, 1.5)), 0.05 * noise(rng, _SHAPE, 2))


def _marbled(rng: np.random.Generator) -> Pixels:
    """Drops of colour, or bands of it that a comb has drawn through."""
    size = _log_uniform(rng, 4, 50)
    y, x = np.indices(_SHAPE, np.float32)[:: rng.choice([1, -1])]
    swirl = noise(rng, _SHAPE, int(6 * size)) * rng.uniform(0, 4) + rng.uniform(0, 0.7) * noise(rng, _SHAPE, int(size))
    if rng.random() < 0.5:
        return _colour(rng, swirl + noise(rng, _SHAPE, int(size)) + rng.uniform(0, 0.6) * noise(rng, _SHAPE, 3))
    comb = np.abs(np.sin(x / size + swirl / 3)) ** rng.uniform(0.5, 2)
    return _colour(rng, swirl + y / size * rng.uniform(1, 3) + rng.uniform(1, 6) * comb)


def _patterned(rng: np.random.Generator) -> Pixels:
    """Dotted, squared or ruled paper, and paper with one figure repeated in rows."""
    step = round(_log_uniform(rng, 7, 60))
    tile = np.zeros((step, step), np.float32)
    middle = (step // 2,) * 2
    kind = rng.integers(4)
    if kind < 2:
        cv2.circle(tile, middle, max(1, round(step * _log_uniform(rng, 0.04, 0.3))), (1,), int(rng.choice([-1, -1, 1])))
    elif kind == 2:
        tile[0] = 1
        tile[:, 0] = rng.integers(2)
    else:
        tile = np.asarray(noise(rng, tile.shape, max(2, step // 4)) > 0.5, np.float32)
        tile = np.maximum(tile, tile[:, ::-1])
    rows = np.tile(np.pad(tile, ((0, int(step * rng.choice([0, 0, 1]))), (0, 0))), (_SHAPE[0] // step + 1, 120))
    pattern = cv2.GaussianBlur(rows[: _SHAPE[0], : _SHAPE[1]], (0, 0), 0.6)
    return _darken(_paper(rng), np.asarray(pattern * rng.uniform(0.3, 1.2), np.float32))


def _grained(rng: np.random.Generator) -> Pixels:
    """Leather, cloth, wood and a sensor's noise."""
    stretch = int(rng.choice([1, 1, 3, 10]))
    grain = round(_log_uniform(rng, 1, 14))
    field = resize(noise(rng, (_SHAPE[0], _SHAPE[1] // stretch), grain), *_SHAPE[::-1])
    field = np.abs(field) if rng.random() < 0.3 else np.sign(field - rng.uniform(0, 2)) if rng.random() < 0.3 else field
    plain = np.full((*_SHAPE, 3), rng.uniform(40, 230) * rng.uniform(0.7, 1, 3))
    return _darken(plain, rng.uniform(0.05, 0.45) * field + 0.1 * noise(rng, _SHAPE, 100))


def _on_a_bed(rng: np.random.Generator, pixels: Pixels) -> Pixels:
    """Beside the edges of other leaves, a colour chart and a ruler."""
    height, width = _SHAPE
    bed = np.full_like(pixels, rng.choice([10, 35, 120, 245]))
    left, top, right, bottom = (rng.uniform(0.01, 0.25, 4) * [width, height, width, height]).astype(int).tolist()
    for edge in range(int(rng.integers(0, 30)), -1, -2):
        window = np.s_[top + edge // 3 : -bottom - edge // 3, max(0, left - edge) : -right]
        bed[window] = pixels[window] * (rng.uniform(0.5, 1) if edge > 1 else 1)
    if rng.random() < 0.6:
        side = int(rng.integers(10, 50))
        y = height - bottom + 6
        for x in range(left, width - right - side, side + int(rng.integers(0, 6))):
            bed[y : y + side, x : x + side] = rng.integers(0, 256, 3 if side % 3 else 1)
    if rng.random() < 0.6:
        step = int(rng.integers(3, 12))
        reach = max(2, min(top - 2, int(rng.integers(10, 40))))
        bed[:reach] = 235
        for number, x in enumerate(range(0, width, step)):
            bed[: reach // (1 if number % 10 == 0 else 2), x : x + 1 + step // 8] = 20
    return bed


def cover_or_plate(rng: np.random.Generator, is_plate: bool) -> tuple[Pixels, list[NonTextRegion]]:
    if not is_plate:
        return (_marbled, _patterned, _grained)[rng.choice(3, p=[0.35, 0.45, 0.2])](rng), []
    sheet = Sheet(np.zeros((2, *_SHAPE), np.float32))
    margin = rng.uniform(0, 90)
    draw_plate(rng, sheet, (margin, margin, _SHAPE[1] - margin, _SHAPE[0] - margin))
    return photograph(rng, sheet, 0), sheet.non_text_regions


def unwritten_page(rng: np.random.Generator, verso: Callable[[], Field]) -> tuple[Pixels, list[NonTextRegion]]:
    """`verso` makes the ink of a written page, which may show through."""
    kind = rng.choice(["through", "paper", "plate", "cover"], p=[0.2, 0.08, 0.3, 0.42])
    if kind == "plate":
        return cover_or_plate(rng, is_plate=True)
    if kind == "cover":
        pixels = cover_or_plate(rng, is_plate=False)[0]
    else:
        pixels = _show_through(rng, verso()) if kind == "through" else _paper(rng)
        if rng.random() < 0.3:
            punch_margin(rng, pixels, rng.uniform(25, 90))
    pixels = _on_a_bed(rng, pixels) if rng.random() < 0.35 else pixels
    return binarise(rng, pixels) if rng.random() < 0.08 else pixels, []
