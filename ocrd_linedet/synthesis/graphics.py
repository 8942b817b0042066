"""Things on a synthetic page that are no writing: rules, ornaments, woodcuts and staves."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from ..geometry.polylines import box_outline
from ..layout import NonTextKind, NonTextRegion, Points
from .pen import Sheet

# Left, top, right, bottom.
Box = tuple[float, float, float, float]


def draw_separator(rng: np.random.Generator, sheet: Sheet, box: Box, labelled: bool = True) -> None:
    """From one corner of the box to the other; thin or thick, and at times worn."""
    left, top, right, bottom = map(round, box)
    window = sheet.ink[0, max(0, top - 2) : bottom + 3, max(0, left - 2) : right + 3]
    stroke: NDArray[np.float32] = np.zeros_like(window)
    cv2.line(
        stroke, (2, 2), (right - left + 2, bottom - top + 2), (rng.uniform(0.4, 1),), int(rng.choice([1, 1, 2, 3]))
    )
    if rng.random() < 0.3:
        wear = rng.uniform(-0.3, 2, (len(stroke) // 12 + 2, stroke.shape[1] // 12 + 2)).astype(np.float32)
        stroke *= cv2.resize(wear, stroke.shape[::-1]).clip(0, 1)
    np.maximum(window, stroke, out=window)
    if labelled:
        sheet.non_text_regions.append(NonTextRegion(box_outline(left - 2, top - 2, right + 2, bottom + 2), "rule"))


def draw_border(sheet: Sheet, path: Points, darkness: float) -> None:
    """A table's rule, which is no region of its own."""
    cv2.polylines(sheet.ink[0], [np.rint(path).astype(np.int32)], False, (darkness,))


def place(sheet: Sheet, ink: NDArray[np.float32], box: Box, kind: NonTextKind) -> None:
    left, top = round(box[0]), round(box[1])
    sheet.stamp(ink, np.array([[1.0, 0, left], [0, 1, top]]), red=False)
    sheet.non_text_regions.append(NonTextRegion(box_outline(left, top, left + ink.shape[1], top + len(ink)), kind))


def canvas(box: Box) -> NDArray[np.float32]:
    return np.zeros((round(box[3] - box[1]), round(box[2] - box[0])), np.float32)


