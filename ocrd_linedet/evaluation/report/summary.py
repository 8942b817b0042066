"""The content of report.json, from which the other reports are made. schema.json describes it."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from itertools import combinations
from typing import Any

import numpy as np

from ...version import CREATOR
from ..collections import collections_of
from ..metrics import METRICS
from ..results import PageInput, PageResult
from ..scores import Scores
from ..settings import Settings
from ..statistics import MIN_PAGES, TUKEY_DUCKWORTH_LIMIT, interval, resampling_weights, tukey_duckworth

FORMAT = 1
_RECALLS = np.linspace(0, 1, 101)
_FRACTIONS = [name for name, metric in METRICS.items() if not metric.is_count]
# A system whose outlines agree this well with the true ones is a recognition of the true lines.
_SAME_OUTLINES = 0.995


def summarise(
    sources: Sequence[PageInput],
    pages: Sequence[PageResult],
    systems: Sequence[str],
    settings: Settings,
    not_evaluated: dict[str, str],
    without_truth: dict[str, list[str]],
) -> dict[str, Any]:
    resampling = resampling_weights(len(pages), settings.resamples, settings.seed)
    scores = {name: Scores([page.systems[name] for page in pages], resampling) for name in systems}
    evaluated = {page.id: page for page in pages}
    collections = collections_of([source for source in sources if source.id in evaluated], settings.collections)
    members = {name: [evaluated[page] for page in ids] for name, ids in collections.items()}
    floors = [
        name
        for name, system in scores.items()
        if min(system.document["line_f"], system.document["pixel_iou"]) >= _SAME_OUTLINES
        and system.page_count("cer_page")
    ]
    return {
        "format": FORMAT,
        "creator": CREATOR,
        "settings": asdict(settings),
        "ground_truth": {
            "pages": len(pages),
            "lines": sum(page.line_count for page in pages),
            "collections": collections,
            "not_evaluated": not_evaluated,
            "repaired_outlines": sum(page.repaired for page in pages),
            "notes": {page.id: page.notes + page.errors for page in pages if page.notes or page.errors},
        },
        "systems": {
            name: _system(name, system, pages, without_truth.get(name, [])) | _by_collection(name, members)
            for name, system in scores.items()
        },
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


def _page_means(scores: Scores) -> dict[str, float | None]:
    return {name: None if math.isnan(mean := scores.page_mean(name)) else round(mean, 8) for name in METRICS}


def _by_collection(system: str, collections: dict[str, list[PageResult]]) -> dict[str, Any]:
    summaries = {}
    for name, pages in collections.items():
        scores = Scores([page.systems[system] for page in pages], np.zeros((0, len(pages))))
        pooled = {metric: _value(metric, number) for metric, number in scores.document.items()}
        summaries[name] = {"document": pooled, "page_means": _page_means(scores)}
    return {"collections": summaries}


def _system(name: str, scores: Scores, pages: Sequence[PageResult], without_truth: list[str]) -> dict[str, Any]:
    results = {page.id: page.systems[name] for page in pages}
    document = {metric: _value(metric, number) for metric, number in scores.document.items()}
    by_page = {
        page.id: {metric: _value(metric, column[index]) for metric, column in scores.pages.items()}
        for index, page in enumerate(pages)
    }
    page_reasons = {
        page: {metric: scores.page_reason(metric, index) for metric, value in values.items() if value is None}
        for index, (page, values) in enumerate(by_page.items())
    }
    return {
        "document": document,
        "page_means": _page_means(scores),
        "pages": by_page,
        "reasons": {
            "document": {metric: scores.document_reason(metric) for metric, value in document.items() if value is None},
            "pages": {page: reasons for page, reasons in page_reasons.items() if reasons},
        },
        "page_counts": {metric: scores.page_count(metric) for metric in METRICS},
        "intervals": {
            metric: interval(scores.samples[metric]) if scores.page_count(metric) >= MIN_PAGES else None
            for metric in _FRACTIONS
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
    metrics = {}
    for name in _FRACTIONS:
        both = ~np.isnan(one.pages[name] + other.pages[name])
        if not both.any():
            continue
        bounds = interval(one.samples[name] - other.samples[name]) if both.sum() >= MIN_PAGES else None
        end_count = tukey_duckworth(one.pages[name][both], other.pages[name][both])
        metrics[name] = {
            "difference": _value(name, one.document[name] - other.document[name]),
            "interval": bounds,
            "significant": None if bounds is None else bounds[0] > 1e-9 or bounds[1] < -1e-9,
            "tukey_duckworth": {"count": end_count, "significant": end_count >= TUKEY_DUCKWORTH_LIMIT},
        }
    return metrics
