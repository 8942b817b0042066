"""The three files of a report."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..results import PageInput, PageResult
from .conclusion import subject_of
from .html import report_html
from .overlays import page_overlay
from .table import pages_csv

FILE_NAMES = _TABLE, _HTML, _JSON = "pages.csv", "report.html", "report.json"


@dataclass(frozen=True)
class ReportFile:
    name: str
    media_type: str
    content: bytes


def report_files(
    report: dict[str, Any], sources: Sequence[PageInput], results: Sequence[PageResult]
) -> list[ReportFile]:
    source_of = {source.id: source for source in sources}
    result_of = {result.id: result for result in results}
    html = report_html(report, subject_of(sources), lambda page: page_overlay(source_of[page], result_of[page]))
    return [
        ReportFile(_TABLE, "text/csv", pages_csv(report)),
        ReportFile(_HTML, "text/html", html),
        ReportFile(_JSON, "application/json", json.dumps(report, indent=1, allow_nan=False).encode()),
    ]


def errors_in(report: dict[str, Any], results: Sequence[PageResult]) -> list[str]:
    """Why the report's zeros would mislead: there was nothing to compare."""
    if not results:
        return ["no page of the ground truth could be evaluated"]
    if not report["ground_truth"]["lines"]:
        return [f"the ground truth has no TextLine on its {_pages(len(results))}, so there is nothing to find"]
    errors = []
    for name in report["systems"]:
        of_systems = [result.systems[name] for result in results]
        if all(page.is_missing for page in of_systems):
            errors.append(f"{name}: none of its pages could be paired with a page of the ground truth")
        elif not any(page.line_count for page in of_systems):
            errors.append(f"{name}: it has no TextLine on any page that was paired")
        elif not any(page.counts["partners"] or page.counts.get("baseline_r_sum") for page in of_systems):
            errors.append(
                f"{name}: none of its lines could be paired with a true line; are its pages and units the same?"
            )
    return errors


def _pages(count: int) -> str:
    return f"{count} page{'s' * (count != 1)}"


def warnings_in(report: dict[str, Any]) -> list[str]:
    """What someone who does not open the report must still hear."""
    kinds = {
        "missing_pages": "without a usable prediction, counted as all missed",
        "rescaled_pages": "predicted at another image size, and rescaled",
        "pages_without_ground_truth": "without ground truth, left out",
    }
    reversals = [
        f"{name}: {count} lines run against their true baselines, and would be read upside down"
        for name, system in report["systems"].items()
        if (count := system["document"]["lines_reversed"])
    ]
    return reversals + [
        f"{name}: {_pages(len(pages))} {what}: {', '.join(pages[:5])}{', ...' if len(pages) > 5 else ''}"
        for name, system in report["systems"].items()
        for kind, what in kinds.items()
        if (pages := system[kind])
    ]
