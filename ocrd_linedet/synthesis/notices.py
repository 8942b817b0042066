"""Synthetic mastheads and advertisements: large figures, short lines and price lists in small type, side by side."""

from itertools import pairwise

import numpy as np

from ..layout import Region, Role
from .graphics import Box, draw_separator
from .pen import Pen, Sheet, Style


class Notices:
    def __init__(self, rng: np.random.Generator, sheet: Sheet, style: Style, height: float) -> None:
        self._rng, self._sheet = rng, sheet
        self._text = [Pen(rng, style, height * factor) for factor in (1, rng.uniform(0.55, 0.8))]
        self._display = [
            Pen(rng, style, height * rng.uniform(*factors), rng.choice([0, 0.1, 0.3, 0.6]))
            for factors in ((0.9, 1.4), (1.4, 2.6))
        ]

    def fill(self, box: Box) -> None:
        rng = self._rng
        left, top, right, bottom = box
        widths = rng.uniform(1, 2, rng.integers(2, 4))
        borders = left + (right - left) * np.cumsum([0, *widths]) / widths.sum()
        is_ruled = rng.random() < 0.6
        inset = self._text[0].height * (rng.uniform(0.3, 0.8) if is_ruled else rng.uniform(1.3, 2))
        for start, end in pairwise(borders):
            if is_ruled and start > left:
                draw_separator(rng, self._sheet, (start, top, start, bottom))
            y = top
            while y < bottom - 120:
                kind = (self._heading, self._heading, self._prices, self._prose)[rng.integers(4)]
                y = kind((start + inset, y, end - inset, bottom)) + rng.uniform(4, 30)

    def _begin(self, role: Role) -> None:
        self._sheet.regions.append(Region(np.empty((0, 2)), role=role))

    def _rows(self, pen: Pen, top: float, bottom: float, most: int) -> list[float]:
        """The y of their baselines."""
        pitch = pen.height * self._rng.uniform(1, 1.4)
        return [float(y) for y in np.arange(top + pen.height, bottom, pitch)[: self._rng.integers(2, most)]]

    def _heading(self, box: Box) -> float:
        """Like the other kinds of notice, it returns where it ends."""
        rng = self._rng
        left, top, right, _ = box
        pen = self._display[rng.integers(2)]
        self._begin("heading")
        origin = (left, top + pen.height)
        fill = rng.uniform(0.4, 0.95)
        pen.write(self._sheet, origin, right - left, fill=fill, align=0.5, figures=rng.random() < 0.4)
        return top + 1.3 * pen.height

    def _prose(self, box: Box) -> float:
        rng = self._rng
        left, top, right, bottom = box
        pen = self._text[rng.random() < 0.3]
        is_centred = rng.random() < 0.3
        self._begin("paragraph")
        for y in self._rows(pen, top, bottom, 9):
            pen.write(self._sheet, (left, y), right - left, fill=rng.uniform(0.2, 1) if is_centred else 1, align=0.5)
        return y + 0.3 * pen.height

    def _prices(self, box: Box) -> float:
        """Dots that lead to a price make one line of a row. Without them, each figure is a line."""
        rng = self._rng
        left, top, right, bottom = box
        pen = self._text[rng.random() < 0.6]
        has_leaders = rng.random() < 0.5
        step = pen.height * rng.uniform(3.2, 4.5)
        columns = right - step * np.arange(min(int(rng.integers(1, 4)), (right - left) // step - 1), 0, -1)
        self._begin("paragraph")
        for y in self._rows(pen, top, bottom, 12):
            if has_leaders or not len(columns):
                pen.write(self._sheet, (left, y), right - left, leaders=True)
                continue
            pen.write(self._sheet, (left, y), columns[0] - left, fill=rng.uniform(0.5, 0.95), align=0)
            for x in columns:
                pen.write(self._sheet, (x, y), step, fill=0.7, align=1, figures=True)
        return y + 0.3 * pen.height
