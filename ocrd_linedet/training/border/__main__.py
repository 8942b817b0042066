"""Makes models/structure/border.safetensors. The recipe shows how."""

import logging
from pathlib import Path

import click

from ...formats.sources import find_documents
from ...inference.model_file import DEFAULT_MODEL, load_model
from ...inference.runtime import open_runtime
from ...resources import keep_freed_memory, limit_threads
from ..corpus import split_validation
from .fitting import fit_border_network
from .labels import label_scan

_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("folders", nargs=-1, required=True, type=_PATH)
@click.option("-o", "--output", required=True, type=_PATH)
@click.option("--steps", type=click.IntRange(1), default=16_000)
def main(folders: tuple[Path, ...], output: Path, steps: int) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    keep_freed_memory()
    limit_threads(1)
    runtime = open_runtime(load_model(DEFAULT_MODEL))
    documents = [document for folder in folders for document in split_validation(find_documents(folder))[0]]
    fit_border_network([scan for document in documents if (scan := label_scan(document, runtime))], steps).save(output)


if __name__ == "__main__":
    main()
