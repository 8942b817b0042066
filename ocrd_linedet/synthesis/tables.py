"""Synthetic tables: ruled or not, with records of one line or several, figures and ditto marks."""

from itertools import pairwise

import numpy as np

from ..geometry.polylines import box_outline
from ..layout import Cell, Region, Table
from .graphics import Box, draw_separator
from .pen import Pen, Sheet

# Pixels. A narrower column holds figures.
_FIGURES_WIDTH = 95


def draw_table(rng: np.random.Generator, sheet: Sheet, pen: Pen, box: Box) -> None:
    left, top, right, bottom = box
    widths = rng.choice([1, 1.3, 2, 3, 5], rng.integers(3, 9))
    # A register has one wide column of running text, beside which the others hold a word or a figure.
    is_register = rng.random() < 0.4
    widths[rng.integers(len(widths))] += is_register * widths.sum() * rng.uniform(0.3, 0.9)
    borders = left + (right - left) * np.cumsum([0, *widths]) / widths.sum()
    pitch = pen.height * rng.uniform(1.05, 1.45)
    tallest = rng.choice([2, 4, 6] if is_register else [1, 1, 2, 3, 4])
    ruled_rows, ruled_columns = rng.random(2) < (0.45, 0.7)
    padding = pen.height * (rng.uniform(0.1, 0.5) if ruled_rows or tallest == 1 else rng.uniform(0.4, 1.2))
    filled = np.where(np.arange(len(widths)) == 0, 1, rng.uniform(0.5, 1.2, len(widths)))
    filled[widths.argmax()] = 1
    aligns = rng.integers(3, size=len(widths)) / 2
    dittos = rng.choice([0, 0, 0.4], len(widths))
    aligns[widths.argmax()] *= not is_register
    inset = 4 if ruled_columns else 0.6 * pen.height
    y, row = top, 0
    while (below := y + (count := int(rng.integers(1, tallest + 1))) * pitch + padding) < bottom:
        if ruled_rows or (row < 2 and ruled_columns):
            draw_separator(rng, sheet, (left, y, right, y), labelled=False)
        for column, (start, end) in enumerate(pairwise(borders)):
            sheet.regions.append(Region(box_outline(start, y, end, below), cell=Cell(len(sheet.tables), row, column)))
            figures = end - start < _FIGURES_WIDTH and row > 0
            ditto = row > 1 and rng.random() < dittos[column]
            line_count = (
                1 if figures or ditto else count if widths[column] == widths.max() else rng.integers(1, count + 1)
            )
            line_count = min(line_count, 2) if is_register and widths[column] < widths.max() else line_count
            for line in range(line_count * (rng.random() < filled[column] or row == 0)):
                pen.write(
                    sheet,
                    (start + inset, y + padding / 2 + (line + 0.72) * pitch),
                    end - start - 2 * inset,
                    fill=1.0 if figures else rng.uniform(0.6, 0.99),
                    align=0.5 if ditto or row == 0 else aligns[column],
                    figures=figures,
                    ditto=ditto,
                )
        y, row = below, row + 1
    if row:
        for x in borders[1:-1] if ruled_columns else ():
            draw_separator(rng, sheet, (x, top, x, y), labelled=False)
        sheet.tables.append(Table(box_outline(left, top, right, y)))
