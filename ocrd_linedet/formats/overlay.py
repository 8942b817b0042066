"""Pictures of a page with its layout drawn on it."""

from collections.abc import Sequence

import cv2

from ..geometry.raster import SUBPIXEL_BITS, fixed_point
from ..layout import Page, Points
from .images import PageImage, Pixels

Colour = tuple[int, int, int]

_LONG_SIDE = 2000
# Neighbouring lines alternate, so that a merge or a split shows.
_LINE_COLOURS: tuple[Colour, ...] = ((0, 114, 178), (230, 159, 0))
_BASELINE: Colour = (213, 30, 0)
_REGION: Colour = (0, 140, 90)


def draw_paths(canvas: Pixels, paths: Sequence[Points], colour: Colour, closed: bool, thickness: int = 1) -> None:
    points = [fixed_point(path) for path in paths if len(path)]
    cv2.polylines(canvas, points, closed, colour, thickness, cv2.LINE_AA, SUBPIXEL_BITS)


def draw_areas(canvas: Pixels, areas: Sequence[tuple[Points, Colour]]) -> None:
    """Tints each outline and draws its edge."""
    tinted = canvas.copy()
    for outline, colour in areas:
        if len(outline):
            cv2.fillPoly(tinted, [fixed_point(outline)], colour, shift=SUBPIXEL_BITS)
    cv2.addWeighted(canvas, 0.78, tinted, 0.22, 0, dst=canvas)
    for outline, colour in areas:
        draw_paths(canvas, [outline], colour, closed=True)


def draw_overlay(image: PageImage, page: Page) -> Pixels:
    """Outlines, baselines, and regions numbered in reading order."""
    canvas = image.scaled(min(1.0, _LONG_SIDE / max(image.size))).copy()
    page = page.resized(canvas.shape[1], canvas.shape[0])
    draw_areas(canvas, [(line.outline, _LINE_COLOURS[index % 2]) for index, line in enumerate(page.lines)])
    draw_paths(canvas, [line.baseline for line in page.lines if line.baseline is not None], _BASELINE, closed=False)
    draw_paths(canvas, [region.outline for region in page.regions], _REGION, closed=True, thickness=2)
    for number, region in enumerate(page.regions, 1):
        x, y = region.outline[region.outline.sum(axis=1).argmin()].astype(int).tolist()
        cv2.putText(canvas, str(number), (max(0, x - 16), max(18, y - 4)), cv2.FONT_HERSHEY_SIMPLEX, 0.7, _REGION, 2)
    return canvas
