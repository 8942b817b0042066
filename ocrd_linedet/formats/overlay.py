"""Pictures of a page with its layout drawn on it."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..geometry.polylines import box_outline
from ..geometry.raster import SUBPIXEL_BITS, fixed_point
from ..layout import NO_WRITING, Page, Points, Rejection
from .images import PageImage, Pixels

Colour = tuple[int, int, int]

_LONG_SIDE = 2000
# The picture of a place: its longer side in pixels, and the least that it reaches out, as a share of the page.
_PLACE_SIDE, _MIN_PLACE_SHARE = 320, 0.07
# Neighbouring lines alternate, or in a table the rows, so that a merge or a split shows.
_LINE_COLOURS: tuple[Colour, ...] = ((0, 114, 178), (230, 159, 0))
_BASELINE: Colour = (213, 30, 0)
_REGION: Colour = (0, 140, 90)
_NON_TEXT: Colour = (190, 0, 190)
_LABEL: Colour = (0, 0, 160)
_REJECTED: Colour = (230, 0, 60)
_NO_WRITING: Colour = (0, 170, 200)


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


def _draw_rejections(canvas: Pixels, rejections: Sequence[Rejection]) -> None:
    """Marks that are plainly no writing are many, and get no label."""
    for rejection in rejections:
        line = rejection.line
        is_plain = rejection.reason == NO_WRITING
        draw_paths(canvas, [line.outline], _NO_WRITING if is_plain else _REJECTED, closed=True)
        if not is_plain and (line.baseline is not None or line.confidence is not None):
            confidence = f" {line.confidence:.2f}" if line.confidence else ""
            _label(canvas, f"{rejection.stage}: {rejection.reason}{confidence}", line.outline, _REJECTED, size=0.4)


def draw_overlay(image: PageImage, page: Page, with_rejections: bool = False) -> Pixels:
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
    _draw_rejections(canvas, page.rejections if with_rejections else ())
    return canvas


def draw_place(image: PageImage, page: Page, corners: Points) -> Pixels:
    """Shows the box between (2, 2) corners of the page, with its surroundings and the lines there."""
    size = np.array(image.size)
    corners = corners * size / (page.width or size[0], page.height or size[1])
    reach = np.maximum(np.ptp(corners, axis=0).max() * 0.7, _MIN_PLACE_SHARE * size.max()) * np.array([1, 0.6])
    low = np.floor(np.minimum(corners[0], corners.mean(axis=0) - reach)).clip(0, size - 1)
    high = np.ceil(np.maximum(corners[1], corners.mean(axis=0) + reach)).clip(low + 1, size)
    scale = _PLACE_SIDE / (high - low).max()
    canvas = image.part(np.array([low, high])).scaled(scale).copy()
    lines = [(line.outline - low) * scale for line in page.resized(*image.size).lines]
    draw_areas(canvas, [(outline, _LINE_COLOURS[0]) for outline in lines])
    box = box_outline(*((corners - low) * scale + [[-3], [3]]).ravel())
    draw_paths(canvas, [box], _REJECTED, closed=True, thickness=2)
    return canvas
