"""A few lines on a cover or in a picture: gilt titles, labels, dark panels and banderoles."""

from itertools import pairwise

import cv2
import numpy as np

from ..formats.images import Pixels
from ..geometry.polylines import bounds_of, box_outline
from ..layout import NonTextRegion, Region
from .pen import Pen, Sheet, Style

_LIGHT_INKS = np.array([(225, 190, 100), (245, 240, 225), (255, 255, 255), (200, 200, 205)])


def _write_block(rng: np.random.Generator, sheet: Sheet, style: Style, top: float, bottom: float) -> None:
    pen = Pen(rng, style, rng.uniform(17, 36), rng.choice([0, 0, 0.2]))
    width = sheet.ink.shape[2] * rng.uniform(0.25, 0.8)
    left, slope, align = rng.uniform(0, sheet.ink.shape[2] - width), rng.normal(0, 0.04), rng.choice([0, 0.5, 0.5])
    feet = np.arange(top + rng.uniform(1.6, 3) * pen.height, bottom - pen.height, pen.height * rng.uniform(1.1, 1.9))
    sheet.regions.append(Region(np.empty((0, 2))))
    for foot in feet[: rng.integers(1, 5)]:
        pen.write(sheet, (left, foot), width, fill=rng.uniform(0.4, 1), align=align, angle=slope)


def inscribe(
    rng: np.random.Generator, pixels: Pixels, pictures: list[NonTextRegion], style: Style
) -> tuple[Pixels, Sheet]:
    """Writes on a page without writing. In a picture, the lines get a clear ground."""
    height, width = pixels.shape[:2]
    image = pixels.astype(np.float32)
    sheet = Sheet(np.zeros((2, height, width), np.float32), non_text_regions=pictures)
    edges = np.linspace(0, height, int(rng.integers(2, 5)))
    for top, bottom in pairwise(edges):
        sheet.ink[:] = 0
        _write_block(rng, sheet, style, top, bottom)
        if not (outlines := [line.outline for line in sheet.regions[-1].lines]):
            continue
        boxes, rim = bounds_of(outlines), rng.uniform(2, 25)
        corners = np.array([boxes[:, :2].min(axis=0) - rim, boxes[:, 2:].max(axis=0) + rim]).clip(0).astype(int)
        window = image[corners[0, 1] : corners[1, 1], corners[0, 0] : corners[1, 0]]
        if pictures or window.std(axis=(0, 1)).max() > 28 or rng.random() < 0.3:
            is_dark = rng.random() < (0.2 if pictures else 0.6)
            window[:] = rng.uniform(5, 70, 3) if is_dark else np.percentile(image[::5, ::5], 92, axis=(0, 1)).clip(150)
            if rng.random() < 0.5:
                cv2.polylines(image, [box_outline(*corners.ravel()).astype(np.int32)], True, (30,) * 3, 2)
        ink = _LIGHT_INKS[rng.integers(len(_LIGHT_INKS))] if window.mean() < 125 else np.full(3, rng.uniform(5, 50))
        strokes = np.clip(cv2.GaussianBlur(sheet.ink.max(axis=0), (0, 0), 0.6) * rng.uniform(1, 2), 0, 1)
        image += strokes[..., None] * (ink - image)
    return np.clip(image, 0, 255).astype(np.uint8), sheet
