"""Pictures of a page with its layout drawn on it."""

from collections.abc import Sequence

import cv2

from ..geometry.raster import SUBPIXEL_BITS, fixed_point
from ..layout import Page, Points
from .images import PageImage, Pixels

Colour = tuple[int, int, int]

_LONG_SIDE = 2000
# Neighbouring lines alternate, or in a table the rows, so that a merge or a split shows.
_LINE_COLOURS: tuple[Colour, ...] = ((0, 114, 178), (230, 159, 0))
_BASELINE: Colour = (213, 30, 0)
_REGION: Colour = (0, 140, 90)
_NON_TEXT: Colour = (190, 0, 190)
_LABEL: Colour = (0, 0, 160)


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


def _label(canvas: Pixels, text: str, outline: Points, colour: Colour, size: float = 0.6) -> None:
    x, y = outline[outline.sum(axis=1).argmin()].astype(int).tolist()
    for ink, thickness in (((255, 255, 255), 4), (colour, 1)):
        cv2.putText(
            canvas, text, (max(0, x - 16), max(18, y - 2)), cv2.FONT_HERSHEY_SIMPLEX, size, ink, thickness, cv2.LINE_AA
        )


def draw_overlay(image: PageImage, page: Page) -> Pixels:
    """Lines, and regions with their number in reading order and their role. Cells show their row and column."""
    canvas = image.scaled(min(1.0, _LONG_SIDE / max(image.size))).copy()
    page = page.resized(canvas.shape[1], canvas.shape[0])
    areas = [
        (line.outline, _LINE_COLOURS[(region.cell.row if region.cell else index) % 2])
        for region in page.regions
        for index, line in enumerate(region.lines)
    ]
    draw_areas(canvas, areas + [(other.outline, _NON_TEXT) for other in page.non_text_regions])
    draw_paths(canvas, [line.baseline for line in page.lines if line.baseline is not None], _BASELINE, closed=False)
    draw_paths(canvas, [region.outline for region in page.regions], _REGION, closed=True, thickness=2)
    draw_paths(canvas, [table.outline for table in page.tables], _NON_TEXT, closed=True, thickness=2)
    draw_paths(canvas, [] if page.border is None else [page.border], _BASELINE, closed=True, thickness=3)
    for other in page.non_text_regions:
        _label(canvas, "" if other.kind == "rule" else other.kind, other.outline, _NON_TEXT)
    for number, region in enumerate(page.regions, 1):
        if region.cell:
            _label(canvas, f"{region.cell.row}:{region.cell.column}", region.outline, _LABEL, size=0.45)
        elif len(region.outline):
            _label(
                canvas, f"{number} {'' if region.role in (None, 'paragraph') else region.role}", region.outline, _LABEL
            )
    return canvas
