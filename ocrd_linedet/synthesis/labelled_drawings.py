"""Pages of diagrams and maps. Their labels and notes are writing, although they lie in a picture."""

import cv2
import numpy as np

from ..layout import Region
from .drawings import DIAGRAM, line_drawing
from .graphics import Box, canvas, draw_border, place
from .pen import Pen, Sheet, Style

_ATTEMPTS = 260


def draw_labelled_drawings(rng: np.random.Generator, sheet: Sheet, style: Style, height: float, box: Box) -> None:
    left, top, right, bottom = box
    middle = rng.uniform(0.35, 0.65) * (top + bottom)
    for start, stop in ((top, middle - 20), (middle + 20, bottom)) if rng.random() < 0.6 else ((top, bottom),):
        area = left + rng.uniform(0, 200), start, right - rng.uniform(0, 200), stop
        place(sheet, line_drawing(rng, canvas(area).shape, DIAGRAM, int(rng.integers(1, 6))), area, "picture")
    if rng.random() < 0.6:
        draw_border(sheet, np.array([[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]), 1)
    pens = [Pen(rng, style, height * factor) for factor in (1, 1, rng.uniform(0.6, 0.9), rng.uniform(1, 1.5))]
    is_taken = cv2.dilate(np.asarray(sheet.ink[0] > 0.2, np.uint8), np.ones((5, 5), np.uint8))
    for _ in range(int(_ATTEMPTS * rng.uniform(0.3, 1))):
        pen = pens[rng.integers(len(pens))]
        is_note = rng.random() < 0.3
        width = pen.height * (rng.uniform(4, 20) if is_note else rng.uniform(1.2, 6))
        count = int(rng.integers(1, 6)) if is_note else 1
        pitch = pen.height * rng.uniform(1.1, 1.5)
        x, y = rng.uniform((left, top), (right - width, bottom - count * pitch)).astype(int)
        window = np.s_[y : y + round(count * pitch), max(0, x - 12) : x + round(width) + 12]
        if not is_taken[window].any():
            is_taken[window] = 1
            sheet.regions.append(Region(np.empty((0, 2))))
            angle = 0 if is_note or rng.random() < 0.8 else rng.normal(0, 0.2)
            for row in range(count):
                pen.write(sheet, (x, y + row * pitch + 0.85 * pen.height), width, fill=0.99, angle=angle)
