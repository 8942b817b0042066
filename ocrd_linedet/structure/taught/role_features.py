"""What a stored classifier of roles is told about each line. It is geometry alone, measured in line heights."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ...geometry.polylines import weighted_median
from ...geometry.raster import spans
from ..networks import Columns, squash
from ..order.block_layout import BlockLayout
from ..order.extents import Extents
from .type_size import against_largest, change_in_order, since_a_break

Values = NDArray[np.float64]

# A line belongs to the body if it has this share of the typical length and its block this many lines.
_BODY_LENGTH, _BODY_LINES = 0.5, 3
# The lines of the body that give the edges of a column.
_COLUMN_LINES = 7
# Upright strips into which the page is cut, to tell what lies above and below a line.
_STRIPS = 64
# Line heights that stand for "no such neighbour".
_FAR = 30.0


@dataclass(frozen=True, eq=False)
class _Body:
    """The running text of a page, against which all its lines are measured. Each array has an entry for every line."""

    line_height: float
    line_length: float
    holds: NDArray[np.bool_]
    nearest: NDArray[np.intp]  # (lines, _COLUMN_LINES): lines of the body, nearest first
    # The edges of the column that a line belongs to, or lies beside.
    column_left: Values
    column_right: Values

    @classmethod
    def of(cls, layout: BlockLayout) -> "_Body":
        extents = layout.extents
        lengths = layout.extents.lengths
        line_length = weighted_median(lengths, lengths)
        block_sizes = np.bincount(layout.block)[layout.block]
        holds = (lengths >= _BODY_LENGTH * line_length) & (block_sizes >= _BODY_LINES)
        if not holds.any():
            holds = lengths >= line_length
        members = np.flatnonzero(holds)
        middles = np.column_stack([extents.middle, extents.y])
        ranks = list(range(1, min(_COLUMN_LINES, len(members)) + 1))
        nearest = members[KDTree(middles[members]).query(middles, ranks)[1]]
        column_left, column_right = (np.median(edge[nearest], axis=1) for edge in (extents.left, extents.right))
        return cls(weighted_median(extents.height, lengths), line_length, holds, nearest, column_left, column_right)

    def measured(self, distances: Columns) -> Columns:
        """Turns pixels into features."""
        return {name: squash(pixels / self.line_height) for name, pixels in distances.items()}


def role_features(layout: BlockLayout) -> Columns:
    """Returns a value for each line under each name."""
    body = _Body.of(layout)
    above, below = layout.neighbours
    pitches = _pitches(layout.extents, above, body.line_height)
    neighbours = np.array([above, below])
    lengths = layout.extents.lengths
    # As long as both its neighbours, which the lines of a title are not.
    is_flush = (neighbours != np.arange(len(above))) & (np.abs(lengths[neighbours] / lengths - 1) < 0.15)
    is_inner = body.holds & is_flush.all(axis=0)
    # The space before a paragraph is no part of its pitch.
    inner_pitches = np.minimum(pitches, pitches[below]).clip(body.line_height / 4)
    return (
        _size(layout, body)
        | _place_in_column(layout, body)
        | _place_on_page(layout, body)
        | _place_in_order(layout, body)
        | _place_by_figures(layout, body)
        | change_in_order("height", layout, layout.extents.height)
        | change_in_order("pitch", layout, pitches.clip(body.line_height / 4))
        | against_largest("height", layout.extents.height, neighbours, layout.extents, is_inner)
        | against_largest("pitch", inner_pitches, neighbours, layout.extents, is_inner)
        | since_a_break(layout.extents, above, below, pitches)
        | _against_neighbour("above", above, layout.extents, body, float(np.median(pitches)))
        | _against_neighbour("below", below, layout.extents, body, float(np.median(pitches)))
        | _gap_in_row("after", layout.extents.ends, layout.extents.starts, layout.extents, body)
        | _gap_in_row("before", layout.extents.starts, layout.extents.ends, layout.extents, body)
    )


def alone_in_row(columns: Columns) -> Columns:
    """Returns the features that each line would have if no other stood in its row."""
    count = len(columns["length"])
    far = squash(np.full(count, _FAR))
    typical = np.zeros(count)
    return columns | {"gap_before": far, "gap_after": far, "length_before": typical, "length_after": typical}


def _log_ratio(values: Values, reference: Values | float) -> Values:
    return 2 * np.log(values / reference)


def _size(layout: BlockLayout, body: _Body) -> Columns:
    extents = layout.extents
    lengths = layout.extents.lengths
    block_left, _, block_right, _ = layout.boxes[layout.block].T
    return body.measured({"length": lengths, "block_width": block_right - block_left}) | {
        "height_to_page": _log_ratio(extents.height, body.line_height),
        "height_to_column": _log_ratio(extents.height, np.median(extents.height[body.nearest], axis=1)),
        "length_to_page": _log_ratio(lengths, body.line_length),
        "in_body": body.holds,
        "slope": np.abs(extents.slope),
        "page_lines": np.full(len(lengths), np.log1p(len(lengths))),
        "page_line_length": np.full(len(lengths), np.log1p(body.line_length / body.line_height)),
    }


def _place_in_column(layout: BlockLayout, body: _Body) -> Columns:
    extents = layout.extents
    return body.measured(
        {
            "indent": extents.left - body.column_left,
            "right_overhang": extents.right - body.column_right,
            "start_past_column": extents.left - body.column_right,
            "end_in_column": extents.right - body.column_left,
            "off_centre": extents.middle - (body.column_left + body.column_right) / 2,
            "left_in_body": extents.left - extents.left[body.holds].min(),
            "right_in_body": extents.right - extents.right[body.holds].max(),
        }
    )


def _place_on_page(layout: BlockLayout, body: _Body) -> Columns:
    y = layout.extents.y
    body_top, body_bottom = _skyline(layout.extents, body.holds)
    top, bottom = _skyline(layout.extents, np.ones(len(y), bool))
    edges = {
        "body_top": body_top,
        "body_bottom": body_bottom,
        "strip_top": top,
        "strip_bottom": bottom,
        "column_top": body_top[body.nearest[:, 0]],
        "column_bottom": body_bottom[body.nearest[:, 0]],
        "page_top": y.min(),
        "page_bottom": y.max(),
    }
    distances = {f"below_{name}": y - edge for name, edge in edges.items()}
    return body.measured(distances) | {"beside_body": body_top == body_bottom}


def _skyline(extents: Extents, is_chosen: NDArray[np.bool_]) -> tuple[Values, Values]:
    """Returns the least and the greatest y of the chosen lines that share an upright strip with each line."""
    strip_width = (extents.right.max() - extents.left.min() + 1) / _STRIPS
    first, last = (((x - extents.left.min()) / strip_width).astype(np.intp) for x in (extents.left, extents.right))
    line, strip = spans(first, last + 1)

    def least(y: Values) -> Values:
        of_strip = np.full(_STRIPS + 1, np.inf)
        np.minimum.at(of_strip, strip[is_chosen[line]], y[line[is_chosen[line]]])
        of_line = np.minimum.reduceat(of_strip[strip], np.searchsorted(line, np.arange(len(y))))
        return np.where(np.isfinite(of_line), of_line, y)

    return least(extents.y), -least(-extents.y)


def _place_by_figures(layout: BlockLayout, body: _Body) -> Columns:
    """Measures the way up and down to the nearest picture or table."""
    extents = layout.extents
    left, top, right, bottom = layout.figures.T[..., None]
    is_in_column = (extents.right > left) & (extents.left < right)
    is_lower = extents.y > (top + bottom) / 2
    far = _FAR * body.line_height
    gaps = {
        "below_figure": np.where(is_in_column & is_lower, extents.y - extents.height - bottom, far),
        "above_figure": np.where(is_in_column & ~is_lower, top - extents.y, far),
    }
    return body.measured({name: to_each.min(axis=0, initial=far).clip(0) for name, to_each in gaps.items()})


def _place_in_order(layout: BlockLayout, body: _Body) -> Columns:
    y = layout.extents.y
    block_sizes = np.bincount(layout.block)
    place_in_block = layout.column_rank - (block_sizes.cumsum() - block_sizes)[layout.block]
    downwards = np.sort(y)
    counts = {
        "earlier_in_block": place_in_block,
        "later_in_block": block_sizes[layout.block] - 1 - place_in_block,
        "higher_lines": np.searchsorted(downwards, y - body.line_height / 2),
        "lower_lines": len(y) - np.searchsorted(downwards, y + body.line_height / 2),
    }
    return {name: np.log1p(count) for name, count in counts.items()}


def _pitches(extents: Extents, above: NDArray[np.intp], line_height: float) -> Values:
    """Returns each line's distance from the one above it. A line without one gets the usual distance."""
    distances = extents.y - extents.y[above]
    has_above = above != np.arange(len(above))
    return np.where(has_above, distances, np.median(distances[has_above]) if has_above.any() else line_height)


