"""Fills a sheet with columns, headings, marginal notes, tables and ornaments."""

import math
from itertools import pairwise

import cv2
import numpy as np

from .pen import Pen, Sheet, Style

# Left, top, right, bottom.
Box = tuple[float, float, float, float]


class Compositor:
    def __init__(self, rng: np.random.Generator, sheet: Sheet, style: Style) -> None:
        self._rng, self._sheet = rng, sheet
        height = rng.uniform(20, 27)
        self._text = Pen(rng, style, height)
        self._notes = Pen(rng, style, height * rng.uniform(0.55, 0.8))
        self._titles = Pen(rng, style, height * rng.uniform(1.2, 2.8))
        tight = style.script.name == "arabic"
        self._pitch = height * (
            rng.uniform(0.85 if tight else 1.05, 1.4) if rng.random() < 0.7 else rng.uniform(1.4, 2.1)
        )

    def compose(self) -> None:
        rng, (height, width) = self._rng, self._sheet.ink.shape[1:]
        left, right = rng.permutation([rng.uniform(30, 80), rng.uniform(40, 230)])
        top, bottom = rng.uniform(70, 150), height - rng.uniform(60, 150)
        body = (left, top, width - right, bottom)
        if rng.random() < 0.35:
            for inset in (8, 12)[: rng.integers(1, 3)]:
                self._rule((left - inset, top - inset, width - right + inset, bottom + inset), closed=True)
        slot = (left, top - rng.uniform(28, 45))
        self._text.write(self._sheet, slot, width - left - right, fill=0.2, align=rng.integers(3) / 2, figures=True)
        if rng.random() < 0.5:  # a catchword
            self._text.write(
                self._sheet, (left, bottom + 42), width - left - right, fill=0.14, align=float(rng.integers(2))
            )
        if rng.random() < 0.3:
            self._titles.write(
                self._sheet, (left, top + self._titles.height), width - left - right, fill=0.8, align=0.5
            )
            body = (left, top + 1.7 * self._titles.height, width - right, bottom)
        (self._table if rng.random() < 0.15 else self._columns)(body)
        if max(left, right) > 110:
            self._marginalia(
                (12, top, left - 22, bottom) if left > right else (width - right + 22, top, width - 12, bottom)
            )

    def _rule(self, box: Box, closed: bool = False) -> None:
        left, top, right, bottom = map(round, box)
        draw = cv2.rectangle if closed else cv2.line
        layer = self._sheet.ink[int(closed and self._rng.random() < 0.5)]
        draw(layer, (left, top), (right, bottom), (self._rng.uniform(0.5, 1),), int(self._rng.integers(1, 3)))

    def _columns(self, box: Box) -> None:
        rng, (left, top, right, bottom) = self._rng, box
        count = rng.choice([1, 2, 3, 4], p=[0.55, 0.27, 0.11, 0.07])
        ruled = rng.random() < 0.4
        gutter = self._text.height * rng.uniform(0.5 if ruled else 0.9, 2.2)
        width = (right - left - gutter * (count - 1)) / count
        for x in left + np.arange(count) * (width + gutter):
            if ruled and x > left:
                self._rule((x - gutter / 2, top, x - gutter / 2, bottom))
            y = top + self._text.height
            while y < bottom - 0.3 * self._text.height:
                kind = rng.random()
                if kind < 0.015 and y + 6 * self._pitch < bottom:
                    self._ornament((x, y - 0.4 * self._pitch, x + width, y + 3.8 * self._pitch))
                    y += 4 * self._pitch
                elif kind < 0.06:
                    self._text.write(
                        self._sheet, (x, y), width, fill=rng.uniform(0.3, 0.8), align=0.5, red=rng.random() < 0.5
                    )
                else:
                    fill = rng.uniform(0.15, 0.9) if kind < 0.18 else 1.0
                    self._text.write(self._sheet, (x, y), width, fill=fill, red=kind > 0.97)
                y += self._pitch

    def _table(self, box: Box) -> None:
        rng, (left, top, right, bottom) = self._rng, box
        widths = rng.choice([1, 1.3, 2, 5], rng.integers(3, 8))
        borders = left + (right - left) * np.cumsum([0, *widths]) / widths.sum()
        rows = np.arange(top + self._text.height, bottom, max(self._pitch, 1.3 * self._text.height))
        for x in borders[1:-1]:
            self._rule((x, top, x, bottom))
        for y in rows[:: rng.integers(1, 12)] + 0.33 * self._text.height:
            self._rule((left, y, right, y))
        for start, end in pairwise(borders):
            filled, align = rng.uniform(0.4, 1), rng.integers(3) / 2
            for y in rows[rng.random(len(rows)) < filled]:
                figures = end - start < 130
                fill = 1.0 if figures else rng.uniform(0.4, 1)
                self._text.write(self._sheet, (start + 4, y), end - start - 8, fill=fill, align=align, figures=figures)

    def _marginalia(self, box: Box) -> None:
        rng, (left, y, right, bottom) = self._rng, box
        while (y := y + rng.uniform(30, 200)) < bottom - 150:
            angle = math.radians(rng.uniform(-45, 45)) * (rng.random() < 0.4)
            rise = (right - left) * math.tan(angle)
            y += max(0, -rise)
            for _ in range(rng.integers(1, 7)):
                self._notes.write(
                    self._sheet, (left, y), (right - left) / math.cos(angle), fill=rng.uniform(0.7, 1), angle=angle
                )
                y += 1.2 * self._notes.height / math.cos(angle)
            y += max(0, rise)

    def _ornament(self, box: Box) -> None:
        """A row of one mirrored tangle of arcs: as busy and as regular as writing, but none."""
        rng, (left, top, right, bottom) = self._rng, map(round, box)
        side = int(rng.integers(12, max(13, bottom - top)))
        tile = np.zeros((side, side), np.float32)
        for _ in range(rng.integers(3, 4 + side // 3)):
            centre, axes = rng.integers(0, side, 2).tolist(), rng.integers(2, side // 2, 2).tolist()
            cv2.ellipse(
                tile, centre, axes, rng.uniform(0, 180), 0, rng.uniform(120, 360), (1,), int(rng.integers(1, 3))
            )
        window = self._sheet.ink[0, top : top + (bottom - top) // side * side, left:right]
        window[:] = np.pad(tile, ((0, len(window)), (0, window.shape[1])), "symmetric")[
            : len(window), : window.shape[1]
        ]
