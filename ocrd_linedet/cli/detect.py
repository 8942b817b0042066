"""linedet detect"""

import logging
from collections import Counter
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from ..layout import DIRECTION_CHOICES, LAYOUTS, TABLE_MODES, DirectionChoice, Layout, TableMode
from .options import (
    PATH,
    batch_size_option,
    device_option,
    jobs_option,
    model_option,
    output_folder_option,
    settings_option,
)

logger = logging.getLogger(__name__)


@click.command()
@click.argument("sources", metavar="IMAGE_PDF_OR_DIR...", nargs=-1, required=True, type=PATH)
@output_folder_option
@click.option("-r", "--recursive", is_flag=True, help="Enter subfolders, and mirror them in the output.")
@model_option
@settings_option
@click.option("--format", "output_format", type=click.Choice(["page", "alto"]), default="page", help="Of the XML.")
@click.option(
    "--layout", type=click.Choice(LAYOUTS), default="full", help="With border, roles, pictures and tables, or without."
)
@click.option(
    "--tables",
    type=click.Choice(TABLE_MODES),
    default="auto",
    help="Find tables, take each page for one, or give none.",
)
@click.option(
    "--flat-tables/--nested-tables",
    default=True,
    help="Write cells beside their table, or in it, where kraken, eScriptorium and LAREX skip their lines.",
)
@click.option("--bare-image-names", is_flag=True, help="Name each image without the path that leads to it.")
@click.option("--csv", "table", type=PATH, help="Also list each page's score and doubts in this file, lowest first.")
@click.option("--overlay", is_flag=True, help="Also draw the result, as <stem>.overlay.png.")
@click.option("--show-rejected", is_flag=True, help="Draw the overlay with all that was rejected, and why.")
@jobs_option
@device_option
@batch_size_option
@click.option(
    "--text-direction",
    type=click.Choice(DIRECTION_CHOICES),
    default="auto",
    help="Of the writing; auto tells it from each page.",
)
@click.option("--allow-turning/--no-turning", default=True, help="Whether writing may be sideways or upside down.")
@click.option("--min-confidence", type=click.FloatRange(0, 1), help="Keep lines from this on.  [default: the model's]")
@click.option("--skip-existing", is_flag=True, help="Pass over images whose result is there and up to date.")
@click.option("--overwrite", is_flag=True, help="Replace files that were edited, or are of another program or image.")
def detect(
    sources: tuple[Path, ...],
    output: Path,
    recursive: bool,
    table: Path | None,
    jobs: int | None,
    text_direction: DirectionChoice,
    allow_turning: bool,
    layout: Layout,
    tables: TableMode,
    min_confidence: float | None,
    **options: Any,
) -> None:
    """Find the lines of each page and write them to OUTPUT/<stem>.xml.

    A page that fails does not stop the rest; the exit status is then 1.
    """
    from ..batch.inputs import INPUT_SUFFIXES, find_inputs
    from ..batch.jobs import plan_jobs
    from ..batch.segmentation import Segmentation, segment_all
    from ..formats.atomic import require_writable
    from ..formats.documents import Document
    from ..formats.failures import clear_failure, note_failure
    from ..formats.outputs import require_replaceable, write_output
    from ..parallel import describe_failure
    from ..pipeline import DetectionOptions
    from ..resources import usable_cores
    from ..review.scores import PageScore, read_score, scores_csv

    inputs = find_inputs(sources, recursive)
    planned = plan_jobs(inputs.files, output)
    if not (options["skip_existing"] and all(job.output.exists() for job in planned)):
        require_writable(output)
    if table:
        if table.suffix.lower() in {*INPUT_SUFFIXES, ".xml"}:
            raise click.UsageError(f"--csv needs the name of a CSV file, not {table}.")
        require_writable(table.parent)
        require_replaceable(table, options["overwrite"])
    work = Segmentation(
        options=DetectionOptions(text_direction, min_confidence, allow_turning, layout, tables=tables), **options
    )
    counts: Counter[str] = Counter()
    failures: dict[Path, PageScore] = {}
    for job, outcome in tqdm(
        segment_all(planned, work, jobs or usable_cores()).outcomes, total=len(planned), unit="page", disable=None
    ):
        if isinstance(outcome, Exception):
            logger.error(cause := describe_failure(job, outcome))
            counts["failed"] += 1
            failures[job.output] = PageScore(str(job.output), None, None, (cause,))
            note_failure(job.output, cause)
            continue
        clear_failure(job.output)
        if outcome.is_skipped:
            counts["skipped"] += 1
        else:
            counts.update(written=1, lines=outcome.lines)
            if not outcome.lines:
                logger.info("%s: no lines found", job)
    if table:
        scores = (failures.get(job.output) or read_score(Document(job.output)) for job in planned)
        write_output(table, scores_csv(scores), options["overwrite"])
    remarks = "".join(f", {counts[name]} {name}" for name in ("skipped", "failed") if counts[name])
    click.echo(
        f"Pages: {counts['written']} written to {output}{remarks}. Lines: {counts['lines']}. {inputs.remark()}".strip()
    )
    if counts["failed"]:
        raise click.exceptions.Exit(1)
