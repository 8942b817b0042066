"""Makes the networks and the layouts in models/structure/. The recipe shows how."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from ...detector import load_runtime
from ...formats.documents import Document
from ...formats.model_format import Model, read_model
from ...formats.sources import find_documents
from ..corpus import split_validation
from .examples import LabelledLayout, labelled_layout, pack_layouts
from .made_up import make_up_pages
from .order import fit_order, share_of_right_links
from .roles import fit_roles, share_of_right_roles
from .tables import (
    detected_table_layout,
    fit_tables,
    pack_table_layouts,
    register_layout,
    share_of_right_lines,
    table_layout,
)

_PATH = click.Path(path_type=Path)
_SCORES: dict[str, Callable[[Sequence[Any], Model], float]] = {
    "roles": share_of_right_roles,
    "successors": share_of_right_links,
    "tables": share_of_right_lines,
}


def _read(folder: Path, layout_of: Callable[[Document], Any]) -> list[list[Any]]:
    """Returns the layouts of the training pages, and those of the held-out ones."""
    return [list(filter(None, map(layout_of, documents))) for documents in split_validation(find_documents(folder))]


def _fit_successors(pages: Sequence[LabelledLayout], start: Path | None) -> Model:
    ordered = [page.ordered for page in pages if page.ordered_count > 1]
    ordered += make_up_pages(ordered, np.random.default_rng(0))
    return fit_order(ordered, 3, 3, 3e-3, read_model(start)) if start else fit_order(ordered)


def _some(pages: Sequence[Any], count: int) -> Sequence[Any]:
    return pages[:: max(1, len(pages) // count)]


@click.command()
@click.argument("part", type=click.Choice([*_SCORES, "layouts", "table_layouts"]))
@click.argument("folders", nargs=-1, required=True, type=_PATH)
@click.option("-o", "--output", required=True, type=_PATH)
@click.option("--from", "start", type=_PATH, help="Train these successors or tables further.")
@click.option("--exact", multiple=True, type=_PATH, help="Further pages, on which every table is marked.")
@click.option(
    "--detected", multiple=True, type=_PATH, help="Such pages, to be learnt with the lines that linenet finds."
)
@click.option("--register", "registers", multiple=True, help="Pages whose names start so are each one unmarked table.")
def main(
    part: str,
    folders: tuple[Path, ...],
    output: Path,
    start: Path | None,
    exact: tuple[Path, ...],
    detected: tuple[Path, ...],
    registers: tuple[str, ...],
) -> None:
    def layout_of(document: Document, is_exact: bool) -> Any:
        if "table" not in part:
            return labelled_layout(document.read())
        if document.path.name.startswith(registers):
            return register_layout(document.read())
        return table_layout(document.read(), is_exact)

    sets = {folder: _read(folder, partial(layout_of, is_exact=folder in exact)) for folder in (*folders, *exact)}
    for folder in detected:
        sets[folder] = _read(folder, partial(detected_table_layout, runtime=load_runtime("linenet", "cpu", {})))
    makers: dict[str, Callable[[Sequence[Any]], Model]] = {
        "roles": fit_roles,
        "successors": partial(_fit_successors, start=start),
        "tables": partial(fit_tables, start=read_model(start)) if start and part == "tables" else fit_tables,
        "layouts": lambda pages: pack_layouts(_some(pages, 300)),
        "table_layouts": lambda pages: pack_table_layouts(_some(pages, 150)),
    }
    model = makers[part]([page for training, _ in sets.values() for page in training])
    model.save(output)
    for folder, (_, held_out) in sets.items() if part in _SCORES else ():
        click.echo(f"{folder}: {_SCORES[part](held_out, model):.4f} right on {len(held_out)} held-out pages")


if __name__ == "__main__":
    main()
