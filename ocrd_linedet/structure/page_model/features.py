"""The page model's inputs, for each line and each pair. Lengths are in line heights.

A name that starts with "ink", "map", "rule" or "sheet" tells the feature's source. It is 0 where that is missing.
"""

import numpy as np
from numpy.typing import NDArray

from ...geometry.polylines import weighted_median
from ..maps import AREA_MAPS, DIRECTION_MAPS
from ..measures.page import MeasuredPage
from ..measures.rules import REACHES, SIDES
from ..measures.typography import PROFILE_BANDS
from ..networks import Columns, squash
from ..order.block_layout import BlockLayout
from .candidates import find_nearest

Values = NDArray[np.float64]

_LATTICES = {"rule": "rule", "border": "map_border", "faint_border": "map_faint_border"}
# The map of footnotes is right on the pages that linenet has learnt, and so would be trusted where it fails.
_MAPS = [name for name in AREA_MAPS if name not in (*DIRECTION_MAPS, "footnote")]
_SIZES = "x_height", "stroke_width", "stroke_pitch", "darkness"
_LOOKS = "slant", "spacing", "first_rise", "first_height", *(f"profile{band}" for band in range(PROFILE_BANDS))
# Line heights that stand for "none near", and the long lines that give the edges of a column.
_FAR, _COLUMN_LINES = 40.0, 7


class _Scale:
    """The usual line of a page, against which all are measured."""

    def __init__(self, layout: BlockLayout) -> None:
        extents = layout.extents
        self.lengths = extents.lengths
        self.height, self.length = self.usual(extents.height), self.usual(self.lengths)
        self.above, self.below = layout.neighbours
        self.pitches = (extents.y - extents.y[self.above]).clip(self.height / 4)
        has_above = self.above != np.arange(len(self.above))
        self.pitch = self.usual(self.pitches, has_above) if has_above.any() else self.height
        # Notes may outnumber the text, but they do not stand at the top.
        self.is_high = extents.y <= np.quantile(extents.y, 0.25)
        is_high = has_above & self.is_high
        self.high_pitch = self.usual(self.pitches, is_high) if is_high.any() else self.pitch
        self.pitches[~has_above] = _FAR * self.height

    def usual(self, values: Values, counts: NDArray[np.bool_] | bool = True) -> float:
        return weighted_median(values, self.lengths * counts)

    def measured(self, distances: Columns) -> Columns:
        pixels = np.array(list(distances.values())) / self.height
        return dict(zip(distances, squash(pixels.clip(-10 * _FAR, 10 * _FAR)), strict=True))


