"""Chinese and Japanese books: columns of signs in a frame, often with rules between them.

The page lies on its side, as the network sees vertical writing.
"""

import numpy as np

from ..geometry.polylines import box_outline
from ..layout import Region
from .graphics import Box, draw_border
from .pen import Pen, Sheet, Style


def _write_with_notes(
    rng: np.random.Generator, sheet: Sheet, pen: Pen, small: Pen, origin: tuple[float, float], width: float
) -> None:
    """A column whose text is broken by notes, each in two columns of small signs."""
    (x, foot), lines = origin, sheet.regions[-1].lines
    end, is_note = x + width, rng.random() < 0.3
    while end - x > 2 * pen.height:
        count, room = len(lines), min(end - x, pen.height * rng.uniform(2, 7 if is_note else 14))
        for rise in (0.52, -0.12) if is_note else (0,):
            (small if is_note else pen).write(sheet, (x, foot - rise * pen.height), room, fill=0.99, align=0)
        x = max([x, *(line.outline[:, 0].max() for line in lines[count:])]) + pen.height * rng.uniform(0.1, 0.4)
        is_note = not is_note


def draw_ruled_columns(rng: np.random.Generator, sheet: Sheet, style: Style, box: Box) -> None:
    left, top, right, bottom = box
    height = rng.uniform(20, 44)
    pen, small = (Pen(rng, style, share * height) for share in (1, 0.55))
    pitch = height * rng.uniform(1.25, 2.2)
    is_ruled = rng.random() < 0.65
    noted = rng.choice([0.05, 0.4, 0.8]) * (pitch > 1.4 * height)
    darkness = rng.uniform(0.5, 1)
    sheet.regions.append(Region(box_outline(*box)))
    borders = np.arange(top + 10, bottom - 10, pitch)
    for border in borders[:-1]:
        indent = height * rng.choice([0.3, 0.3, 0.3, 1.3, 2.3])
        foot = border + (pitch + height) / 2
        width = right - left - indent - 0.3 * height
        fill = 0.99 if rng.random() < 0.65 else rng.uniform(0.08, 0.9)
        if rng.random() < noted:
            _write_with_notes(rng, sheet, pen, small, (left + indent, foot), fill * width)
        elif rng.random() < 0.93:
            pen.write(sheet, (left + indent, foot), width, fill=fill)
    for border in borders if is_ruled else ():
        draw_border(sheet, np.array([[left, border], [right, border]]), darkness)
    for outset in range(rng.integers(0, 5)):
        frame = box_outline(left - outset, borders[0] - outset, right + outset, borders[-1] + outset)
        draw_border(sheet, np.vstack([frame, frame[:1]]), 1)
