"""Makes shapes fit to be written: whole pixels, valid, inside their parent, the baseline inside its outline."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..layout import Line, Points
from .shapes import all_at_once, as_area, outline_of, polygons_in

# Pixels. OCR-D's validator simplifies every outline by the first and then allows a child the second.
_SIMPLIFICATION, _SLACK = 1.0, 1.5
# Pixels by which a shape is drawn in from its parent's border, in turn, until rounding no longer carries it out.
_INSETS = (0, 1, 2, 4)
# Pixels between a region's border and its lines, where it must fall back on their hull.
_REGION_MARGIN = 2


def _as_validated(outline: Points) -> BaseGeometry | None:
    if len(outline) < 4 or outline.min() < 0 or not (polygon := shapely.polygons(outline)).is_valid:
        return None
    simple = polygon.simplify(_SIMPLIFICATION)
    return simple if simple.is_valid and not simple.is_empty else None


def is_valid_outline(outline: Points) -> bool:
    return _as_validated(outline) is not None


def _holds(outer: BaseGeometry, inner: BaseGeometry, slack: float = _SLACK) -> bool:
    return bool(outer.covers(inner) or (slack and outer.buffer(slack).contains(inner)))


def _round(points: Points) -> Points:
    points = np.rint(points) + 0.0  # no negative zero
    pairs = np.ascontiguousarray(points, float).view(complex)[:, 0]  # one comparison per point
    repeats = (pairs[1:] == pairs[:-1]).nonzero()[0]
    return np.delete(points, repeats + 1, axis=0) if len(repeats) else points


def _whole_pixel_outline(area: BaseGeometry) -> Points | None:
    """The largest part of an area, without its holes."""
    parts = [piece for part in polygons_in(area) for piece in polygons_in(shapely.set_precision(part, 1))]
    if not parts:
        return None
    outline = outline_of(max(parts, key=lambda part: part.area))
    return np.vstack([outline, outline[-1:]]) if len(outline) == 3 else outline  # PAGE wants four points


def _ever_larger(area: shapely.Polygon) -> Iterator[shapely.Polygon]:
    yield area
    yield area.buffer(1, join_style="mitre", mitre_limit=1.5)
    yield area.convex_hull.buffer(_REGION_MARGIN, join_style="mitre", mitre_limit=1.5)


class Frame:
    """The area that shapes must stay in: the image, a page's border or a region."""

    def __init__(self, outline: Points) -> None:
        self.area = as_area(outline)
        self._validated = self.area.simplify(_SIMPLIFICATION)
        shapely.prepare([self.area, self._validated])

    def accepts(self, outline: Points, baseline: Points | None = None, slack: float = _SLACK) -> bool:
        """Whether OCR-D's validator would take this outline in the frame, and the baseline in the outline."""
        polygon = _as_validated(outline)
        if polygon is None or not _holds(self._validated, polygon, slack):
            return False
        return baseline is None or (len(baseline) > 1 and _holds(polygon, shapely.linestrings(baseline), slack))

    def fit_outline(self, outline: Points) -> Points | None:
        """None only if the outline has next to nothing inside the frame."""
        rounded = _round(outline)
        if self.accepts(rounded, slack=0):
            return rounded
        # A shape that rounding destroys gives way to its hull, grown by a pixel.
        for area in (
            as_area(outline),
            shapely.multipoints(outline).convex_hull.buffer(1, cap_style="square", join_style="mitre"),
        ):
            for inset in _INSETS:
                clipped = _whole_pixel_outline(area.intersection(self.area.buffer(-inset) if inset else self.area))
                if clipped is not None and self.accepts(clipped):
                    return clipped
        return None

    def fit_lines(self, lines: Sequence[Line]) -> list[Line | None]:
        """As `fit_line` for each. Nearly all fit once they are rounded, and those are tested together."""
        rounded = [line.mapped(_round) for line in lines]
        plain = [
            index
            for index, line in enumerate(rounded)
            if len(line.outline) >= 4 and line.baseline is not None and len(line.baseline) > 1
        ]
        fits = np.zeros(len(lines), bool)
        if plain:
            polygons = shapely.polygons(all_at_once(shapely.linearrings, [rounded[index].outline for index in plain]))
            baselines = all_at_once(shapely.linestrings, [rounded[index].baseline for index in plain])
            simple = shapely.simplify(polygons, _SIMPLIFICATION)
            simple[~(shapely.is_valid(polygons) & shapely.is_valid(simple))] = None
            is_inside = shapely.covers(self._validated, simple) & (shapely.bounds(polygons).min(axis=1) >= 0)
            fits[plain] = is_inside & shapely.covers(simple, baselines)
        return [whole if fit else self.fit_line(line) for line, whole, fit in zip(lines, rounded, fits, strict=True)]

    def fit_line(self, line: Line) -> Line | None:
        """None only if the line has next to nothing inside the frame."""
        outline = _round(line.outline)
        baseline = None if line.baseline is None else _round(line.baseline)
        if self.accepts(outline, baseline, slack=0):
            return replace(line, outline=outline, baseline=baseline)
        clipped = self.fit_outline(line.outline)
        if clipped is None:
            return None
        return replace(
            line,
            outline=clipped,
            baseline=None if line.baseline is None else self._fit_baseline(line.baseline, clipped),
        )

    def _fit_baseline(self, baseline: Points, outline: Points) -> Points:
        polygon = shapely.polygons(outline)
        # A baseline that the frame has cut off is moved into what is left of the line.
        centre = np.array(polygon.representative_point().coords[0])
        chord = baseline[-1] - baseline[0]
        reach = polygon.length * (chord / np.hypot(*chord) if chord.any() else np.array([1.0, 0.0]))
        for path in (baseline, np.array([centre - reach, centre + reach])):
            for inset in _INSETS:
                stretch = longest_stretch(path, polygon.buffer(-inset) if inset else polygon)
                if stretch is not None and self.accepts(outline, stretch):
                    return stretch
        return outline[:2]

    def outline_holding(self, area: shapely.Polygon, children: NDArray[np.object_]) -> Points:
        """A valid outline for an area that covers its children, which fit this frame. It grows only if it must."""
        hulls = shapely.convex_hull(children)  # each holds its simplified child, and costs far less
        for shape in _ever_larger(area):
            outline = _round(outline_of(shape))
            if (outer := _as_validated(outline)) is None or not self._validated.covers(outer):
                if (clipped := self.fit_outline(outline_of(shape))) is None:
                    continue
                outline = clipped
                outer = _as_validated(clipped)
            grown = shapely.buffer(outer, _SLACK, quad_segs=2)
            shapely.prepare(grown)
            doubtful = children[~shapely.contains(grown, hulls)]
            if shapely.contains(grown, shapely.simplify(doubtful, _SIMPLIFICATION)).all():
                return outline
        # A concave frame can cut the hull in two; the frame itself holds every line.
        whole = _whole_pixel_outline(self.area)
        assert whole is not None
        return whole


def longest_stretch(path: Points, area: BaseGeometry) -> Points | None:
    """The longest part of a path inside an area, in the path's direction."""
    if len(path) < 2:
        return None
    parts = [part for part in shapely.get_parts(shapely.linestrings(path).intersection(area)) if part.length > 0]
    if not parts:
        return None
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts), directed=True))
    return _round(np.array(max(joined, key=lambda part: part.length).coords))
