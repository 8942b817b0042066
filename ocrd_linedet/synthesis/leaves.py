"""Manuscript leaves whose lines are long, close and without spaces, between ruled margins or in a frame."""

import cv2
import numpy as np

from ..geometry.polylines import box_outline
from ..layout import Region, Role
from .graphics import Box
from .pen import Pen, Sheet, Style

_NO_OUTLINE = np.empty((0, 2))


def _rule_margins(rng: np.random.Generator, sheet: Sheet, box: Box) -> None:
    """Up to four rules in black or red, at the sides or all around."""
    left, top, right, bottom = box
    is_frame = rng.random() < 0.45
    outset = rng.uniform(0, 8)
    for _ in range(rng.integers(0, 5)):
        corners = box_outline(left - outset, top - outset, right + outset, bottom + outset).round().astype(np.int32)
        paths = [corners] if is_frame else [corners[[1, 2]], corners[[3, 0]]]
        cv2.polylines(sheet.ink[rng.integers(2)], paths, True, (rng.uniform(0.4, 1),), int(rng.integers(1, 4)))
        outset += rng.uniform(3, 8)


def _fill_leaf(rng: np.random.Generator, sheet: Sheet, pen: Pen, large: Pen, box: Box) -> None:
    left, y, right, bottom = box
    pitch = pen.height * (rng.uniform(1, 1.35) if rng.random() < 0.7 else rng.uniform(1.35, 2.2))

    def begin(role: Role) -> None:
        sheet.regions.append(Region(_NO_OUTLINE, role=role))

    if rng.random() < 0.5:
        begin("heading")
        fill = rng.uniform(0.4, 1)
        is_red = rng.random() < 0.7
        large.write(sheet, (left, y + large.height), right - left, fill=fill, align=0.5, red=is_red)
        y += large.height * rng.uniform(1.2, 1.8)
    begin("paragraph")
    for foot in np.arange(y + 0.8 * pen.height, bottom - 0.3 * pen.height, pitch):
        fill = 1.0 if rng.random() < 0.93 else rng.uniform(0.2, 0.9)
        pen.write(sheet, (left, foot), right - left, fill=fill, red=rng.random() < 0.04)
    if rng.random() < 0.5:
        begin("page-number")
        pen.write(sheet, (right + 30, rng.uniform(y + pen.height, bottom)), 45, figures=True)


def draw_leaves(rng: np.random.Generator, sheet: Sheet, style: Style, height: float, box: Box) -> None:
    left, top, right, bottom = box
    pen, large = (Pen(rng, style, height * factor) for factor in (1, rng.uniform(1, 1.6)))
    count = int(rng.integers(1, 4))
    for start in top + (bottom - top) / count * np.arange(count):
        text = left + rng.uniform(20, 70), start + 35, right - 60, start + (bottom - top) / count - 35
        _rule_margins(rng, sheet, text)
        _fill_leaf(rng, sheet, pen, large, text)
