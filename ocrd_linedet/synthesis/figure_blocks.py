"""Blocks of figures whose rows lie closer together than their columns, as on tickets and in printed tables."""

from itertools import pairwise

import numpy as np

from ..geometry.polylines import box_outline
from ..layout import Cell, Region, Table
from .graphics import Box
from .pen import Pen, Sheet, Style


def draw_figure_blocks(rng: np.random.Generator, sheet: Sheet, style: Style, height: float, box: Box) -> None:
    """Such columns look like lines that run down the page."""
    left, top, right, bottom = box
    while top < bottom - 8 * height:
        pen = Pen(rng, style, height * rng.uniform(0.8, 1.3), rng.choice([0, 0.05, 0.15]))
        digits = rng.choice([1, 2, 2, 2, 3, 4, 5], 14) if rng.random() < 0.5 else np.full(14, rng.integers(1, 5))
        pitch = pen.figure_height * rng.uniform(1, rng.choice([1.15, 1.6]))
        widths = digits * pen.figure_width + pen.height * rng.uniform(1.1, 3)
        borders = left + rng.uniform(0, 100) + np.cumsum([0, *widths])
        borders = borders[borders < right][: rng.integers(4, 16)]
        rows = min(int(rng.integers(6, 22)), int((bottom - top) / pitch) - 1)
        for row in range(rows):
            y = top + row * pitch
            for column, (start, stop) in enumerate(pairwise(borders)):
                cell = Cell(len(sheet.tables), row, column)
                sheet.regions.append(Region(box_outline(start, y, stop, y + pitch), cell=cell))
                foot = y + (pitch + pen.figure_height) / 2
                pen.write_number(sheet, (start + 0.4 * pen.height, foot), int(digits[column]), pitch)
        sheet.tables.append(Table(box_outline(borders[0], top, borders[-1], top + rows * pitch)))
        top += rows * pitch + 2 * height
        sheet.regions.append(Region(np.empty((0, 2)), role="paragraph"))
        pen.write(sheet, (left, top), right - left, fill=rng.uniform(0.3, 0.9), align=rng.random())
        top += height
