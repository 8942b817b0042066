"""What a page's ground truth says about its structure, and on which topics it says anything at all."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise
from typing import Literal

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.polylines import length, line_height
from ..geometry.shapes import as_areas
from ..layout import ROLES, Page, Points, Region, TextDirection, map_paths
from .direction import labelled_direction

# "zones" are the roles that SegmOnto has too; "paragraphs" adds headings, footnotes and the start of each paragraph.
Topic = Literal["non-text", "rules", "tables", "cells", "zones", "paragraphs", "direction"]

# A short line in line heights; and the number and the share of such lines that may be a table's.
_SHORT_LINE, _MIN_SHORT_LINES, _MIN_SHORT_SHARE = 5.0, 12, 0.3
# A text region counts as untranscribed when lines cover less of it than this.
_MIN_COVER = 0.1


@dataclass(frozen=True, eq=False)
class Shape:
    """`label` is a role, a kind of non-text region, "table", "first-line", "untranscribed" or a kind of cell border."""

    label: str
    points: Points


@dataclass(frozen=True, eq=False)
class StructureLabels:
    polygons: tuple[Shape, ...] = ()
    polylines: tuple[Shape, ...] = ()
    # A page that does not label a thing teaches nothing about it.
    topics: frozenset[Topic] = frozenset()
    direction: TextDirection | None = None

    @cached_property
    def _boxes(self) -> NDArray[np.float64]:
        shapes = (*self.polygons, *self.polylines)
        return np.array([[*shape.points.min(axis=0), *shape.points.max(axis=0)] for shape in shapes]).reshape(-1, 4)

    def within(self, low: Points, high: Points) -> "StructureLabels":
        """The shapes that may reach into the box between these two corners."""
        is_near = np.asarray(((self._boxes[:, :2] < high) & (self._boxes[:, 2:] > low)).all(axis=1))
        polygons = compress(self.polygons, is_near)
        polylines = compress(self.polylines, is_near[len(self.polygons) :])
        return replace(self, polygons=tuple(polygons), polylines=tuple(polylines))

    def with_polygons(self, polygons: list[Shape]) -> "StructureLabels":
        return replace(self, polygons=(*self.polygons, *polygons))

    def mapped(self, move: Callable[[Points], Points]) -> "StructureLabels":
        """`move` is called once, for all points together."""
        shapes = (*self.polygons, *self.polylines)
        if not shapes:
            return self
        moved = map_paths([shape.points for shape in shapes], move)
        shapes = tuple(Shape(shape.label, points) for shape, points in zip(shapes, moved, strict=True))
        return replace(self, polygons=shapes[: len(self.polygons)], polylines=shapes[len(self.polygons) :])


def centre_line(outline: Points) -> Points:
    """(2, 2): the long axis of the smallest rectangle around a thin outline."""
    corners = cv2.boxPoints(cv2.minAreaRect(outline.astype(np.float32))).astype(float)
    if length(corners[:2]) > length(corners[1:3]):
        corners = np.roll(corners, 1, axis=0)
    return corners.reshape(2, 2, 2).mean(axis=1)


def _drawn_separators(page: Page) -> list[Shape]:
    """Inside a table, editors put a separator on every border, whether or not a rule is drawn there."""
    tables = shapely.union_all(shapely.buffer(as_areas([table.outline for table in page.tables]), 0.01 * page.width))
    paths = [centre_line(region.outline) for region in page.non_text_regions if region.kind == "rule"]
    return [Shape("rule", path) for path in paths if not tables.intersects(shapely.points(path.mean(axis=0)))]


def cell_borders(page: Page) -> Iterator[Shape]:
    for region in page.regions:
        for start, stop in pairwise([*region.outline, *region.outline[:1]] if region.cell else []):
            run, rise = np.abs(stop - start)
            yield Shape("row-border" if run > rise else "column-border", np.array([start, stop]))


def untranscribed_regions(page: Page) -> list[Region]:
    """Those whose writing has no lines. It is real writing, so it must not be learnt as background."""
    empty = [region for region in page.regions if not (region.lines or region.cell or region.role == "drop-capital")]
    if not empty:
        return []
    areas, text = (as_areas([part.outline for part in parts]) for parts in (empty, page.lines))
    covered = shapely.area(shapely.intersection(areas, shapely.union_all(text)))
    return list(compress(empty, covered < _MIN_COVER * shapely.area(areas)))


def _may_hold_a_table(page: Page) -> bool:
    """Ground truth often leaves a table unmarked. Its many short lines give it away."""
    lengths = [length(line.baseline) / max(1, line_height(line)) for line in page.lines if line.baseline is not None]
    return sum(line_length < _SHORT_LINE for line_length in lengths) >= max(
        _MIN_SHORT_LINES, _MIN_SHORT_SHARE * len(lengths)
    )


def labelled_topics(page: Page) -> frozenset[Topic]:
    roles = {region.role for region in page.regions} - {None}
    # Editors call every region a paragraph by default, so one role alone is no labelling.
    has_roles = len(roles) > 1 and "paragraph" in roles
    has_cells = any(region.cell for region in page.regions)
    labelled: dict[Topic, bool] = {
        "non-text": "paragraph" in roles or any(region.kind != "rule" for region in page.non_text_regions),
        "rules": bool(_drawn_separators(page)),
        "tables": bool(page.tables) or not _may_hold_a_table(page),
        "cells": has_cells,
        "zones": has_roles,
        "paragraphs": has_roles and all(region.kind in ROLES for region in page.regions if region.role == "paragraph"),
        "direction": labelled_direction(page) is not None,
    }
    return frozenset(topic for topic, is_labelled in labelled.items() if is_labelled)


def structure_labels(page: Page) -> StructureLabels:
    """For a page whose lines have outlines and baselines."""
    polygons = [Shape(region.kind, region.outline) for region in page.non_text_regions if region.kind != "rule"]
    polygons += [Shape("table", table.outline) for table in page.tables]
    polygons += [Shape("untranscribed", region.outline) for region in untranscribed_regions(page)]
    for region in page.regions:
        if region.role == "drop-capital":
            polygons.append(Shape(region.role, region.outline))
        elif region.role and region.role != "paragraph":
            polygons += [Shape(region.role, line.outline) for line in region.lines]
        if region.lines:
            polygons.append(Shape("first-line", region.lines[0].outline))
    polygons = [shape for shape in polygons if len(shape.points) >= 3]
    polylines = (*_drawn_separators(page), *cell_borders(page))
    return StructureLabels(tuple(polygons), polylines, labelled_topics(page), labelled_direction(page))
