"""An evaluation of files, from finding them to the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..formats.outputs import require_replaceable, write_output
from ..formats.xml import make_printable
from ..parallel import describe_failure, run_each
from .page import evaluate_page
from .report.files import FILE_NAMES, errors_in, report_files
from .report.summary import summarise
from .results import PageInput, PageResult
from .settings import Settings


@dataclass(frozen=True)
class Evaluation:
    report: dict[str, Any]
    errors: list[str]  # files that could not be read, or why there was nothing to compare
    sources: Sequence[PageInput]
    results: Sequence[PageResult]

    def write(self, output: Path, overwrite: bool = False) -> None:
        for file in report_files(self.report, self.sources, self.results):
            write_output(output / file.name, file.content, overwrite)


def require_replaceable_report(output: Path, overwrite: bool) -> None:
    for name in FILE_NAMES:
        require_replaceable(output / name, overwrite)


def evaluate_pages(
    sources: Sequence[PageInput],
    without_truth: dict[str, list[str]],
    settings: Settings,
    jobs: int,
    quiet: bool = False,
) -> Evaluation:
    """Takes what `collect_pages` returns. A page that fails does not stop the others."""
    outcomes = run_each(partial(evaluate_page, settings=settings), sources, min(jobs, len(sources)))
    results = []
    not_evaluated = {}
    errors = []
    for source, outcome in tqdm(outcomes, total=len(sources), unit="page", disable=quiet or None):
        if isinstance(outcome, Exception):
            not_evaluated[source.id] = make_printable(describe_failure(source.truth.path, outcome))
            errors.append(not_evaluated[source.id])
        else:
            results.append(outcome)
            errors += outcome.all_errors()
    results.sort(key=lambda result: result.id)
    failures = dict(sorted(not_evaluated.items()))
    report = summarise(sources, results, list(without_truth), settings, failures, without_truth)
    return Evaluation(report, sorted(errors) + errors_in(report, results), sources, results)