def _in_column(layout: BlockLayout, scale: _Scale) -> Columns:
    extents = layout.extents
    middles = np.column_stack([extents.middle, extents.y])
    long = np.flatnonzero(scale.lengths >= scale.length / 2)
    near = long[find_nearest(middles[long] * (2, 1), middles * (2, 1), _COLUMN_LINES)][:, : len(long)]
    left, right = (np.sort(edge[near], axis=1)[:, near.shape[1] // 2] for edge in (extents.left, extents.right))
    block_left, _, block_right, _ = layout.boxes[layout.block].T
    below = np.where(scale.below == np.arange(len(left)), _FAR * scale.height, scale.pitches[scale.below])
    return scale.measured(
        {
            "length": scale.lengths,
            # An indent and the space before a paragraph are small, so they are magnified.
            "indent": 3 * (extents.left - left),
            "overhang": 2 * (extents.right - right),
            "off_centre": 2 * extents.middle - left - right,
            "start_past_column": extents.left - right,
            "end_in_column": extents.right - left,
            "indent_in_block": extents.left - block_left,
            "room_in_block": block_right - extents.right,
            "space_above": 4 * (scale.pitches - scale.pitch),
            "space_below": 4 * (below - scale.pitch),
            "indent_to_above": 3 * (extents.left - extents.left[scale.above]),
            "indent_to_below": 3 * (extents.left - extents.left[scale.below]),
        }
    ) | {
        name: 3 * np.log(np.minimum(scale.pitches, below) / usual).clip(-1, 0.7)
        for name, usual in (("leading", scale.pitch), ("leading_to_top", scale.high_pitch))
    }


def _on_page(page: MeasuredPage, scale: _Scale) -> Columns:
    extents, layout = page.extents, page.layout
    tips = np.array([extents.left, extents.y, -extents.right, -extents.y])
    is_long = scale.lengths >= scale.length / 2
    boxes = {"text": tips.min(axis=1), "body": tips[:, is_long].min(axis=1)}
    boxes |= {"sheet": page.sheets[0] * (1, 1, -1, -1)} if len(page.sheets) else {}
    margins = {
        f"{name}_{side}": tip - edge
        for name, box in boxes.items()
        for side, tip, edge in zip(SIDES, tips, box, strict=True)
    }
    width, height = 1 - boxes["text"][2:] - boxes["text"][:2]
    downwards, block_sizes = np.sort(extents.y), np.bincount(layout.block)
    in_block = layout.column_rank - (block_sizes.cumsum() - block_sizes)[layout.block]
    counts = {
        "earlier_in_block": in_block,
        "later_in_block": block_sizes[layout.block] - 1 - in_block,
        "higher_lines": downwards.searchsorted(extents.y - scale.height / 2),
        "lower_lines": len(downwards) - downwards.searchsorted(extents.y + scale.height / 2),
    }
    whole = {"lines": len(downwards), "measure": scale.length / scale.height, "columns": width / scale.length}
    return (
        scale.measured(margins)
        | {name: np.log1p(count) for name, count in counts.items()}
        | {f"page_{name}": np.full(len(downwards), np.log(value) / 2) for name, value in whole.items()}
        | {
            "start_x": margins["text_before"] / width,
            "end_x": margins["text_after"] / width,
            "y": margins["text_above"] / height,
        }
        | {"page_pitch": np.full(len(downwards), np.log(scale.pitch / scale.height))}
        | {
            "height": 3 * np.log(extents.height / scale.height),
            "slope": 3 * extents.slope,
            "tilt": np.abs(extents.slope),
        }
        | {"length_to_page": np.log(scale.lengths / scale.length)}
    )


def _by_boxes(name: str, boxes: Values, page: MeasuredPage, scale: _Scale) -> Columns:
    """Tells how near the next box is, above and below each line, and how far it reaches past the line."""
    extents, columns = page.extents, dict[str, NDArray[np.float64]]()
    left, top, right, bottom = boxes.T[..., None]
    is_in_column = (extents.right > left) & (extents.left < right)
    is_lower = extents.y > (top + bottom) / 2
    for side, gaps, is_there in (("above", extents.y - bottom, is_lower), ("below", top - extents.y, ~is_lower)):
        gaps = np.where(is_in_column & is_there, gaps / scale.height, _FAR).clip(-_FAR, _FAR)
        nearness = squash(np.array(_FAR)) - squash(gaps.min(axis=0))
        reaches = squash((boxes[gaps.argmin(axis=0)][:, ::2].T - [extents.left, extents.right]) / scale.height)
        columns |= dict(
            zip(
                (f"{name}_{side}{part}" for part in ("", "_left", "_right")),
                [nearness, *reaches * (nearness > 0)],
                strict=True,
            )
        )
    return columns


def _by_initials(page: MeasuredPage, scale: _Scale) -> Columns:
    """A line beside an initial is not indented."""
    extents = page.extents
    _, top, right, bottom = page.initials.T[..., None]
    is_beside = (
        (np.abs(extents.left - right) < 2 * scale.height) & (top < extents.y) & (extents.y < bottom + scale.height)
    )
    return {
        "beside_initial": is_beside.any(axis=0),
        "first_beside_initial": (is_beside & (extents.y < top + scale.pitch)).any(axis=0),
    }


def _of_ink(page: MeasuredPage, scale: _Scale) -> Columns:
    values = page.values
    columns = {f"ink_{name}": 4 * np.log(values[name] / scale.usual(values[name])).clip(-1, 1) for name in _SIZES}
    columns |= {f"ink_{name}": 2 * values[name] for name in _LOOKS}
    return columns | {
        "ink_slant_to_page": 3 * (values["slant"] - scale.usual(values["slant"])),
        "ink_size_to_top": 4 * np.log(values["x_height"] / scale.usual(values["x_height"], scale.is_high)).clip(-1, 1),
        "ink_x_height_to_line": 2 * np.log(values["x_height"] / page.extents.height),
        "ink_weight": 2 * np.log(values["stroke_width"] / values["x_height"]),
        "ink_width": 2 * np.log(values["stroke_pitch"] / values["x_height"]),
    }


def _describe_lines(page: MeasuredPage, scale: _Scale) -> Columns:
    extents, values = page.extents, page.values
    columns = _in_column(page.layout, scale) | _on_page(page, scale)
    for name, boxes in (("figure", page.figures), ("separator", page.separators)):
        columns |= _by_boxes(name, boxes, page, scale) if len(boxes) else {}
    columns |= _by_initials(page, scale) if len(page.initials) else {}
    columns |= _of_ink(page, scale) if "x_height" in values else {}
    columns |= {f"map_{name}": 3 * np.sqrt(values[name]) for name in _MAPS if name in values}
    tips = np.array([extents.left, extents.y, extents.right, extents.y])
    for source, name in _LATTICES.items():
        if f"{source}_above" in values:
            gaps = np.abs([values[f"{source}_{side}"] for side in SIDES] - tips).clip(max=_FAR * scale.height)
            nearness = squash(np.array(_FAR)) - squash(gaps / scale.height)
            columns |= {f"{name}_{side}": near for side, near in zip(SIDES, nearness, strict=True)}
    for name, tip in zip(REACHES, tips[[0, 2, 0, 2]], strict=True) if "rule_above" in values else ():
        is_near = columns[name.rpartition("_")[0]] > 1
        columns[name] = is_near * squash(((values[name] - tip) / scale.height).clip(-_FAR, _FAR)) / 2
    is_known = {
        "ink": "x_height" in values,
        "map": "table" in values,
        "rule": "rule_above" in values,
        "sheet": len(page.sheets),
    }
    return columns | {f"{source}_known": np.ones(len(extents.y)) for source, known in is_known.items() if known}


def _in_lattice(page: MeasuredPage, scale: _Scale, pairs: NDArray[np.intp], source: str, name: str) -> Columns:
    """Tells whether a rule parts the two, and whether both have the same rule before them, or above."""
    extents, columns = page.extents, {}
    for axis, places in enumerate((extents.middle, extents.y - extents.height / 4)):
        earlier, later = (page.values[f"{source}_{side}"].astype(np.float32) for side in SIDES[axis::2])
        # Each of the two may see the rule.
        is_parted = (places[pairs[::-1]] < earlier[pairs]) | (places[pairs[::-1]] > later[pairs])
        columns[f"{name}_parts{axis}"] = is_parted[0] + is_parted[1].astype(np.float32)
        is_near = np.abs(earlier - places) < _FAR * scale.height
        offsets = (earlier[pairs[0]] - earlier[pairs[1]]) / np.float32(scale.height)
        columns[f"{name}_shared{axis}"] = 2 * is_near[pairs[0]] / (1 + 4 * offsets**2)
    return columns


def _under_rules(page: MeasuredPage, scale: _Scale, pairs: NDArray[np.intp]) -> Columns:
    """A head's rule reaches over the columns that it spans. Tells for each whether the other lies under its rule."""
    extents, values = page.extents, page.values
    is_underlined = (values["rule_below"] - extents.y < 1.5 * scale.height)[pairs] & (
        values["rule_below"][pairs] < extents.y[pairs[::-1]]
    )
    start, stop, middle = (
        values["rule_below_start"][pairs],
        values["rule_below_stop"][pairs],
        extents.middle[pairs[::-1]],
    )
    return dict(
        zip(
            ("rule_over_other", "rule_over_one"),
            is_underlined * np.where((start < middle) & (middle < stop), 2, -2),
            strict=True,
        )
    )


def _describe_pairs(page: MeasuredPage, scale: _Scale, pairs: NDArray[np.intp], of_lines: Columns) -> Columns:
    extents, layout = page.extents, page.layout
    one, other = pairs
    places = np.array(
        [
            extents.left,
            extents.right,
            extents.y,
            extents.starts[:, 1],
            extents.ends[:, 1],
            *layout.boxes[layout.block].T,
        ]
    )
    places = (places / scale.height).astype(np.float32)
    (left, right, y, _, end, *block), (to_left, to_right, to_y, to_start, _, *to_block) = (
        places[:, one],
        places[:, other],
    )
    edges = {"left": to_left - left, "right": to_right - right, "middle": (to_left + to_right - left - right) / 2}
    distances = edges | {"gap_after": to_left - right, "gap_before": left - to_right}
    distances |= {"drop": 3 * (to_y - y), "drop_from_end": 3 * (to_start - end)}
    distances |= {
        "block_top": to_block[1] - block[1],
        "block_bottom": to_block[3] - block[3],
        "block_gap": to_block[0] - block[2],
    }
    shared = np.minimum(right, to_right) - np.maximum(left, to_left)
    columns = {name: squash(distance) for name, distance in distances.items()}
    columns |= {f"flush_{name}": 2 / (1 + 9 * offset**2) for name, offset in edges.items()}
    columns |= {
        "level": 2 / (1 + 9 * (to_y - y) ** 2),
        "shared_width": (shared / np.minimum(right - left, to_right - to_left).clip(0.1)).clip(-1, 1),
        "same_block": layout.block[one] == layout.block[other],
        "directly_below": (scale.below[one] == other) | (scale.above[other] == one),
    }
    for name, rank in (("columns", layout.column_rank), ("rows", layout.row_rank)):
        steps = (rank[other] - rank[one]).astype(np.float32)
        columns |= {f"steps_by_{name}": squash(steps) / 2, f"next_by_{name}": 2 * (steps == 1)}
    for name in ("height", "ink_x_height", "ink_stroke_width"):
        columns |= {name: of_lines[name][other] - of_lines[name][one]} if name in of_lines else {}
    for source, name in _LATTICES.items():
        columns |= _in_lattice(page, scale, pairs, source, name) if f"{source}_above" in page.values else {}
    return columns | (_under_rules(page, scale, pairs) if "rule_above" in page.values else {})


def describe_page(page: MeasuredPage, pairs: NDArray[np.intp]) -> tuple[Columns, Columns]:
    """Returns the features of the lines and those of the (2, N) pairs, but for those whose source is missing."""
    scale = _Scale(page.layout)
    of_lines = _describe_lines(page, scale)
    return of_lines, _describe_pairs(page, scale, pairs, of_lines)
