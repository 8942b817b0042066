"""The three files of a report."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..results import PageInput, PageResult
from .html import report_html
from .overlays import page_overlay
from .table import pages_csv


@dataclass(frozen=True)
class ReportFile:
    name: str
    media_type: str
    content: bytes


def report_files(
    report: dict[str, Any], sources: Sequence[PageInput], results: Sequence[PageResult]
) -> list[ReportFile]:
    source_of, result_of = {source.id: source for source in sources}, {result.id: result for result in results}
    html = report_html(report, lambda page: page_overlay(source_of[page], result_of[page]))
    return [
        ReportFile("pages.csv", "text/csv", pages_csv(report)),
        ReportFile("report.html", "text/html", html),
        ReportFile("report.json", "application/json", json.dumps(report, indent=1, allow_nan=False).encode()),
    ]


def warnings_in(report: dict[str, Any]) -> list[str]:
    """What someone who does not open the report must still hear."""
    kinds = {
        "missing_pages": "have no usable prediction and count as all missed",
        "rescaled_pages": "were predicted at another image size and rescaled",
        "pages_without_ground_truth": "have no ground truth and are left out",
    }
    return [
        f"{name}: {len(pages)} pages {what}: {', '.join(pages[:5])}{', ...' if len(pages) > 5 else ''}"
        for name, system in report["systems"].items()
        for kind, what in kinds.items()
        if (pages := system[kind])
    ]
