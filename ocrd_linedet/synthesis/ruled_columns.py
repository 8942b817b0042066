"""Chinese and Japanese books: columns of signs in a frame, often with rules between them.

The page lies on its side, as the network sees vertical writing.
"""

import numpy as np

from ..geometry.polylines import box_outline
from ..layout import Region
from .graphics import Box, draw_border
from .pen import Pen, Sheet, Style


def draw_ruled_columns(rng: np.random.Generator, sheet: Sheet, style: Style, box: Box) -> None:
    left, top, right, bottom = box
    height = rng.uniform(20, 44)
    pen, small = (Pen(rng, style, share * height) for share in (1, 0.55))
    pitch = height * rng.uniform(1.25, 2.2)
    is_ruled = rng.random() < 0.65
    darkness = rng.uniform(0.5, 1)
    sheet.regions.append(Region(box_outline(*box)))
    borders = np.arange(top + 10, bottom - 10, pitch)
    for border in borders[:-1]:
        indent = height * rng.choice([0.3, 0.3, 0.3, 1.3, 2.3])
        foot = border + (pitch + height) / 2
        width = right - left - indent - 0.3 * height
        fill = 0.99 if rng.random() < 0.65 else rng.uniform(0.08, 0.9)
        if rng.random() < 0.08 and pitch > 1.5 * height:  # a note in two small columns
            for rise in (0, 0.68):
                small.write(sheet, (left + indent, foot - (rise - 0.1) * height), width, fill=fill)
        elif rng.random() < 0.93:
            pen.write(sheet, (left + indent, foot), width, fill=fill)
    for border in borders if is_ruled else ():
        draw_border(sheet, np.array([[left, border], [right, border]]), darkness)
    for outset in range(rng.integers(0, 5)):
        frame = box_outline(left - outset, borders[0] - outset, right + outset, borders[-1] + outset)
        draw_border(sheet, np.vstack([frame, frame[:1]]), 1)
