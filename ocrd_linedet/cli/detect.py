"""linedet detect"""

import logging
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from ..layout import TEXT_DIRECTIONS
from .options import PATH, device_option, jobs_option, output_folder_option, settings_option

logger = logging.getLogger(__name__)


@click.command()
@click.argument("sources", metavar="IMAGE_OR_DIR...", nargs=-1, required=True, type=PATH)
@output_folder_option
@click.option("--model", metavar="NAME_OR_FILE", default="linenet", help="See `linedet models`.")
@settings_option
@click.option("--format", "output_format", type=click.Choice(["page", "alto"]), default="page", help="Of the XML.")
@click.option("--overlay", is_flag=True, help="Also draw the result, as <stem>.overlay.png.")
@jobs_option
@device_option
@click.option("--text-direction", type=click.Choice(TEXT_DIRECTIONS), default="horizontal-lr", help="Of the writing.")
@click.option("--min-confidence", type=click.FloatRange(0, 1), help="Keep lines from this on.  [default: the model's]")
@click.option("--skip-existing", is_flag=True, help="Pass over images whose XML exists, as after an interruption.")
@click.option(
    "--overwrite", is_flag=True, help="Replace XML files even if another program wrote them or they hold text."
)
def detect(sources: tuple[Path, ...], output: Path, jobs: int | None, skip_existing: bool, **options: Any) -> None:
    """Find the lines of each image and write them to OUTPUT/<stem>.xml.

    A page that fails does not stop the rest; the exit status is then 1.
    """
    from ..batch import Segmentation, find_images, plan_jobs, segment_all
    from ..parallel import describe_failure
    from ..resources import usable_cores

    planned = plan_jobs(find_images(sources), output)
    pending = [job for job in planned if not (skip_existing and job.output.is_file())]
    lines = failures = 0
    results = segment_all(pending, Segmentation(**options), jobs or usable_cores())
    for job, result in tqdm(results, total=len(pending), unit="page", disable=None):
        if isinstance(result, Exception):
            logger.error(describe_failure(job.image, result))
            failures += 1
        else:
            lines += result
            if not result:
                logger.info("%s: no lines found", job.image)
    counts = {"skipped": len(planned) - len(pending), "failed": failures}
    remarks = "".join(f", {count} {name}" for name, count in counts.items() if count)
    click.echo(f"Pages: {len(pending) - failures} written to {output}{remarks}. Lines: {lines}.")
    if failures:
        raise click.exceptions.Exit(1)
