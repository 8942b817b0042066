"""Chinese and Japanese books: columns of signs in a frame, often with rules between them.

The page lies on its side, as the network sees vertical writing.
"""

import numpy as np

from ..geometry.polylines import box_outline
from ..layout import Region
from .graphics import Box, draw_border
from .pen import Pen, Sheet, Style


def _write_with_notes(
    rng: np.random.Generator, sheet: Sheet, pen: Pen, small: Pen, origin: tuple[float, float], end: float
) -> None:
    """Text that notes interrupt. Each note stands in two small columns, in the width of one."""
    (x, foot), is_note = origin, rng.random() < 0.3
    while (width := min(end - x, pen.height * rng.uniform(2, 10))) > 1.5 * pen.height:
        lines = sheet.regions[-1].lines
        before = len(lines)
        if is_note:
            for rise in (0.55, -0.08):
                small.write(sheet, (x, foot - rise * pen.height), width, fill=0.99)
        else:
            pen.write(sheet, (x, foot), width, fill=0.99)
        x = max((line.outline[:, 0].max() for line in lines[before:]), default=x + width) + 0.15 * pen.height
        is_note = not is_note


def draw_ruled_columns(rng: np.random.Generator, sheet: Sheet, style: Style, box: Box) -> None:
    left, top, right, bottom = box
    height = rng.uniform(20, 44)
    pen, small = (Pen(rng, style, share * height) for share in (1, rng.uniform(0.48, 0.6)))
    pitch, is_ruled, darkness = height * rng.uniform(1.25, 2.2), rng.random() < 0.65, rng.uniform(0.5, 1)
    note_rate, title_room = rng.choice([0.03, 0.1, 0.4]), 2.2 * height * (rng.random() < 0.35)
    sheet.regions.append(Region(box_outline(*box)))
    borders = np.arange(top + 10, bottom - 10, pitch)
    for border in borders[:-1]:
        indent, foot = title_room + height * rng.choice([0.3, 0.3, 0.3, 1.3, 2.3]), border + (pitch + height) / 2
        width, fill = right - left - indent - 0.3 * height, 0.99 if rng.random() < 0.65 else rng.uniform(0.08, 0.9)
        if title_room and rng.random() < 0.6:
            pen.write_sign(sheet, (left + 0.3 * height, foot))
        if rng.random() < note_rate:
            _write_with_notes(rng, sheet, pen, small, (left + indent, foot), left + indent + fill * width)
        elif rng.random() < 0.93:
            pen.write(sheet, (left + indent, foot), width, fill=fill)
    if title_room:
        draw_border(sheet, np.array([[left + 0.9 * title_room, y] for y in borders[[0, -1]]]), darkness)
    for border in borders if is_ruled else ():
        draw_border(sheet, np.array([[left, border], [right, border]]), darkness)
    for outset in range(rng.integers(0, 5)):
        frame = box_outline(left - outset, borders[0] - outset, right + outset, borders[-1] + outset)
        draw_border(sheet, np.vstack([frame, frame[:1]]), 1)
