"""linedet tables"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ..errors import LinedetError
from .options import PATH, file_group_option, output_folder_option, overwrite_option

logger = logging.getLogger(__name__)


@click.command()
@click.argument("source", metavar="DIR_FILE_OR_METS", type=PATH)
@output_folder_option
@file_group_option
@overwrite_option
def tables(source: Path, output: Path, file_group: str | None, overwrite: bool) -> None:
    """Write each table of recognised PAGE or ALTO files to OUTPUT/<stem>_table<N>.csv.

    A page or a table that fails does not stop the rest; the exit status is then 1.
    """
    from ..formats.outputs import write_output
    from ..formats.paths import mirrored_names
    from ..formats.sources import find_documents
    from ..formats.spreadsheet import format_csv
    from ..formats.table_csv import table_rows

    documents = find_documents(source, file_group)
    written, failed = 0, set()

    @contextmanager
    def going_on(path: Path) -> Iterator[None]:
        try:
            yield
        except (LinedetError, ValueError) as error:
            logger.error(error if isinstance(error, LinedetError) else f"{path}: {error}")
            failed.add(path)

    for document, name in zip(documents, mirrored_names([document.path for document in documents]), strict=True):
        with going_on(document.path):
            page = document.read()
            for number in range(len(page.tables)):
                with going_on(document.path):
                    rows = table_rows(page, number)
                    if not any(map(any, rows)):
                        cause = "no text; run a recogniser first" if rows else "no cells"
                        raise ValueError(f"table {number + 1} has {cause}")
                    path = output / name.with_name(f"{name.stem}_table{number + 1}.csv")
                    write_output(path, format_csv(rows, True), overwrite)
                    written += 1
    failures = f" {len(failed)} pages failed." if failed else ""
    click.echo(f"Tables: {written} written to {output}, from {len(documents)} pages.{failures}")
    if failures:
        raise click.exceptions.Exit(1)
