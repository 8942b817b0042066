"""linedet volume"""

import logging
from pathlib import Path

import click

from ..errors import LinedetError
from .options import PATH, file_group_option, output_folder_option, overwrite_option

logger = logging.getLogger(__name__)


@click.command()
@click.argument("source", metavar="DIR_OR_METS", type=PATH)
@output_folder_option
@file_group_option
@overwrite_option
def volume(source: Path, output: Path, file_group: str | None, overwrite: bool) -> None:
    """Read the recognised pages of a volume together. Write them revised to OUTPUT, with volume.json.

    A page that is missing or cannot be read does not stop the rest; the exit status is then 1.
    """
    from ..formats.outputs import require_replaceable, write_output
    from ..formats.page_writer import SCHEMA
    from ..formats.paths import relative_name
    from ..formats.reshaping import set_image_name
    from ..formats.xml import serialise, writable_name
    from ..volume.analysis import REPORT_NAME, analyse_volume, write_report
    from ..volume.leaves import note_failures, read_leaves, refuse_as_output
    from ..volume.revision import revise_page

    leaves = read_leaves(source, file_group)
    refuse_as_output(leaves, output)
    for name in (REPORT_NAME, *(leaf.name for leaf in leaves)):
        require_replaceable(output / name, overwrite)
    whole = analyse_volume(leaves)
    for index, leaf in enumerate(leaves):
        if leaf.document and not leaf.problem:
            try:
                root = revise_page(whole, index)
            except LinedetError as error:
                leaf.problem = str(error)
                continue
            if image := leaf.document.find_image(leaf.page):
                set_image_name(root, writable_name(relative_name(image, (output / leaf.name).parent)))
            write_output(output / leaf.name, serialise(root, SCHEMA), overwrite)
    note_failures(leaves, output)
    write_output(output / REPORT_NAME, write_report(whole, [leaf.name for leaf in leaves]), overwrite)
    for found in whole.breaks:
        logger.warning(found.message)
    for problem in whole.problems:
        logger.error(problem)
    click.echo(f"{whole.summarise()} See {output / REPORT_NAME}.")
    if whole.problems:
        raise click.exceptions.Exit(1)
