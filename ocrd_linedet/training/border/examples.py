"""Endless variations of the labelled scans, as the sheet's network sees them."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ...architectures.base import Array
from ...border.network import SIDE, network_input
from ...formats.images import Pixels, resize
from ...geometry.polylines import box_outline, rotation
from ...synthesis.bed_objects import label
from ...synthesis.mounting import FACING, SHEET, LabelledScan, mount_leaf
from ...synthesis.noise import noise
from .labels import RealScan


def _vary(rng: np.random.Generator, leaf: LabelledScan) -> LabelledScan:
    """With margins of other widths, and perhaps a printed frame, a dark picture or a blank part. None ends a sheet."""
    height, width = leaf.shows.shape
    cuts = rng.uniform(0, 0.16, 4) * (rng.random(4) < 0.3) if rng.random() < 0.85 else rng.uniform(0.1, 0.35, 4)
    left, top, right, bottom = (cuts * [width, height, width, height]).astype(int)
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
    elif kind < 0.55:
        _add_panel(rng, pixels, paper)
    varied = LabelledScan.of(_crease(rng, pixels) if rng.random() < 0.3 else pixels)
    return _whiten(rng, varied) if rng.random() < 0.15 else varied


def _whiten(rng: np.random.Generator, scan: LabelledScan) -> LabelledScan:
    """As a print that was made digital, or a scan that was cleaned."""
    grey = cv2.cvtColor(np.ascontiguousarray(scan.pixels), cv2.COLOR_RGB2GRAY)
    levels = 255 + rng.uniform(250, 700) * (np.arange(256) / scan.paper.mean().clip(1) - 0.92)
    return LabelledScan.of(levels.clip(0, 255).astype(np.uint8)[grey][..., None].repeat(3, axis=2), scan.shows)


def _add_panel(rng: np.random.Generator, pixels: Pixels, paper: NDArray[np.float64]) -> None:
    """Prints a box across the leaf, mostly white on black. It looks much like a ruler or a label on the bed."""
    height, width = pixels.shape[:2]
    rows = max(4, round(height * rng.uniform(0.15, 0.65) ** 2))
    top = round((height - rows) * np.clip(rng.uniform(-0.4, 1.4), *rng.uniform((0, 0.94), (0.06, 1))))
    left, right = (width * rng.uniform(0, 0.3, 2) ** 2 * 2).astype(int)
    panel = pixels[top : top + rows, left : width - right]
    ground = rng.uniform(0, 60) * rng.random(3) ** rng.integers(2) if rng.random() < 0.75 else rng.uniform(0, 255, 3)
    if rng.random() < 0.5:
        panel[:] = label(rng, panel.shape[1], rows)
        return
    zoom = rng.uniform(1, 4)
    y, x = height // 3, width // 4
    text = pixels[y : y + max(2, round(rows / zoom)), x : x + max(2, round(panel.shape[1] / zoom))]
    ink = (1.8 - 2 * resize(np.ascontiguousarray(text), *panel.shape[1::-1]) / paper.clip(1)).clip(0, 1)
    ink[:, : round(panel.shape[1] * rng.uniform(0, 0.25))] = ink[:, round(panel.shape[1] * rng.uniform(0.75, 1)) :] = 0
    panel[:] = ground + ink * (255 - ground)


def _crease(rng: np.random.Generator, pixels: Pixels) -> Pixels:
    """Draws a crease or a ruled margin down the leaf. Unlike at a fold, the writing beyond it is the leaf's own."""
    width = pixels.shape[1]
    across = np.arange(width) - width * rng.uniform(0.55, 0.95)
    shadow = rng.uniform(0.2, 0.9) * np.exp(-np.abs(across) / rng.uniform(0.5, 4))
    shadow += rng.uniform(0, 0.2) * rng.integers(2) * (across > 0)
    return np.asarray(pixels * (1 - shadow.clip(0, 1)[:: rng.choice([1, -1]), None]), np.uint8)


