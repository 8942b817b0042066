"""linedet export"""

import logging
from pathlib import Path

import click

from ..export.formats import FORMATS
from .options import PATH, file_group_option, output_folder_option, overwrite_option

logger = logging.getLogger(__name__)


@click.command()
@click.argument("source", metavar="DIR_OR_METS", type=PATH)
@output_folder_option
@click.option("--format", "formats", type=click.Choice(FORMATS), multiple=True, help="May be repeated.  [default: all]")
@file_group_option
@overwrite_option
def export(source: Path, output: Path, formats: tuple[str, ...], file_group: str | None, overwrite: bool) -> None:
    """Write a recognised volume to OUTPUT: volume.txt, volume.md with pictures, ALTO for each page, volume.pdf.

    A page that is missing or cannot be read does not stop the rest; the exit status is then 1.
    """
    from ..export.exporting import Export
    from ..formats.atomic import require_writable
    from ..formats.outputs import write_output
    from ..volume.analysis import analyse_volume
    from ..volume.leaves import read_leaves, refuse_as_output

    formats = formats or FORMATS
    require_writable(output)
    leaves = read_leaves(source, file_group)
    refuse_as_output(leaves if "alto" in formats else [], output)
    job = Export(analyse_volume(leaves), output, output)
    for file in job.make_files(formats):
        write_output(output / file.name, file.content, overwrite)
    for problem in job.problems:
        logger.error(problem)
    click.echo(f"Pages: {len(leaves):,} exported to {output}, with {len(job.problems):,} errors.")
    if job.problems:
        raise click.exceptions.Exit(1)
