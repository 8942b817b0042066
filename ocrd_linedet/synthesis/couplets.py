"""Verse in a ruled frame, with a ruled band between its two columns.

In Arabic script the two halves of a row are one couplet, and so one line. In other scripts they are two columns.
"""

import cv2
import numpy as np
import shapely

from ..geometry.polylines import box_outline
from ..geometry.shapes import as_area, enclosing_outline
from ..layout import Line, Region
from .graphics import Box, draw_separator
from .pen import Pen, Sheet, Style


def _rule_band(rng: np.random.Generator, sheet: Sheet, boxes: list[Box], rules: int) -> None:
    """Several rules close together, from the side of each box outwards."""
    outset = 0
    for _ in range(rules):
        ink, darkness, width = sheet.ink[int(rng.random() < 0.3)], rng.uniform(0.3, 1), int(rng.choice([1, 1, 2, 3]))
        for box in boxes:
            left, top, right, bottom = np.rint(box).astype(int).tolist()
            cv2.rectangle(ink, (left - outset, top - outset), (right + outset, bottom + outset), (darkness,), width)
        outset += width + int(rng.integers(1, 3))


def _join_halves(right: Line, left: Line, height: float) -> Line:
    assert left.baseline is not None
    assert right.baseline is not None
    gap = np.array([left.baseline[-1] - (height, 0), right.baseline[0] + (height, 0)])
    bridge = shapely.Polygon([*(gap - (0, 0.6 * height)), *(gap[::-1] + (0, 0.24 * height))])
    area = shapely.union_all([as_area(left.outline), bridge, as_area(right.outline)])
    return Line(enclosing_outline(area), np.vstack([left.baseline, right.baseline]))


def draw_couplets(rng: np.random.Generator, sheet: Sheet, style: Style, height: float, box: Box) -> None:
    pen = Pen(rng, style, height * rng.uniform(1, 1.4))
    band, inset = pen.height * rng.uniform(0.25, 1.1), pen.height * rng.uniform(0.03, 0.3)
    width = min(pen.height * rng.uniform(5, 13), (box[2] - box[0] - band) / 2 - 40)
    left = rng.uniform(box[0] + 20, box[2] - 20 - 2 * width - band)
    top, right, bottom = box[1] + rng.uniform(20, 90), left + 2 * width + band, box[3] - rng.uniform(20, 90)
    starts = (left, left + width + band)[:: -1 if style.script.right_to_left else 1]
    pitch = pen.height * rng.uniform(0.95, 1.9)
    _rule_band(rng, sheet, [(x, top, x + width, bottom) for x in starts], int(rng.integers(1, 3)))
    _rule_band(rng, sheet, [(left - 4, top - 4, right + 4, bottom + 4)], int(rng.integers(0, 4)))
    columns = [Region(box_outline(x, top, x + width, bottom), role="paragraph") for x in starts]
    is_arabic = style.script.name == "arabic"
    for foot in np.arange(top + 0.95 * pen.height, bottom - 0.35 * pen.height, pitch):
        halves, is_red = [], rng.random() < 0.04
        for x, column in zip(starts, columns, strict=True):
            sheet.regions.append(written := Region(column.outline))
            pen.write(sheet, (x + inset, foot), width - 2 * inset, red=is_red, max_stretch=1.4)
            halves += sheet.regions.pop().lines
            if not is_arabic:
                column.lines += written.lines
        if is_arabic:
            columns[0].lines += [_join_halves(halves[0], halves[1], pen.height)] if len(halves) == 2 else halves
    sheet.regions += columns
    for x in () if is_arabic else (left + width, left + width + band):
        draw_separator(rng, sheet, (x, top, x, bottom))
