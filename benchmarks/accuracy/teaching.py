"""What five corrected pages teach the order and the roles of a layout, and what that costs other pages."""

from collections import defaultdict
from pathlib import Path

import click

from benchmarks.scoring import print_table
from ocrd_linedet.detector import load_runtime
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.resources import limit_threads
from ocrd_linedet.training.structure.adaptation import adapt_parts
from ocrd_linedet.training.structure.examples import read_example
from ocrd_linedet.training.structure.validation import SUBJECTS, measure_shares

PAGES, MOST_PAGES = 5, 25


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
    runtime = load_runtime("linenet", "cpu", {})

    def examples(documents: list, labelling: str) -> list:
        return list(filter(None, (read_example(document, labelling, runtime) for document in documents)))

    unrelated = examples(find_documents(others), "mixed")
    rows = {f"{others.name}, before": measure_shares(unrelated, {})}
    for name in names:
        pages = examples(collections[name][:MOST_PAGES], "own")
        corrected = pages[:: len(pages) // PAGES][:PAGES]
        rest = [page for page in pages if page not in corrected]
        parts = adapt_parts(corrected[1:], corrected[:1], {})
        rows[f"{name}, before"] = measure_shares(rest, {})
        rows[f"{name}, after"] = measure_shares(rest, parts)
        rows[f"{others.name}, after {name}"] = measure_shares(unrelated, parts)
    print_table(rows, list(SUBJECTS))


if __name__ == "__main__":
    main()
