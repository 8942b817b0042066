"""What paper has before anyone writes on it: squares, lines and dots, and the holes of a punch."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from ..formats.images import Pixels
from ..geometry.polylines import rotation
from ..layout import Points
from .noise import Field

# How much red, green and blue the printed ruling takes from the paper: grey, blue, green and red.
_RULING_INKS = np.array([(1, 1, 1), (1, 1, 1), (1, 0.7, 0.3), (1, 0.6, 0.9), (0.3, 1, 1)], np.float32)


def ruling(rng: np.random.Generator, shape: tuple[int, ...], line_height: float, angle: float = 0.0) -> Field:
    """Returns (H, W, 3) in full inks: squared, lined or dotted paper."""
    pitch, kind = (
        line_height * rng.uniform(0.55, 1.9),
        rng.choice(["squares", "lines", "dots", "dotted"], p=[0.5, 0.2, 0.15, 0.15]),
    )
    side = 64
    steps = (
        np.array([line_height * rng.uniform(0.2, 0.5), max(pitch, line_height)])
        if kind == "dotted"
        else np.full(2, pitch)
    )
    stroke = rng.uniform(0.8, 1.8) if kind in ("squares", "lines") else rng.uniform(1.5, 3.2)
    down, across = (np.arange(side) < stroke * side / step for step in steps)
    tile = {"squares": across[:, None] | down, "lines": np.tile(across[:, None], side)}.get(
        kind, across[:, None] & down
    )
    soft = cv2.GaussianBlur(
        np.tile(tile.astype(np.float32), (3, 3)), (0, 0), 0.5 * side / steps[0], sigmaY=0.5 * side / steps[1]
    )
    matrix = np.column_stack([np.diag(side / steps) @ rotation(-angle), rng.uniform(0, side, 2)])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    field = cv2.warpAffine(soft[side:-side, side:-side], matrix, shape[1::-1], flags=flags, borderMode=cv2.BORDER_WRAP)
    ink = _RULING_INKS[rng.integers(len(_RULING_INKS))] * np.float32(rng.uniform(0.15, 1))
    return np.asarray(cv2.merge([field * share for share in ink]), np.float32)


def _disc(offsets: NDArray[np.float64], centre: Points, radius: float) -> NDArray[np.float64]:
    return np.clip(radius + 0.5 - np.linalg.norm(offsets - centre, axis=2), 0, 1)[..., None]


def punch_holes(rng: np.random.Generator, pixels: Pixels, centres: Points, radius: float) -> None:
    """Each shows the scanner's lid or its bed, or the next leaf, and a crescent of shadow."""
    beneath, shadow = rng.choice([15, 60, 150, 200, 250]) * rng.uniform(0.85, 1, 3), rng.uniform(0.1, 0.8)
    light = rng.uniform(0, math.tau)
    for centre in centres:
        left, top = np.clip(centre - 2 * radius, 0, None).astype(int)
        window = pixels[top : round(centre[1] + 2 * radius), left : round(centre[0] + 2 * radius)]
        if window.size:
            offsets = np.indices(window.shape[:2])[::-1].transpose(1, 2, 0) + (left, top) - centre
            offsets[..., 0] *= rng.uniform(0.9, 1.3)
            hole = _disc(offsets, np.zeros(2), radius)
            lit = _disc(offsets, rng.uniform(0.1, 0.7) * radius * rotation(light)[0], radius)[..., 0]
            blurred = cv2.GaussianBlur(lit, (0, 0), rng.uniform(0.4, 0.25 * radius + 0.5))[..., None]
            window[:] = window * (1 - hole) + hole * beneath * (1 - shadow * (1 - blurred))


def punch_margin(rng: np.random.Generator, pixels: Pixels, x: float) -> None:
    """The holes of a binder, or the many of a spiral."""
    count = int(rng.choice([2, 3, 4, 6, 20]))
    inset = rng.uniform(0.25, 0.4) if count == 2 else rng.uniform(0.04, 0.15)
    centres = np.column_stack([np.full(count, x), np.linspace(inset, 1 - inset, count) * len(pixels)])
    punch_holes(rng, pixels, centres, rng.uniform(5, 10) if count > 6 else rng.uniform(7, 17))
