"""What five pages and ten minutes gain on a collection that a model has never seen.

The bundled model knows every training collection, so a stand-in is first trained without this one.
"""

from pathlib import Path

import click

from benchmarks.scoring import evaluated, gathered, linedet, print_table

PAGES = 5


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--collection", default="lectaurep-tables", help="The start of its file names.")
@click.option("--hide", default="lectaurep", help="The start of the file names that the stand-in must not see.")
@click.option("--minutes", default=22.0, help="For the stand-in.")
def main(truth: Path, output: Path, collection: str, hide: str, minutes: float) -> None:
    pages = sorted(truth.glob("*.xml"))
    chosen = [page for page in pages if page.name.startswith(collection)]
    if len(chosen) <= PAGES:
        raise click.ClickException(f"{truth}: {collection} needs more than {PAGES} pages")
    corrected = chosen[:: len(chosen) // PAGES][:PAGES]
    known = gathered((page for page in pages if not page.name.startswith((hide, collection))), output / "known")
    others = gathered((page for page in chosen if page not in corrected), output / "others")
    before, after = output / "before.safetensors", output / "after.safetensors"
    linedet("train", known, "-o", before, "--minutes", minutes, "--validations", 1, "--overwrite")
    linedet(
        "train",
        gathered(corrected, output / "corrected"),
        "-o",
        after,
        "--from",
        before,
        "--minutes",
        10,
        "--overwrite",
    )
    for model in (before, after):
        linedet("detect", others, "-o", output / model.stem, "--model", model)
    systems = evaluated(others, [output / before.stem, output / after.stem], output / "report")
    rows = {name: system["document"] for name, system in systems.items()}
    print_table(rows, ["lines_true", "baseline_f", "line_f", "ink_f", "ap"])


if __name__ == "__main__":
    main()
