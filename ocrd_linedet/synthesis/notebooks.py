"""Letters, notebooks and forms: running hands with a folio number in pencil, and entries on dotted lines."""

import cv2
import numpy as np

from ..layout import Region, Role
from .graphics import Box
from .pen import Pen, Sheet, Style

# Pixels that stay free for the holes of a punch.
PUNCHED_MARGIN = 70


def _begin(sheet: Sheet, role: Role) -> None:
    sheet.regions.append(Region(np.empty((0, 2)), role=role))


def _number_folio(rng: np.random.Generator, sheet: Sheet, pen: Pen, origin: tuple[float, float]) -> None:
    pencil = Sheet(np.zeros_like(sheet.ink), sheet.regions)
    _begin(sheet, "page-number")
    pen.write(pencil, origin, 3 * pen.height, figures=True, angle=rng.normal(0, 0.12), align=1)
    np.maximum(sheet.ink, pencil.ink * np.float32(rng.uniform(0.22, 0.7)), out=sheet.ink)


def draw_notebook(rng: np.random.Generator, sheet: Sheet, style: Style, height: float, box: Box) -> None:
    left, top, right, bottom = box
    pen = Pen(rng, style, height)
    _number_folio(rng, sheet, Pen(rng, style, height * rng.uniform(0.6, 1.2)), (right - rng.uniform(90, 140), top + 35))
    left, right = left + PUNCHED_MARGIN + rng.uniform(0, 50), right - rng.uniform(0, 90)
    pitch = height * (rng.uniform(0.95, 1.35) if rng.random() < 0.55 else rng.uniform(1.35, 2.2))
    slope, rag, endings = rng.normal(0, 0.012), rng.choice([0, 0.05, 0.2]), rng.choice([0.02, 0.1, 0.4])
    _begin(sheet, "paragraph")
    for foot in np.arange(top + rng.uniform(75, 130), bottom * min(1, rng.uniform(0.5, 1.6)), pitch):
        is_last = rng.random() < endings
        fill = rng.uniform(0.1, 0.85) if is_last else 1 - rag * rng.random()
        pen.write(sheet, (left + rng.normal(0, 3), foot), right - left, fill=fill, angle=slope)
        if is_last:
            _begin(sheet, "paragraph")


def _draw_blank(
    rng: np.random.Generator, sheet: Sheet, span: tuple[float, float], y: int, dash: tuple[int, int, int]
) -> None:
    """`dash` is the length, the step and the weight of the dots or dashes."""
    length, step, weight = dash
    darkness = rng.uniform(0.6, 1)
    for x in range(round(span[0]), round(span[1]), step):
        cv2.rectangle(sheet.ink[0], (x, y - weight), (x + length, y), (darkness,), cv2.FILLED)


def draw_filled_form(rng: np.random.Generator, sheet: Sheet, printed: Pen, hand: Pen, box: Box) -> None:
    """A label and its entry are lines of their own. The dots belong to neither."""
    left, top, right, bottom = box
    left += rng.uniform(20, 110)
    weight, step = int(rng.integers(0, 3)), int(rng.integers(4, 13))
    dash = int(rng.choice([weight, weight, weight, step // 2, step])), step, weight
    pitch, is_red = hand.height * rng.uniform(1.3, 3), rng.random() < 0.2
    for foot in np.arange(top + 2 * hand.height, bottom - hand.height, pitch):
        _begin(sheet, "paragraph")
        edges = np.linspace(left, right - 30, int(rng.choice([2, 2, 3])))
        for start, stop in zip(edges, edges[1:] - printed.height, strict=False):
            labels = sheet.regions[-1].lines
            count = len(labels)
            printed.write(sheet, (start, foot), stop - start, fill=rng.uniform(0.15, 0.45), align=0)
            start = labels[-1].outline[:, 0].max() + 0.4 * printed.height if len(labels) > count else start
            _draw_blank(rng, sheet, (start, stop), round(foot), dash)
            start += rng.uniform(1, 6) * printed.height
            if rng.random() < 0.85 and stop - start > 2 * hand.height:
                origin = start, foot - rng.uniform(-0.05, 0.3) * hand.height
                fill, figures = rng.uniform(0.15, 0.9), rng.random() < 0.2
                hand.write(sheet, origin, stop - start, fill=fill, align=0, figures=figures, red=is_red)
