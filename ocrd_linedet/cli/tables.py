"""linedet tables"""

import logging
from collections import Counter
from pathlib import Path

import click

from ..errors import LinedetError
from .options import PATH, file_group_option, output_folder_option

logger = logging.getLogger(__name__)


@click.command()
@click.argument("source", metavar="DIR_FILE_OR_METS", type=PATH)
@output_folder_option
@file_group_option
@click.option("--overwrite", is_flag=True, help="Replace CSV files that exist and differ.")
def tables(source: Path, output: Path, file_group: str | None, overwrite: bool) -> None:
    """Write each table of recognised PAGE or ALTO files to OUTPUT/<stem>_table<N>.csv.

    A page that fails does not stop the rest; the exit status is then 1.
    """
    from ..formats.atomic import write_atomically
    from ..formats.paths import mirrored_names
    from ..formats.sources import find_documents
    from ..formats.spreadsheet import as_csv
    from ..formats.table_csv import table_rows

    documents = find_documents(source, file_group)
    counts: Counter[str] = Counter()
    for document, name in zip(documents, mirrored_names([document.path for document in documents]), strict=True):
        try:
            page = document.read()
            for number in range(len(page.tables)):
                rows = table_rows(page, number)
                if not any(map(any, rows)):
                    cause = "no text; run a recogniser first" if rows else "no cells"
                    raise ValueError(f"table {number + 1} has {cause}")
                path = output / name.with_name(f"{name.stem}_table{number + 1}.csv")
                content = as_csv(rows, True)
                if not write_atomically(path, content, overwrite) and path.read_bytes() != content:
                    raise LinedetError(f"{path} exists and differs; --overwrite replaces it")
                counts["written"] += 1
        except (LinedetError, ValueError) as error:
            logger.error(error if isinstance(error, LinedetError) else f"{document.path}: {error}")
            counts["failed"] += 1
    failures = f" {counts['failed']} pages failed." if counts["failed"] else ""
    click.echo(f"Tables: {counts['written']} written to {output}, from {len(documents)} pages.{failures}")
    if failures:
        raise click.exceptions.Exit(1)
