"""A line as a post-processor leaves it, and the step that gives it an outline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..formats.images import PageImage
from ..geometry.polylines import length, simplify, weighted_median
from ..geometry.raster import fill_polygons
from ..geometry.seams import Band, carve_outlines
from ..geometry.shapes import as_area, bridge_parts, outline_of
from ..layout import Line, Points, map_lines
from ..preprocessing.view import View, largest_scale
from ..timing import stage

# Line heights by which a written baseline may depart from the traced one, and a plain outline from its heights.
_BASELINE_TOLERANCE, _PLAIN_TOLERANCE = 0.03, 0.05
# Pixels of line height at which outlines are drawn, whatever the network saw.
_OUTLINE_HEIGHT = 20
# Pixels of the image. With less, rounding would carry a baseline out of its outline.
_BASELINE_ROOM = 1.5
# Of the page's full ink; paler pixels may be grain or show-through.
_INKED = 0.5


@dataclass(frozen=True, eq=False)
class LineCandidate:
    """A baseline with heights, in the pixels of a view."""

    band: Band
    confidence: float
    kind: str | None = None
    contour: Points | None = None  # of the mask that it was made from

    def line(self, outline: Points) -> Line:
        baseline = simplify(self.band.baseline, _BASELINE_TOLERANCE * self.band.height)
        return Line(outline, baseline, self.confidence, kind=self.kind)

    def plain_line(self) -> Line:
        """Its outline follows the heights alone, which saves the search for seams."""
        band = self.band
        edges = band.baseline + band.up * band.ascent[:, None], band.baseline - band.up * band.descent[:, None]
        top, bottom = (simplify(edge, _PLAIN_TOLERANCE * band.height) for edge in edges)
        return self.line(np.vstack([top, bottom[::-1]]))


def typical_height(candidates: Sequence[LineCandidate]) -> float:
    """The median by length of line."""
    return weighted_median(
        *np.array([(candidate.band.height, length(candidate.band.baseline)) for candidate in candidates]).T
    )


def covered_ink(candidates: Sequence[LineCandidate], view: View, max_height: float) -> float:
    """The share of the view's ink that lies within their heights, taken as at most this; 0 if it has no ink."""
    polygons = []
    ink = view.ink > _INKED
    for band in (candidate.band for candidate in candidates):
        up = band.up * max_height / max(max_height, band.height)
        top, bottom = (band.baseline + reach[:, None] * up for reach in (band.ascent, -band.descent))
        polygons.append(np.vstack([top, bottom[::-1]]).round() + 0.5)  # on pixel centres
    return float(fill_polygons(polygons, *view.size, 1)[ink].mean()) if ink.any() else 0.0


def draw_outlines(candidates: Sequence[LineCandidate], view: View, stroke_room: float | None = None) -> list[Line]:
    """In the view's pixels, with outlines that follow its ink."""
    with stage("outline"):
        bands = [candidate.band for candidate in candidates]
        outlines = carve_outlines(bands, view.depth, stroke_room, view.contrast.ink_depth)
        return [candidate.line(outline) for candidate, outline in zip(candidates, outlines, strict=True)]


def _include_baseline(contour: Points, line: Line) -> Points:
    """A tight mask ends at its baseline or just above. Only what lies inside an outline may be written of that."""
    assert line.baseline is not None
    area = as_area(contour)
    strip = shapely.linestrings(line.baseline).buffer(_BASELINE_ROOM, cap_style="flat")
    return contour if area.is_empty or area.covers(strip) else outline_of(bridge_parts(area.union(strip)))


def draw_outlines_on_image(candidates: Sequence[LineCandidate], view: View, image: PageImage, grow: bool) -> list[Line]:
    """In the image's pixels, from a view of all of it. Without `grow`, a candidate's contour is its outline."""
    if not candidates:
        return []
    scale = view.size[0] / image.size[0]
    zoom = min(_OUTLINE_HEIGHT / typical_height(candidates), largest_scale(image.size) / scale)
    finer = [replace(candidate, band=candidate.band.resampled(zoom, 2)) for candidate in candidates]
    factors = np.array(image.size) / view.size
    lines = map_lines(draw_outlines(finer, View.of(image, scale * zoom)), lambda points: points * factors / zoom)
    for line, candidate in zip(lines, candidates, strict=True):
        if not grow and candidate.contour is not None:
            line.outline = _include_baseline(candidate.contour * factors, line)
    return lines