def _add_side_notes(rng: np.random.Generator, writing: LabelledScan) -> LabelledScan:
    """Sets short lines beside the text, up to the leaf's edge, as on a trimmed leaf or a tightly cropped scan."""
    height, width = writing.shows.shape
    gap, reach = np.ceil(width * rng.uniform((0.01, 0.03), (0.15, 0.25))).astype(int)
    rim = rng.choice([0, 0, 2, 8])
    margin = np.full((height, gap + reach + rim, 3), writing.paper, np.uint8)
    # An unbroken strip of lines that the edge cuts off would be the facing page.
    longest = height if rim > 2 else 40
    for _ in range(rng.integers(1, 9)):
        top, left = rng.integers(height), rng.integers(width - reach)
        rows = np.s_[top : top + int(rng.choice([8, 8, 16, 25, longest]))]
        margin[rows, gap : gap + reach] = writing.pixels[rows, left : left + reach]
    if rng.random() < 0.3:
        margin[:, gap // 2] = writing.paper * rng.uniform(0.1, 0.7)
    return LabelledScan.of(np.hstack([writing.pixels, margin])[:, :: rng.choice([1, -1])])


def _add_facing_lines(rng: np.random.Generator, scan: LabelledScan, writing: LabelledScan) -> LabelledScan:
    """Adds the squeezed ends of the facing page's lines. In a cleaned scan, no shadow shows the fold before them."""
    height, width = scan.shows.shape
    gap, reach = np.ceil(width * rng.uniform((0.02, 0.008), (0.12, 0.07))).astype(int)
    top, rows = round(height * rng.uniform(0, 0.15)), round(height * rng.uniform(0.7, 0.85))
    ends = writing.pixels[:, : max(2, round(reach * rng.uniform(1, 3)))]
    margin = np.full((height, gap + reach, 3), scan.paper, np.uint8)
    tone = np.diag(scan.paper / writing.paper.clip(1))
    margin[top : top + rows, gap:] = cv2.transform(resize(np.ascontiguousarray(ends), reach, rows), tone)
    fold = round(gap * rng.uniform(0.4, 0.8))
    if rng.random() < 0.5:
        margin[rng.integers(height // 2) : rng.integers(height // 2, height), fold] = scan.paper * rng.uniform(0.1, 0.8)
    shows = np.full(margin.shape[:2], FACING, np.uint8)
    shows[:, :fold] = SHEET
    way = rng.choice([1, -1])
    return LabelledScan.of(np.hstack([scan.pixels, margin])[:, ::way], np.hstack([scan.shows, shows])[:, ::way])


def _photograph(rng: np.random.Generator, scan: LabelledScan) -> tuple[Pixels, NDArray[np.uint8]]:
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


def example(rng: np.random.Generator, scans: Sequence[RealScan]) -> tuple[Array, NDArray[np.uint8]]:
    """Returns the network's input, and what each pixel of its map shows."""
    (scan, leaf, writing), (_, other, other_writing) = (scans[index] for index in rng.integers(len(scans), size=2))
    kind = rng.random()
    if kind < 0.48:
        scan = mount_leaf(rng, _vary(rng, leaf), other)
    elif kind < 0.58:
        scan = mount_leaf(rng, scan, other)
    elif kind < 0.7:
        scan = _vary(rng, leaf if rng.random() < 0.6 else writing)
    elif kind < 0.8:
        scan = _add_side_notes(rng, writing)
        scan = mount_leaf(rng, scan, other) if rng.random() < 0.4 else scan
    elif kind < 0.86:
        scan = _add_facing_lines(rng, leaf if rng.random() < 0.5 else writing, other_writing)
        scan = _whiten(rng, scan) if rng.random() < 0.6 else scan
    pixels, shows = _photograph(rng, scan)
    pixels = resize(pixels, SIDE, SIDE)
    saturation = rng.uniform(0.5, 1.4) * (rng.random() < 0.8)
    colours = (saturation * np.eye(3) + (1 - saturation) / 3) * rng.uniform(0.7, 1.15)
    pixels = cv2.transform(pixels, colours * np.exp(rng.normal(0, 0.05 * saturation, (3, 1))))
    return network_input(pixels), np.asarray(cv2.resize(shows, (SIDE // 2,) * 2, interpolation=cv2.INTER_NEAREST_EXACT))
