"""linedet normalize"""

import logging
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from ..errors import LinedetError
from .options import PATH, file_group_option, jobs_option, output_folder_option

logger = logging.getLogger(__name__)

_CHANGES = "changes.csv"


@click.command()
@click.argument("source", metavar="GT_DIR_OR_METS", type=PATH)
@output_folder_option
@click.option(
    "--mode",
    type=click.Choice(["unify", "light-mask", "complete"]),
    default="unify",
    help="Part touching lines, shrink lines to their ink, or only add missing baselines and outlines.",
)
@click.option("--input-size", type=click.IntRange(64, 8192), default=768, help="The network's longer side, in pixels.")
@click.option("--rectangles", is_flag=True, help="First make each outline its enclosing rectangle.")
@click.option("--max-overlap", type=click.FloatRange(0, 1), default=0.2, help="Overlaps from this share on are kept.")
@click.option("--label-images", is_flag=True, help="Also write OUTPUT/labels/<stem>.png, at the input size.")
@click.option("--overwrite", is_flag=True, help="Replace files that exist in OUTPUT.")
@file_group_option
@jobs_option
def normalize(
    source: Path,
    output: Path,
    label_images: bool,
    overwrite: bool,
    file_group: str | None,
    jobs: int | None,
    **options: Any,
) -> None:
    """Copy PAGE or ALTO ground truth to OUTPUT with complete line shapes that keep apart.

    OUTPUT/changes.csv lists what happened to each line. A page that fails does not stop the rest; the exit
    status is then 1.
    """
    from ..formats.atomic import require_writable
    from ..formats.outputs import require_replaceable, write_output
    from ..formats.paths import mirrored_names
    from ..formats.sources import find_documents
    from ..formats.spreadsheet import format_csv
    from ..labels.documents import FileNormalisation, Outcome, summary
    from ..labels.normalisation import Normalisation
    from ..parallel import describe_failure, run_each
    from ..resources import limit_threads, usable_cores

    documents = find_documents(source, file_group)
    names = mirrored_names([document.path for document in documents])
    inputs = {document.path.resolve() for document in documents}
    for path in (output / name for name in names):
        if path.resolve() in inputs:
            raise LinedetError(f"{path}: is part of the ground truth; choose an output folder outside it")
        if path.exists() and not overwrite:
            raise LinedetError(f"{path} exists; --overwrite replaces it")
    require_writable(output)
    require_replaceable(output / _CHANGES, overwrite)
    limit_threads(1)
    work = FileNormalisation(Normalisation(**options), output, label_images, overwrite)
    results = run_each(work, list(zip(documents, names, strict=True)), min(len(names), jobs or usable_cores()))
    done: dict[Path, Outcome] = {}
    for (document, name), result in tqdm(results, total=len(names), unit="page", disable=None):
        if isinstance(result, Exception):
            logger.error(describe_failure(document.path, result))
        else:
            done[name] = result
    rows = [(str(name), *change) for name in sorted(done) for change in done[name].changes]
    write_output(output / _CHANGES, format_csv([("file", "line", "change", "other_line"), *rows]), overwrite)
    failed = len(names) - len(done)
    click.echo(f"Pages: {len(done)} written to {output}" + (f", {failed} failed." if failed else "."))
    changes = (change for outcome in done.values() for change in outcome.changes)
    click.echo(f"{summary(sum(outcome.lines for outcome in done.values()), changes)}. See {output / _CHANGES}.")
    if failed:
        raise click.exceptions.Exit(1)
