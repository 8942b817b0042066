"""Fills a sheet with prose, a newspaper, a register, verse or songs, and labels what it sets."""

import math
from itertools import pairwise

import numpy as np

from ..layout import Region, Role
from .graphics import Box, draw_divider, draw_ornament, draw_photograph, draw_separator, draw_stave, draw_woodcut
from .pen import Pen, Sheet, Style
from .tables import draw_table

# Pixels, of a page's main text.
TEXT_HEIGHTS = (20, 27)


class Compositor:
    def __init__(self, rng: np.random.Generator, sheet: Sheet, style: Style) -> None:
        self._rng = rng
        self._sheet = sheet
        self._right_to_left = style.script.right_to_left
        height = rng.uniform(*TEXT_HEIGHTS)
        self._text = Pen(rng, style, height)
        self._notes = Pen(rng, style, height * rng.uniform(0.55, 0.8))
        self._headings = Pen(rng, style, height * rng.uniform(1.0, 1.5), rng.choice([0, 0, 0.15, 0.4]))
        self._titles = Pen(rng, style, height * rng.uniform(1.2, 2.8), rng.choice([0, 0, 0.15, 0.5]))
        tight = style.script.name == "arabic"
        self._pitch = height * (
            rng.uniform(0.85 if tight else 1.0, 1.4) if rng.random() < 0.7 else rng.uniform(1.4, 2.1)
        )
        self._indent = height * rng.choice([0, 1, 1, 1.6])
        # East Asian books have a rule between each two lines.
        self._is_lined = style.script.ideographic and rng.random() < 0.4

    def compose(self) -> None:
        rng = self._rng
        height, width = self._sheet.ink.shape[1:]
        left, right_margin = rng.permutation([rng.uniform(30, 80), rng.uniform(40, 230)])
        top = rng.uniform(70, 150)
        right = width - right_margin
        bottom = height - rng.uniform(60, 150)
        if rng.random() < 0.2:
            self._frame((left - 10, top - 10, right + 10, bottom + 10))
        self._head(left, top - rng.uniform(28, 45), right - left)
        kinds = self._book, self._newspaper, self._register, self._verses, self._songs
        kinds[rng.choice(len(kinds), p=[0.34, 0.26, 0.2, 0.14, 0.06])]((left, top, right, bottom))
        if max(left, right_margin) > 110:
            self._marginalia((12, top, left - 22, bottom) if left > 110 else (right + 22, top, width - 12, bottom))
        if rng.random() < 0.5:
            self._begin("catch-word")
            self._text.write(self._sheet, (left, bottom + 42), right - left, fill=0.14, align=1 - self._right_to_left)

    def _begin(self, role: Role) -> None:
        self._sheet.regions.append(Region(np.empty((0, 2)), role=role))

    def _frame(self, box: Box) -> None:
        left, top, right, bottom = box
        for side in ((left, top, right, top), (left, bottom, right, bottom), (left, top, left, bottom)):
            draw_separator(self._rng, self._sheet, side)
        draw_separator(self._rng, self._sheet, (right, top, right, bottom))

    def _head(self, left: float, y: float, width: float) -> None:
        has_header = self._rng.random() < 0.5
        if has_header:
            self._begin("header")
            self._text.write(self._sheet, (left, y), width, fill=self._rng.uniform(0.2, 0.6), align=0.5)
        self._begin("page-number")
        align = self._rng.choice([0, 1] if has_header else [0, 0.5, 1])
        self._text.write(self._sheet, (left, y), width, fill=0.15, align=align, figures=True)

    def _title(self, left: float, top: float, right: float) -> float:
        """Returns where the text goes on."""
        self._begin("heading")
        self._titles.write(self._sheet, (left, top + self._titles.height), right - left, fill=0.8, align=0.5)
        return top + 1.7 * self._titles.height

    def _book(self, box: Box) -> None:
        rng = self._rng
        left, top, right, bottom = box
        if rng.random() < 0.3:
            top = self._title(left, top, right)
        if rng.random() < 0.15:  # the text ends after a few lines
            bottom = top + rng.uniform(2.5, 9) * self._pitch
        footnotes = int(rng.integers(1, 6)) * (rng.random() < 0.2 and bottom - top > 400)
        end = bottom - footnotes * 1.15 * self._notes.height - 20 * bool(footnotes)
        gutter = self._text.height * rng.uniform(0.9, 4)
        self._columns((left, top, right, end), rng.choice([1, 2, 3], p=[0.55, 0.37, 0.08]), gutter, rng.random() < 0.2)
        if footnotes:
            draw_separator(rng, self._sheet, (left, end + 12, left + (right - left) * rng.choice([0.25, 1]), end + 12))
            self._begin("footnote")
        for number in range(footnotes):
            origin = left, end + 20 + (number + 0.8) * 1.15 * self._notes.height
            self._notes.write(self._sheet, origin, right - left, fill=1.0 if number < footnotes - 1 else 0.6)

    def _newspaper(self, box: Box) -> None:
        """Bands of narrow columns between rules and spanning headings."""
        rng = self._rng
        left, top, right, bottom = box
        cuts = top + (bottom - top) * np.sort(rng.choice([0.2, 0.4, 0.6, 0.8], rng.integers(0, 3), replace=False))
        for start, end in pairwise([top, *cuts, bottom]):
            if is_ruled := rng.random() < 0.75:
                for shift in (0, 5)[: rng.integers(1, 3)]:
                    draw_separator(rng, self._sheet, (left, start + shift, right, start + shift))
            start = self._title(left, start + 8, right) if not is_ruled or rng.random() < 0.3 else start + 8
            gutter = self._text.height * (rng.uniform(0.35, 1) if is_ruled else rng.uniform(0.7, 1.5))
            self._columns((left, start, right, end - 4), int(rng.integers(2, 4)), gutter, is_ruled)

    def _register(self, box: Box) -> None:
        rng = self._rng
        left, top, right, bottom = box
        start, end = top + rng.choice([0, 0, 160]), bottom - rng.choice([0, 0, 200, 400])
        self._column((left, top, right, start - 15))
        draw_table(rng, self._sheet, self._text, (left, start, right, end))
        self._column((left, end + 15, right, bottom))

    def _verses(self, box: Box) -> None:
        """Short stanzas side by side. Their lines end raggedly, so a gutter is a blank of any width."""
        rng = self._rng
        left, top, right, bottom = box
        gutter = self._text.height * rng.uniform(0.6, 3)
        shortest = rng.uniform(0.6, 0.95)
        width = (right - left - gutter) / 2 * rng.uniform(0.7, 1)
        while (count := min(int(rng.integers(2, 12)), int((bottom - top) // self._pitch))) > 1:
            for x in (left, left + width + gutter)[:: -1 if self._right_to_left else 1]:
                self._begin("paragraph")
                for y in top + self._text.height + self._pitch * np.arange(count):
                    self._text.write(self._sheet, (x, y), width, fill=rng.uniform(shortest, 1))
            top += self._pitch * (count + rng.uniform(1, 4))
            if top + 4 * self._titles.height < bottom:
                top = self._title(left, top, right)

    def _songs(self, box: Box) -> None:
        rng = self._rng
        left, y, right, bottom = box
        height = self._text.height * rng.uniform(1.6, 3.2)
        square_notes = rng.random() < 0.4
        while y + height + self._pitch < bottom:
            draw_stave(rng, self._sheet, (left, y, right, y + height), square_notes)
            self._begin("paragraph")
            self._text.write(self._sheet, (left, y + height + 0.8 * self._text.height), right - left)
            y += height + self._pitch * rng.uniform(1, 1.6)

    def _columns(self, box: Box, count: int, gutter: float, ruled: bool) -> None:
        left, top, right, bottom = box
        width = (right - left - gutter * (count - 1)) / count
        for x in (left + np.arange(count) * (width + gutter))[:: -1 if self._right_to_left else 1]:
            if ruled and x > left:
                draw_separator(self._rng, self._sheet, (x - gutter / 2, top, x - gutter / 2, bottom))
            self._column((x, top, x + width, bottom))

    def _column(self, box: Box) -> None:
        rng = self._rng
        left, y, right, bottom = box
        width = right - left
        while y + 1.3 * self._text.height < bottom:
            kind = rng.random()
            height = rng.uniform(90, 260)
            if kind < 0.05 and y + height < bottom:
                inset = width * rng.uniform(0, 0.2)
                (draw_photograph if kind < 0.018 else draw_woodcut)(
                    rng, self._sheet, (left + inset, y + 8, right - inset, y + height - 8)
                )
                y += height
            elif kind < 0.1 and y + 0.4 * height < bottom:
                draw_ornament(rng, self._sheet, (left, y + 6, right, y + 0.4 * height - 4))
                y += 0.4 * height
            elif kind < 0.16 and y + 60 < bottom:
                inset = width * rng.uniform(0.15, 0.4)
                height = rng.uniform(12, 36)
                draw_divider(rng, self._sheet, (left + inset, y + 12, right - inset, y + 12 + height))
                y += height + 22
            elif kind < 0.22:
                inset = width * rng.choice([0, 0.3, 0.4])
                draw_separator(rng, self._sheet, (left + inset, y + 10, right - inset, y + 10))
                y += 18
            elif kind < 0.36 and y + 3 * self._headings.height < bottom:
                self._begin("heading")
                origin = (left, y + 1.2 * self._headings.height)
                fill = rng.uniform(0.3, 0.8)
                self._headings.write(self._sheet, origin, width, fill=fill, align=0.5, red=rng.random() < 0.3)
                y += 1.7 * self._headings.height
            else:
                y = self._paragraph((left, y, right, bottom))

    def _paragraph(self, box: Box) -> float:
        """Returns where the text goes on."""
        rng = self._rng
        left, y, right, bottom = box
        self._begin("paragraph")
        count = int(rng.integers(2, 14))
        for number in range(count):
            if y + 1.3 * self._text.height >= bottom:
                break
            indent = self._indent * (number == 0)
            origin = left + indent * (not self._right_to_left), y + self._text.height
            fill = rng.uniform(0.2, 0.9) if number == count - 1 else 1.0
            self._text.write(self._sheet, origin, right - left - indent, fill=fill, red=rng.random() < 0.03)
            if self._is_lined:
                between = origin[1] + 0.1 * self._text.height + (self._pitch - self._text.height) / 2
                draw_separator(rng, self._sheet, (left, between, right, between), labelled=False)
            y += self._pitch
        return y

    def _marginalia(self, box: Box) -> None:
        rng = self._rng
        left, y, right, bottom = box
        while (y := y + rng.uniform(30, 200)) < bottom - 150:
            angle = math.radians(rng.uniform(-45, 45)) * (rng.random() < 0.4)
            rise = (right - left) * math.tan(angle)
            y += max(0, -rise)
            self._begin("marginalia")
            for _ in range(rng.integers(1, 7)):
                self._notes.write(
                    self._sheet, (left, y), (right - left) / math.cos(angle), fill=rng.uniform(0.7, 1), angle=angle
                )
                y += 1.2 * self._notes.height / math.cos(angle)
            y += max(0, rise)
