"""Makes the page model and the layouts in models/structure/. The recipe shows how."""

import logging
from pathlib import Path
from typing import get_args

import click
import numpy as np

from ...assessment.score import describe_structure
from ...detector import load_runtime
from ...formats.model_format import read_model
from ...formats.sources import find_documents
from ...inference.model_file import DEFAULT_MODEL
from ...resources import keep_freed_memory, limit_threads
from ...structure.reading import read_page_structure
from ..corpus import split_validation
from ..score import fit_score
from .examples import Example, pack_examples, read_example, unpack_examples
from .fitting import fit_page_model, make_lessons, name_features
from .labels import Labelling
from .made_up import make_up_pages
from .validation import check_passages, measure_shares

_PATH = click.Path(path_type=Path)
_output_option = click.option("-o", "--output", required=True, type=_PATH)
_COPIES, _RATE, _FINE_TUNING_RATE = 2, 4e-3, 6e-4


@click.group()
def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    keep_freed_memory()
    limit_threads(1)


@main.command()
@click.argument("folders", nargs=-1, required=True, type=_PATH)
@_output_option
@click.option("--labelling", type=click.Choice(get_args(Labelling)), default="mixed")
@click.option("--register", "registers", multiple=True, help="Pages whose names start so are each one unmarked table.")
@click.option("--held-out", "volumes", multiple=True, help="Hold out the pages whose names start so, and not a share.")
def collect(
    folders: tuple[Path, ...], output: Path, labelling: Labelling, registers: tuple[str, ...], volumes: tuple[str, ...]
) -> None:
    """Find and measure the lines of labelled pages. The held-out ones go into a file of their own."""
    runtime = load_runtime(DEFAULT_MODEL, "cpu", {})
    training: list[Example] = []
    held_out: list[Example] = []
    for folder in folders:
        documents = find_documents(folder)
        held = (
            [own for own in documents if own.path.name.startswith(volumes)]
            if volumes
            else split_validation(documents)[1]
        )
        for document in documents:
            if example := read_example(
                document, "register" if document.path.name.startswith(registers) else labelling, runtime
            ):
                (held_out if document in held else training).append(example)
    pack_examples(training).save(output)
    pack_examples(held_out).save(output.with_suffix(".held"))


@main.command()
@click.argument("files", nargs=-1, required=True, type=_PATH)
@_output_option
@click.option("--steps", type=click.IntRange(1), default=20_000)
@click.option("--from", "start_path", type=_PATH, help="Go on from this page model, more gently.")
def fit(files: tuple[Path, ...], output: Path, steps: int, start_path: Path | None) -> None:
    """Train the page model on collected pages."""
    examples = [example for path in files for example in unpack_examples(read_model(path))]
    examples += make_up_pages(examples, np.random.default_rng(0))
    start = read_model(start_path) if start_path else None
    names, rate = (start.settings, _FINE_TUNING_RATE) if start else (name_features(examples), _RATE)
    model = fit_page_model(make_lessons(examples, names, _COPIES), names, steps, rate, start)
    model.save(output)
    for path in files:
        shares = measure_shares(unpack_examples(read_model(path.with_suffix(".held"))), {"page": model})
        click.echo(
            f"{path.stem}, held out: " + ", ".join(f"{subject} {share:.4f}" for subject, share in shares.items())
        )


@main.command()
@click.argument("files", nargs=-1, required=True, type=_PATH)
@_output_option
def score(files: tuple[Path, ...], output: Path) -> None:
    """Fit the chance that a page's structure is right, with the bundled page model, on the held-out pages."""
    examples = [example for path in files for example in unpack_examples(read_model(path.with_suffix(".held")))]
    results = [read_page_structure(example.page, {}) for example in examples]
    features = [describe_structure([passage.certainties for passage in passages]) for passages in results]
    checks = map(check_passages, examples, results)
    fit_score(features, [all(right.all() for right in check.values()) for check in checks]).save(output)


@main.command()
@click.argument("files", nargs=-1, required=True, type=_PATH)
@_output_option
@click.option("--pages", type=click.IntRange(1), default=30, help="Of each file.")
def choose(files: tuple[Path, ...], output: Path, pages: int) -> None:
    """Choose the collected pages that keep the page model from forgetting when it learns a user's."""
    chosen = [example for path in files for example in unpack_examples(read_model(path))[:pages]]
    pack_examples(chosen + make_up_pages(chosen, np.random.default_rng(0))).save(output)


if __name__ == "__main__":
    main()
