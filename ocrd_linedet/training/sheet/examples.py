"""Endless variations of the labelled scans, as the sheet's network sees them."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.images import Pixels, resize
from ...geometry.polylines import box_outline, rotation
from ...sheet.network import SIDE, Features, network_input
from ...synthesis.mounting import LabelledScan, mounted
from ...synthesis.noise import noise

# A scan, and its plain sheet cut out.
Pair = tuple[LabelledScan, LabelledScan]


def _varied(rng: np.random.Generator, leaf: LabelledScan) -> LabelledScan:
    """With margins of other widths, and perhaps a printed frame, a dark picture or a blank part. None ends a sheet."""
    height, width = leaf.shows.shape
    left, top, right, bottom = (
        rng.uniform(0, 0.16, 4) * (rng.random(4) < 0.3) * [width, height, width, height]
    ).astype(int)
    pixels = leaf.pixels[top : height - bottom, left : width - right].copy()
    paper = leaf.paper
    size = np.array(pixels.shape[1::-1])
    first, last = ((size * rng.uniform(*span, 2)).astype(int).tolist() for span in ((0.03, 0.25), (0.75, 0.97)))
    inner = pixels[first[1] : last[1], first[0] : last[0]]
    kind = rng.random()
    if kind < 0.2:
        cv2.rectangle(pixels, first, last, (paper * rng.uniform(0.1, 0.6)).tolist(), int(rng.choice([1, 1, 2, 5])))
    elif kind < 0.27:
        tones = rng.uniform(20, 150) + 35 * noise(rng, inner.shape[:2], int(rng.choice([3, 10, 40])))
        inner[:] = (tones[..., None] * rng.uniform(0.6, 1, 3)).clip(0, 255)
    elif kind < 0.37:
        inner[:] = cv2.blur(cv2.dilate(pixels, np.ones((9, 9), np.uint8)), (9, 9))[
            first[1] : last[1], first[0] : last[0]
        ]
    return LabelledScan.of(pixels)


def _photographed(rng: np.random.Generator, scan: LabelledScan) -> tuple[Pixels, NDArray[np.uint8]]:
    """Returns the pixels and what they show, a little askew and at times on their side."""
    pixels, shows = np.ascontiguousarray(scan.pixels), np.ascontiguousarray(scan.shows)
    if rng.random() < 0.4:
        size = shows.shape[::-1]
        corners = box_outline(0, 0, *size)
        middle = corners.mean(axis=0)
        moved = (corners - middle) @ rotation(rng.normal(0, 0.04)) + middle + rng.normal(0, 3, (4, 2))
        matrix = cv2.getPerspectiveTransform(corners.astype(np.float32), moved.astype(np.float32))
        is_filled = rng.random() < 0.4  # as a program that levels scans fills their corners
        mode = cv2.BORDER_CONSTANT if is_filled else cv2.BORDER_REPLICATE
        fill = (float(rng.choice([0, 128, 255])),) * 3
        pixels = cv2.warpPerspective(pixels, matrix, size, borderMode=mode, borderValue=fill)
        shows = np.asarray(cv2.warpPerspective(shows, matrix, size, flags=cv2.INTER_NEAREST, borderMode=mode), np.uint8)
    quarters = int(rng.choice(4, p=[0.8, 0.04, 0.12, 0.04]))
    return np.ascontiguousarray(np.rot90(pixels, quarters)), np.ascontiguousarray(np.rot90(shows, quarters))


def example(rng: np.random.Generator, pairs: Sequence[Pair]) -> tuple[Features, NDArray[np.uint8]]:
    """Returns the network's input, and what each pixel of its map shows."""
    (scan, leaf), (_, other) = (pairs[index] for index in rng.integers(len(pairs), size=2))
    kind = rng.random()
    if kind < 0.55:
        scan = mounted(rng, _varied(rng, leaf), other)
    elif kind < 0.68:
        scan = mounted(rng, scan, other)
    elif kind < 0.78:
        scan = _varied(rng, leaf)
    pixels, shows = _photographed(rng, scan)
    pixels = resize(pixels, SIDE, SIDE)
    saturation = rng.uniform(0.5, 1.4) * (rng.random() < 0.8)
    colours = (saturation * np.eye(3) + (1 - saturation) / 3) * rng.uniform(0.7, 1.15)
    pixels = cv2.transform(pixels, colours * np.exp(rng.normal(0, 0.05 * saturation, (3, 1))))
    return network_input(pixels), np.asarray(cv2.resize(shows, (SIDE // 2,) * 2, interpolation=cv2.INTER_NEAREST_EXACT))
