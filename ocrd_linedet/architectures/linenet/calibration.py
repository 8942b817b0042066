"""Trains the two judges on what a trained network sees of its pages."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...geometry.polylines import line_height, upwards
from ...geometry.raster import rasterise, values_at
from ...geometry.seams import carve_outlines
from ...geometry.shapes import HIT_IOU, as_areas, best_ious
from ...labels.structure import untranscribed_regions
from ...layout import Page, Points, mapped_lines
from .breaks import BREAK_FEATURES, Breaks
from .config import LINE_FEATURES, LineNetConfig
from .decode import bands_along
from .judge import Columns, Judge, table_of
from .judge_fitting import Design, Examples, fitted_judge
from .maps import STRIDE
from .pieces import Pieces
from .prediction import Prediction
from .ridges import Runs

# A lost line costs more than a stray one. On the validation pages, this gives the most pages that need no correction.
THRESHOLD = 0.3
# What a map pixel holds where it is in no line; lines count from 1.
_PAPER, _UNKNOWN, _PICTURE = 0, -1, -2
# Line heights above the baseline at which a trace is looked up.
_RISE = 0.2
# A page with more examples than this counts as if it had no more.
_FULL_PAGE = 150
# Every so many pages suffice for the first judge of breaks, by which the pieces for the second are cut.
_FIRST_ROUND_STEP = 5


_BREAKS = Design(BREAK_FEATURES, plain=BREAK_FEATURES, bound=4.0)
_LINES = Design(LINE_FEATURES, plain=("ridge", "body", "marks", "length", "faint", "facing_strip"), bound=2.5)


def _examples(
    features: NDArray[np.float32], wanted: list[NDArray[np.bool_]], known: list[NDArray[np.bool_]]
) -> Examples:
    """Of one page. `wanted` and `known` have an array for each output."""
    weight = np.float32(min(1.0, _FULL_PAGE / max(1, known[0].sum())) ** 0.5)
    return Examples(features[known[0]], np.array(wanted, np.float32).T[known[0]], weight * np.array(known).T[known[0]])


def _owners(prediction: Prediction, page: Page) -> NDArray[np.int32]:
    """(H/2, W/2): the true line that each map pixel lies in. Near its baseline, a line wins over its neighbours."""
    owners = np.zeros(prediction.maps.shape[1:], np.int32)

    def paint(outline: Points, value: int) -> None:
        mask = rasterise(outline, *owners.shape[::-1])
        owners[mask.window][mask.pixels] = value

    def on_maps(points: Points) -> Points:
        return prediction.in_view(points) / STRIDE

    for other in page.non_text_regions:
        paint(on_maps(other.outline), _UNKNOWN if other.kind == "stamp" else _PICTURE)
    for region in untranscribed_regions(page):
        paint(on_maps(region.outline), _UNKNOWN)
    lines = mapped_lines(page.lines, on_maps)
    for number, line in enumerate(lines, 1):
        paint(line.outline, number)
    for number, line in enumerate(lines, 1):
        if line.baseline is not None:
            up = upwards(line.baseline) * line_height(line)
            paint(np.vstack([line.baseline + 0.45 * up, line.baseline[::-1] - 0.05 * up]), number)
    return owners


def _break_examples(breaks: Breaks, owners: NDArray[np.int32], unit: float) -> Examples:
    along = values_at(owners, breaks.x + 0.5, breaks.y + 0.5 - _RISE * unit)

    def owner(low: int, high: int) -> int:
        values, counts = np.unique(along[low:high], return_counts=True)
        return int(values[(counts * np.where(values > 0, 2, 1)).argmax()])  # a short piece may stick out of its line

    pairs = []
    for before, start, stop, after in zip(
        breaks.sides()[0], breaks.starts, breaks.stops, breaks.sides()[1], strict=True
    ):
        middle, reach = (start + stop) // 2, round(2 * unit)
        left = owner(max(before, start - reach), start) if before < start else owner(start, middle + 1)
        pairs.append((left, owner(stop, min(after, stop + reach)) if stop < after else owner(middle, stop)))
    sides = np.array(pairs).T
    is_known = (sides.max(axis=0) > 0) & (sides != _UNKNOWN).all(axis=0)
    return _examples(table_of(breaks.features(), BREAK_FEATURES), [sides[0] != sides[1]], [is_known])


def _seems_left_out(columns: Columns) -> NDArray[np.bool_]:
    """As clear and as dark as the page's labelled lines, and whole. Many collections label no page number."""
    return (columns["ridge"] > 0) & (columns["body"] > 1.5) & (columns["faint"] > -0.7) & (columns["to_side"] > 0.7)


def _is_surplus(runs: Runs, owners: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Whether a trace only repeats a stretch of a true line that a stronger one has. They are sorted by strength."""
    first = np.unique(owners.astype(np.int64) * (runs.x.max() + 1) + runs.x, return_index=True)[1]
    return runs.mean((owners > 0) & (np.bincount(first, minlength=len(owners)) == 0)) > 0.5


def _line_examples(
    pieces: Pieces,
    judge: Judge,
    prediction: Prediction,
    page: Page,
    owners: NDArray[np.int32],
    height: float,
    is_exact: bool,
) -> Examples | None:
    if not (traces := pieces.traces(judge)):
        return None
    runs, columns = Runs(traces), pieces.features(traces)
    along = values_at(owners, runs.x + 0.5, runs.y + 0.5 - _RISE * height / STRIDE)
    is_on_line = runs.mean(along > 0) >= 0.5
    is_writing = is_on_line & ~_is_surplus(runs, along)
    is_left_out = _seems_left_out(columns) & (runs.mean(along == _PAPER) > 0.5) & bool(page.lines and not is_exact)
    is_known = is_on_line | ~(is_left_out | (runs.mean(along == _UNKNOWN) > 0))
    found = as_areas(carve_outlines(bands_along(traces, height), prediction.view.ink))
    ious = best_ious(found, as_areas([prediction.in_view(line.outline) for line in page.lines]))
    return _examples(table_of(columns, LINE_FEATURES), [is_writing, ious >= HIT_IOU], [is_known, is_writing])


def calibrated(
    config: LineNetConfig, passes: Callable[[int], Iterable[tuple[Prediction, Page, bool]]]
) -> LineNetConfig:
    """`passes(n)` gives the working pass of every n-th page, its ground truth in the image's pixels, and
    whether that is exact.
    """
    old_breaks, old_lines = config.judges or (None, None)
    judge, height = old_breaks, config.line_height
    for step in (1,) if judge else (_FIRST_ROUND_STEP, 1):
        breaks, lines = [], []
        for prediction, page, is_exact in passes(step):
            pieces, owners = Pieces(prediction, height), _owners(prediction, page)
            if pieces.breaks is not None and len(pieces.breaks.starts):
                breaks.append(_break_examples(pieces.breaks, owners, height / STRIDE))
            if judge and (own := _line_examples(pieces, judge, prediction, page, owners, height, is_exact)):
                lines.append(own)
        if not any(len(own.features) for own in breaks):  # the network finds nothing yet
            return config
        judge = fitted_judge(_BREAKS, breaks, old_breaks)
    if judge is None or not any(len(own.features) for own in lines):
        return config
    return replace(
        config,
        break_judge=judge.setting(),
        line_judge=fitted_judge(_LINES, lines, old_lines).setting(),
        confidence_weights={},
        outline_weights={},
        min_confidence=config.min_confidence if config.judges else THRESHOLD,
    )