def _against_neighbour(side: str, other: NDArray[np.intp], extents: Extents, body: _Body, pitch: float) -> Columns:
    is_missing = other == np.arange(len(other))
    # A paragraph's indent and the space before it are small, so they are magnified.
    distances = {
        "indent": 3 * (extents.left - extents.left[other]),
        "space": 3 * np.where(is_missing, 0, np.abs(extents.y - extents.y[other]) - pitch),
        "longer": extents.right - extents.right[other],
        "right_overhang": extents.right[other] - body.column_right,
    }
    columns = body.measured(distances) | {
        "height": _log_ratio(extents.height, extents.height[other]),
        "is_missing": is_missing,
        "in_body": body.holds[other],
    }
    return {f"{side}_{name}": values for name, values in columns.items()}


def _gap_in_row(side: str, tips: Values, facing_tips: Values, extents: Extents, body: _Body) -> Columns:
    """Measures the way to the next line in the same row, and that line's length."""
    far, stretch = _FAR * body.line_height, (1, 20)  # stretched downwards, so that other rows are far away
    gaps, found = KDTree(facing_tips * stretch).query(tips * stretch, [1, 2], distance_upper_bound=far)
    lines = np.arange(len(tips))
    choice = (found[:, 0] == lines).astype(int)  # a short line is nearest to itself
    lengths = np.append(extents.lengths, body.line_length)  # the last stands for no line
    return body.measured({f"gap_{side}": gaps[lines, choice].clip(max=far)}) | {
        f"length_{side}": _log_ratio(lengths[found[lines, choice]], body.line_length)
    }
