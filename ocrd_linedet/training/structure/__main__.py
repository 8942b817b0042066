"""Makes the files in models/structure/. The recipes show how."""

from pathlib import Path

import click
import numpy as np

from ...formats.model_format import read_model
from ...formats.sources import find_documents
from ..corpus import split_validation
from .examples import LabelledLayout, labelled_layout, packed_layouts
from .made_up import made_up_pages
from .order import fit_order, share_of_right_links
from .roles import fit_roles, share_of_right_roles

_HELD_OUT, _BUNDLED_LAYOUTS = 0.08, 300
_PATH = click.Path(path_type=Path)


def _read(folder: Path) -> list[list[LabelledLayout]]:
    """Returns the training pages and the held-out ones."""
    return [
        list(filter(None, (labelled_layout(document.read()) for document in documents)))
        for documents in split_validation(find_documents(folder), _HELD_OUT)
    ]


@click.command()
@click.argument("part", type=click.Choice(["roles", "successors", "layouts"]))
@click.argument("folders", nargs=-1, required=True, type=_PATH)
@click.option("-o", "--output", required=True, type=_PATH)
@click.option("--from", "start", type=_PATH, help="Train these successors further, briefly.")
def main(part: str, folders: tuple[Path, ...], output: Path, start: Path | None) -> None:
    sets = {folder: _read(folder) for folder in folders}
    pages = [page for training, _ in sets.values() for page in training]
    if part == "layouts":
        packed_layouts(pages[:: max(1, len(pages) // _BUNDLED_LAYOUTS)]).save(output)
        return
    if part == "roles":
        model, share_right = fit_roles(pages), share_of_right_roles
    else:
        ordered = [page.ordered for page in pages if page.ordered_count > 1]
        ordered += made_up_pages(ordered, np.random.default_rng(0))
        model = fit_order(ordered, 3, 3, 3e-3, read_model(start)) if start else fit_order(ordered)
        share_right = share_of_right_links
    model.save(output)
    for folder, (_, held_out) in sets.items():
        click.echo(f"{folder}: {share_right(held_out, model):.4f} right on {len(held_out)} held-out pages")


if __name__ == "__main__":
    main()
