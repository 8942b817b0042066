"""Deals a page's lines out to regions that exist already."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.fitting import Frame
from ..geometry.polylines import line_height
from ..geometry.shapes import as_area, as_areas, is_covered, outline_of, polygons_in
from ..layout import Line

# A region takes a line of which it holds this share, however short the line is.
_MAIN_SHARE = 0.4
# It takes a smaller piece that is this many line heights high and long; less is a neighbour's ascenders or end.
_PIECE_HEIGHT, _PIECE_LENGTH = 0.6, 1.0


def distribute_lines(lines: Sequence[Line], frames: Sequence[Frame]) -> tuple[list[list[Line]], list[Line]]:
    """The lines of each frame, cut at its border, and the lines that fell in none.

    Where frames overlap, the one that holds more of the line gets it, and of equals the smaller.
    """
    areas = np.array([frame.area for frame in frames], dtype=object)
    tree = shapely.STRtree(areas)
    assigned: list[list[Line]] = [[] for _ in frames]
    unassigned = []
    for line in lines:
        rest = whole = as_area(line.outline)
        near = tree.query(whole)
        shares = np.round(shapely.area(shapely.intersection(whole, areas[near])) / max(whole.area, 1e-9), 1)
        placed = False
        for index in near[np.lexsort((shapely.area(areas[near]), -shares))]:
            for piece in polygons_in(rest if areas[index].covers(rest) else rest.intersection(areas[index])):
                part = replace(line, outline=outline_of(piece))
                if _is_substantial(part, line, piece.area, whole.area) and (fitted := frames[index].fit_line(part)):
                    assigned[index].append(fitted)
                    rest = rest.difference(areas[index])
                    placed = True
        if not placed:
            unassigned.append(line)
    return assigned, unassigned


def cut_to_frame(lines: Sequence[Line], frame: Frame) -> tuple[list[Line], int]:
    """What lies of the lines in the frame, not yet fitted to it, and the number of those that lie outside."""
    is_inside = shapely.covers(frame.area, as_areas([line.outline for line in lines]))
    parts = [
        [line] if inside else distribute_lines([line], [frame])[0][0]
        for line, inside in zip(lines, is_inside, strict=True)
    ]
    return [part for of_line in parts for part in of_line], parts.count([])


def _is_substantial(part: Line, line: Line, part_area: float, line_area: float) -> bool:
    height = line_height(line)
    is_piece = line_height(part) >= _PIECE_HEIGHT * height and part_area >= _PIECE_LENGTH * height**2
    return part_area >= _MAIN_SHARE * line_area or is_piece


def select_uncovered(lines: Sequence[Line], existing: NDArray[np.object_]) -> list[Line]:
    if not len(existing):
        return list(lines)
    return list(compress(lines, ~is_covered(as_areas([line.outline for line in lines]), existing)))
