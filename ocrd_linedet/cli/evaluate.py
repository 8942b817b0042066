"""linedet evaluate"""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from ..evaluation.settings import Grouping, InkFormat, Normalization, Settings, TextOrder
from .options import PATH, jobs_option, output_folder_option, overwrite_option

logger = logging.getLogger(__name__)

_SHARE = click.FloatRange(0.01, 1)


def _setting(name: str, kind: Any, description: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(f"--{name}", type=kind, default=getattr(Settings, name.replace("-", "_")), help=description)


@click.command()
@click.argument("truth", metavar="GT_DIR", type=PATH)
@click.argument("predictions", metavar="PRED_DIR...", nargs=-1, required=True, type=PATH)
@output_folder_option
@click.option("--light-masks", is_flag=True, help="Shrink all outlines to their ink for the pixel and object figures.")
@click.option("--ink", type=PATH, help="A folder of ink images, named as the pages.  [default: Otsu on the scans]")
@_setting("ink-format", click.Choice(get_args(InkFormat)), "Of those: black on white, or DIVA's pixel ground truth.")
@_setting("ink-threshold", _SHARE, "The ink precision and recall of a correct line, for ink_f and DIVA.")
@_setting("icdar-threshold", _SHARE, "The ink IoU of a match, for ICDAR 2013.")
@_setting("origin-tolerance", click.FloatRange(0), "Pixels by which a correct origin point may be off.")
@_setting("text-order", click.Choice(get_args(TextOrder)), "In which lines are joined for the page's CER and WER.")
@_setting("normalization", click.Choice(get_args(Normalization)), "The Unicode form in which texts are compared.")
@_setting("resamples", click.IntRange(100, 100_000), "Bootstrap samples.")
@_setting("seed", click.IntRange(0), "Of the bootstrap.")
@_setting("overlays", click.IntRange(0), "How many of the worst pages the HTML report shows as pictures.")
@_setting("collections", click.Choice(get_args(Grouping)), "Also give figures per folder, or per prefix of the names.")
@jobs_option
@overwrite_option
def evaluate(
    truth: Path,
    predictions: tuple[Path, ...],
    output: Path,
    ink: Path | None,
    jobs: int | None,
    overwrite: bool,
    **options: Any,
) -> None:
    """Compare predictions with ground truth, and write report.json, report.html and pages.csv.

    All may be PAGE or ALTO, and predictions hOCR too. A file that cannot be read does not stop the rest; the
    exit status is then 1.
    """
    from ..evaluation.folders import collect_pages
    from ..evaluation.report.files import warnings_in
    from ..evaluation.running import evaluate_pages, require_replaceable_report
    from ..formats.atomic import require_writable
    from ..resources import keep_freed_memory, limit_threads, usable_cores

    settings = Settings(**options)
    sources, without_truth = collect_pages(truth, predictions, ink)
    require_writable(output)
    require_replaceable_report(output, overwrite)
    keep_freed_memory()
    limit_threads(1)
    evaluation = evaluate_pages(sources, without_truth, settings, jobs or usable_cores())
    evaluation.write(output, overwrite)
    for warning in warnings_in(evaluation.report):
        logger.warning(warning)
    for error in evaluation.errors:
        logger.error(error)
    _print_headline(evaluation.report)
    click.echo(f"Report: {output / 'report.html'}")
    if evaluation.errors:
        raise click.exceptions.Exit(1)


def _print_headline(report: dict[str, Any]) -> None:
    from ..evaluation.metrics import HEADLINE, WHERE_KNOWN
    from ..evaluation.report.html import applicable, format_value

    rows = []
    for name, system in report["systems"].items():
        rows.append((name, system["document"]))
        if report["ground_truth"]["pages"] > 1:
            rows.append(("  mean of pages", system["page_means"]))
        rows += [(f"  {collection}", scores["document"]) for collection, scores in system["collections"].items()]
    width = max(len(name) for name, _ in rows)
    columns = {metric: max(len(metric), 6) + 2 for metric in HEADLINE + applicable(report, WHERE_KNOWN)}
    click.echo(" " * width + "".join(metric.rjust(room) for metric, room in columns.items()))
    for name, values in rows:
        click.echo(name.ljust(width) + "".join(format_value(values[key]).rjust(room) for key, room in columns.items()))
