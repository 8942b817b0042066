"""Trains a model's line scorer on what its network sees of the training pages."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ....formats.images import PageImage
from ....geometry.polylines import heading, line_height, upwards
from ....geometry.raster import rasterise, values_at
from ....geometry.seams import carve_outlines
from ....geometry.shapes import HIT_IOU, as_areas, best_ious
from ....labels.structure import untranscribed_regions
from ....layout import Line, Page, Points, map_lines
from ....structure.networks import Columns, table_of
from ...base import LabelledPage
from ..config import LineNetConfig
from ..decoding.bands import make_band
from ..decoding.ridges import Runs
from ..maps import STRIDE
from ..passes.prediction import Prediction
from ..postprocessor import cut_candidates, describe_candidates
from .scorer import SCORED_FEATURES
from .scorer_fitting import Examples, fit_scorer

# Low, since a lost line costs more than a stray one. The account restores a weaker line that lies on writing.
THRESHOLD = 0.34
# Marks on unwritten pages stay below it, and lone headings and captions seldom do.
_SURE_CONFIDENCE = 0.9
# What a map pixel holds where it is in no line; lines count from 1.
_PAPER, _UNKNOWN, _PICTURE = 0, -1, -2
# Line heights above the baseline at which a candidate is looked up.
_RISE = 0.2
# Radians. A candidate on a steeper line only crosses it; the line itself is found on the centre map or in a zone.
_MAX_ANGLE = math.radians(45)
# On a page with more candidates than this, each counts less.
_FULL_PAGE = 150
# A candidate on a page without writing counts so many times, since one line there makes the page faulty.
_BLANK_WEIGHT = 6.0


def _owners(prediction: Prediction, page: Page, lines: list[Line]) -> NDArray[np.int32]:
    """(H/2, W/2): which of the `lines`, given in the view's pixels, each map pixel lies in."""
    height, width = prediction.maps[0].shape
    owners = np.zeros((height, width), np.int32)

    def paint(outline: Points, value: int) -> None:
        mask = rasterise(outline / STRIDE, width, height)
        owners[mask.window][mask.pixels] = value

    for other in page.non_text_regions:
        paint(prediction.in_view(other.outline), _UNKNOWN if other.kind == "stamp" else _PICTURE)
    for region in untranscribed_regions(page):
        paint(prediction.in_view(region.outline), _UNKNOWN)
    for number, line in enumerate(lines, 1):
        paint(line.outline, number)
    for number, line in enumerate(lines, 1):  # near its baseline, a line wins over its neighbours
        if line.baseline is not None:
            up = upwards(line.baseline) * line_height(line)
            paint(np.vstack([line.baseline + 0.45 * up, line.baseline[::-1] - 0.05 * up]), number)
    return owners


def _is_of_use(runs: Runs, along: NDArray[np.int32], lines: list[Line]) -> NDArray[np.bool_]:
    """Whether each candidate follows a true line, where no stronger one does. `along` has the owner of each point."""
    angles = np.array([0, *(0 if line.baseline is None else heading(line.baseline) for line in lines)])
    is_level = np.abs(np.sin(angles)) < math.sin(_MAX_ANGLE)
    first = np.unique(along.astype(np.int64) * (runs.x.max() + 1) + runs.x, return_index=True)[1]
    return runs.mean((along > 0) & is_level[along.clip(0)] & (np.bincount(first, minlength=len(along)) > 0)) >= 0.5


def _seems_left_out(columns: Columns) -> NDArray[np.bool_]:
    """As clear and as dark as the page's labelled lines, and whole. Many collections label no page number."""
    return (columns["ridge"] > 0) & (columns["body"] > 1.5) & (columns["faint"] > -0.7) & (columns["to_side"] > 0.7)


def _examples(prediction: Prediction, page: Page, is_exact: bool, config: LineNetConfig) -> Examples | None:
    height = config.line_height
    candidates = sorted(cut_candidates(prediction, config)[0], key=lambda candidate: -len(candidate.x))
    if not candidates:
        return None
    runs = Runs(candidates)
    lines = map_lines(page.lines, prediction.in_view)
    columns = describe_candidates(candidates, prediction, height)
    along = values_at(_owners(prediction, page, lines), runs.x + 0.5, runs.y + 0.5 - _RISE * height / STRIDE)
    is_writing = _is_of_use(runs, along, lines)
    is_left_out = _seems_left_out(columns) & (runs.mean(along == _PAPER) > 0.5) & bool(lines and not is_exact)
    is_known = is_writing | ~(is_left_out | (runs.mean(along == _UNKNOWN) > 0))
    found = as_areas(carve_outlines([make_band(candidate, height) for candidate in candidates], prediction.view.ink))
    is_hit = best_ious(found, as_areas([line.outline for line in lines])) >= HIT_IOU
    wanted = np.array([is_writing, is_hit], np.float32).T
    importance = min(1, _FULL_PAGE / len(candidates)) ** 0.5 * (1 if lines else _BLANK_WEIGHT)
    weights = np.array([is_known, is_writing], np.float32).T * np.float32(importance)
    return Examples(table_of(columns, SCORED_FEATURES)[is_known], wanted[is_known], weights[is_known])


def calibrate_scorer(
    config: LineNetConfig, labelled_pages: Iterable[LabelledPage], working_pass: Callable[[PageImage], Prediction]
) -> LineNetConfig:
    """Returns the settings with a line scorer that is fitted to these pages."""
    pages = [
        examples
        for labelled in labelled_pages
        if (examples := _examples(working_pass(labelled.image), labelled.page, labelled.is_exact, config))
    ]
    if not any(page.wanted.any() for page in pages):  # the network finds nothing yet
        return config
    fitted = replace(config, scorer=fit_scorer(pages, config.line_scorer).setting())
    # A model that has had such a scorer keeps its thresholds.
    if config.line_scorer.layers:
        return fitted
    return replace(fitted, min_confidence=THRESHOLD, sure_confidence=_SURE_CONFIDENCE)
