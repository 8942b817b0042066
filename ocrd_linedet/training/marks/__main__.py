"""Makes models/structure/marks.safetensors. The recipe shows how."""

import logging
from dataclasses import fields
from pathlib import Path
from typing import Any

import click
import numpy as np
from tqdm import tqdm

from ...formats.sources import find_documents
from ...inference.model_file import DEFAULT_MODEL, load_model
from ...inference.runtime import open_runtime
from ...resources import keep_freed_memory, limit_threads
from ..corpus import split_validation
from .examples import Collector, Examples
from .fitting import fit_classifier

_PATH = click.Path(path_type=Path)
_ARRAYS = [field.name for field in fields(Examples)]


@click.group()
def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    keep_freed_memory()
    limit_threads(1)


@main.command()
@click.argument("folders", nargs=-1, type=_PATH)
@click.option("--exact", multiple=True, type=_PATH, help="Pages on which all writing is labelled.")
@click.option("--seed", type=click.IntRange(0), default=0)
@click.option("-o", "--output", required=True, type=_PATH)
def collect(folders: tuple[Path, ...], exact: tuple[Path, ...], seed: int, output: Path) -> None:
    """Store labelled marks of these pages, without the validation pages, as an .npz file."""
    pages = [(document, False) for folder in folders for document in split_validation(find_documents(folder))[0]]
    pages += [(document, True) for folder in exact for document in find_documents(folder)]
    rng = np.random.default_rng(seed)
    collector = Collector(open_runtime(load_model(DEFAULT_MODEL)))
    parts = [collector.collect(rng, *pages[index]) for index in tqdm(rng.permutation(len(pages)), disable=None)]
    arrays: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
    np.savez(output, **arrays)


@main.command()
@click.argument("collected", nargs=-1, required=True, type=_PATH)
@click.option("--steps", type=click.IntRange(1), default=20_000)
@click.option("-o", "--output", required=True, type=_PATH)
def fit(collected: tuple[Path, ...], steps: int, output: Path) -> None:
    """Train the classifier on collected marks."""
    examples = Examples(*(np.concatenate([np.load(path)[name] for path in collected]) for name in _ARRAYS))
    fit_classifier(examples, steps).save(output)


if __name__ == "__main__":
    main()
