"""The content of report.json, from which the other reports are made. schema.json describes it."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np

from ...version import CREATOR
from ..metrics import METRICS
from ..results import PageResult
from ..scores import Scores
from ..settings import Settings
from ..statistics import MIN_PAGES, TUKEY_DUCKWORTH_LIMIT, interval, resampling_weights, tukey_duckworth

FORMAT = 1
_RECALLS = np.linspace(0, 1, 101)
_FRACTIONS = [name for name, figure in METRICS.items() if not figure.is_count]
# A system whose outlines agree this well with the true ones is a recognition of the true lines.
_SAME_OUTLINES = 0.995


def summarise(
    pages: Sequence[PageResult],
    systems: Sequence[str],
    settings: Settings,
    not_evaluated: dict[str, str],
    without_truth: dict[str, list[str]],
) -> dict[str, Any]:
    resampling = resampling_weights(len(pages), settings.resamples, settings.seed)
    scores = {name: Scores([page.systems[name] for page in pages], resampling) for name in systems}
    floors = [
        name
        for name, own in scores.items()
        if min(own.document["line_f"], own.document["pixel_iou"]) >= _SAME_OUTLINES and own.page_count("cer_page")
    ]
    return {
        "format": FORMAT,
        "creator": CREATOR,
        "settings": asdict(settings),
        "ground_truth": {
            "pages": len(pages),
            "not_evaluated": not_evaluated,
            "repaired_outlines": sum(page.repaired for page in pages),
            "notes": {page.id: page.notes + page.errors for page in pages if page.notes or page.errors},
        },
        "systems": {name: _system(name, own, pages, without_truth.get(name, [])) for name, own in scores.items()},
        "text_floor": floors[0] if floors else None,
        "comparisons": [
            {"systems": [one, other], "figures": _comparison(scores[one], scores[other])}
            for one, other in combinations(systems, 2)
        ],
    }


def _value(name: str, number: float) -> float | None:
    if math.isnan(number):
        return None
    return round(number) if METRICS[name].is_count else round(float(number), 8)


def _system(name: str, scores: Scores, pages: Sequence[PageResult], without_truth: list[str]) -> dict[str, Any]:
    results = {page.id: page.systems[name] for page in pages}
    document = {figure: _value(figure, number) for figure, number in scores.document.items()}
    by_page = {
        page.id: {figure: _value(figure, column[index]) for figure, column in scores.pages.items()}
        for index, page in enumerate(pages)
    }
    page_reasons = {
        page: {figure: scores.page_reason(figure, index) for figure, value in values.items() if value is None}
        for index, (page, values) in enumerate(by_page.items())
    }
    return {
        "document": document,
        "pages": by_page,
        "reasons": {
            "document": {figure: scores.document_reason(figure) for figure, value in document.items() if value is None},
            "pages": {page: reasons for page, reasons in page_reasons.items() if reasons},
        },
        "page_counts": {figure: scores.page_count(figure) for figure in METRICS},
        "intervals": {
            figure: interval(scores.samples[figure]) if scores.page_count(figure) >= MIN_PAGES else None
            for figure in _FRACTIONS
        },
        "curves": None if document["ap"] is None else _curves(scores),
        "missing_pages": [page for page, result in results.items() if result.is_missing or result.error],
        "unreadable_pages": {page: result.error for page, result in results.items() if result.error},
        "rescaled_pages": [page for page, result in results.items() if result.is_rescaled],
        "pages_without_ground_truth": without_truth,
        "repaired_outlines": sum(result.repaired for result in results.values()),
        "notes": {page: result.notes for page, result in results.items() if result.notes},
    }


def _curves(scores: Scores) -> dict[str, list[float]]:
    precisions = scores.ranking.precision_curves(_RECALLS)
    curves = {"recall": _RECALLS, "ap50": precisions[0], "ap75": precisions[5], "ap": precisions.mean(axis=0)}
    return {name: np.round(curve, 4).tolist() for name, curve in curves.items()}


def _comparison(one: Scores, other: Scores) -> dict[str, dict[str, Any]]:
    figures = {}
    for name in _FRACTIONS:
        both = ~np.isnan(one.pages[name] + other.pages[name])
        if not both.any():
            continue
        bounds = interval(one.samples[name] - other.samples[name]) if both.sum() >= MIN_PAGES else None
        end_count = tukey_duckworth(one.pages[name][both], other.pages[name][both])
        figures[name] = {
            "difference": _value(name, one.document[name] - other.document[name]),
            "interval": bounds,
            "significant": None if bounds is None else bounds[0] > 1e-9 or bounds[1] < -1e-9,
            "tukey_duckworth": {"count": end_count, "significant": end_count >= TUKEY_DUCKWORTH_LIMIT},
        }
    return figures
