"""What five corrected pages teach the order and the roles of a layout, and what that costs other pages.

The networks are given the true lines, so that the figures do not depend on the detection.
"""

from collections import defaultdict
from pathlib import Path

import click

from benchmarks.scoring import print_table
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.resources import limit_threads
from ocrd_linedet.structure.networks import structure_network
from ocrd_linedet.training.structure.adaptation import adapt_parts
from ocrd_linedet.training.structure.examples import labelled_layout
from ocrd_linedet.training.structure.order import share_of_right_links
from ocrd_linedet.training.structure.roles import share_of_right_roles

PAGES, MOST_PAGES = 5, 25


def shares_right(pages: list, parts: dict) -> dict[str, float]:
    layouts = list(filter(None, map(labelled_layout, pages)))
    return {
        "roles": share_of_right_roles(layouts, structure_network("roles", parts)),
        "successors": share_of_right_links(layouts, structure_network("successors", parts)),
    }


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.argument("others", type=click.Path(exists=True, path_type=Path))
@click.option("--collection", "names", multiple=True, default=["lectaurep-tables", "eutyches-glosses"])
def main(truth: Path, others: Path, names: tuple[str, ...]) -> None:
    """Four pages of each collection in TRUTH are taught and one is held out, as `linedet train` does it."""
    limit_threads(1)
    collections = defaultdict(list)
    for document in find_documents(truth):
        collections[document.path.stem.rpartition("_")[0]].append(document)
    unrelated = [document.read() for document in find_documents(others)]
    rows = {f"{others.name}, before": shares_right(unrelated, {})}
    for name in names:
        pages = [document.read() for document in collections[name][:MOST_PAGES]]
        corrected = pages[:: len(pages) // PAGES][:PAGES]
        rest = [page for page in pages if page not in corrected]
        parts = adapt_parts(corrected[1:], corrected[:1], {})
        rows[f"{name}, before"] = shares_right(rest, {})
        rows[f"{name}, after"] = shares_right(rest, parts)
        rows[f"{others.name}, after {name}"] = shares_right(unrelated, parts)
    print_table(rows, ["roles", "successors"])


if __name__ == "__main__":
    main()