def draw_ornament(rng: np.random.Generator, sheet: Sheet, box: Box) -> None:
    """Rows of one mirrored tangle of arcs: as busy and as regular as writing, but none."""
    height, width = canvas(box).shape
    side = int(rng.integers(12, max(13, height)))
    tile = np.zeros((side, side), np.float32)
    for _ in range(rng.integers(3, 4 + side // 3)):
        centre, axes = rng.integers(0, side, 2).tolist(), rng.integers(2, side // 2, 2).tolist()
        cv2.ellipse(tile, centre, axes, rng.uniform(0, 180), 0, rng.uniform(120, 360), (1,), int(rng.integers(1, 3)))
    place(sheet, np.pad(tile, ((0, height), (0, width)), "symmetric")[: height // side * side, :width], box, "ornament")


def draw_divider(rng: np.random.Generator, sheet: Sheet, box: Box) -> None:
    """A small ornament between two texts: a rule that swells towards a knot in its middle."""
    height, width = canvas(box).shape
    half = np.zeros((height, width // 2), np.float32)
    swelling = np.linspace(0, 1, half.shape[1]) ** rng.uniform(1, 3) * rng.uniform(0.08, 0.25) * height + 0.6
    half[np.abs(np.arange(height) - height // 2)[:, None] < swelling] = 1
    knot = max(6, round(half.shape[1] * rng.uniform(0.1, 1)))
    half[:, -knot:] *= rng.random() < 0.5
    for _ in range(3 + knot // 4):
        reach = rng.random()
        radii = np.maximum(2, rng.uniform(0.1, 0.5, 2) * height * (1 - 0.6 * reach)).astype(int).tolist()
        centre = round(half.shape[1] - reach * knot), int(rng.integers(radii[1], height - radii[1] + 1))
        cv2.ellipse(half, centre, radii, 0, rng.uniform(0, 180), 360, (1,), int(rng.choice([1, 1, 2, 2, -1])))
    half = np.maximum(half, half[::-1]) if rng.random() < 0.6 else half
    place(sheet, np.hstack([half, half[:, ::-1]]), box, "ornament")


def draw_photograph(rng: np.random.Generator, sheet: Sheet, box: Box) -> None:
    """Tones with soft and with sharp edges."""
    size = canvas(box).shape[::-1]
    coarse, middle, fine = (
        cv2.resize(rng.standard_normal((n, n), np.float32), size, interpolation=cv2.INTER_CUBIC) for n in (4, 12, 50)
    )
    tones = rng.uniform(0.2, 0.5) + 0.12 * (coarse + np.sign(middle + coarse) + 0.4 * fine * (middle > 0))
    place(sheet, np.asarray(tones.clip(0.05, 1), np.float32), box, "picture")


def draw_woodcut(rng: np.random.Generator, sheet: Sheet, box: Box) -> None:
    """Overlapping shapes, each with a contour and hatched its own way."""
    ink = canvas(box)
    y, x = np.indices(ink.shape, np.float32)
    for _ in range(rng.integers(8, 30)):
        shape = np.zeros(ink.shape, np.uint8)
        corners = rng.uniform(0, ink.shape[::-1]) + rng.normal(0, rng.uniform(0.08, 0.3) * min(ink.shape), (6, 2))
        cv2.fillPoly(shape, [corners.astype(np.int32)], (1,))
        shape = np.asarray(cv2.medianBlur(shape, 9), np.uint8)
        angle = rng.uniform(0, math.pi) * (rng.random() < 0.7)
        phase = y * math.cos(angle) + x * math.sin(angle) + rng.uniform(0, 4) * np.sin(x / rng.uniform(5, 30))
        np.copyto(ink, np.sin(phase * rng.uniform(0.7, 1.8)) > rng.uniform(-0.8, 1.3), where=shape > 0)
        np.maximum(ink, cv2.morphologyEx(shape, cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8)), out=ink)
    if rng.random() < 0.7:
        cv2.rectangle(ink, (1, 1), (ink.shape[1] - 2, len(ink) - 2), (1,), 2)
    place(sheet, ink, box, "picture")


def draw_stave(rng: np.random.Generator, sheet: Sheet, box: Box, square_notes: bool) -> None:
    ink = canvas(box)
    count = 4 if square_notes else 5
    step, x = len(ink) / (count + 1), 8.0
    for row in range(1, count + 1):
        cv2.line(ink, (0, round(row * step)), (ink.shape[1], round(row * step)), (0.8,), 1)
    level = rng.uniform(1, count)
    radius = max(2, round(0.48 * step))
    pace = rng.uniform(1.6, 4)
    while (x := x + step * pace * rng.uniform(0.7, 1.4)) < ink.shape[1] - step:
        level = float(np.clip(level + rng.integers(-2, 3) / 2, 0.7, count + 0.3))
        column, y = round(x), round(level * step)
        if rng.random() < 0.12:
            cv2.line(ink, (column, round(step)), (column, round(count * step)), (1,), 1)
            continue
        if square_notes:
            cv2.rectangle(ink, (column - radius, y - radius), (column + radius, y + radius), (1,), cv2.FILLED)
        else:
            cv2.ellipse(ink, (column, y), (radius + 1, radius), -20, 0, 360, (1,), int(rng.choice([-1, -1, 1])))
        if not square_notes or rng.random() < 0.3:
            side = 1 if level > count / 2 + 0.5 else -1
            cv2.line(ink, (column + side * radius, y), (column + side * radius, round(y - side * 3 * step)), (1,), 1)
    place(sheet, ink, box, "music")
