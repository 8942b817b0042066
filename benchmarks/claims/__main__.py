"""Measures the main claims of the five papers, each with an interval and a verdict. docs/claims.md has the method."""

from pathlib import Path

import click

from benchmarks.claims import boillet, droby, fizaine, gruening
from benchmarks.claims.lab import Lab
from ocrd_linedet.resources import keep_freed_memory, limit_threads

PARTS = {
    part.__name__: part
    for part in (
        boillet.pre_training,
        boillet.unified_labels,
        gruening.second_stage,
        gruening.curved_and_turned,
        droby.merge_and_refinement,
        fizaine.against_u_nets,
    )
}
EXISTING = click.Path(exists=True, path_type=Path)


@click.command()
@click.argument("corpus", type=EXISTING)
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--kraken", required=True, type=EXISTING, help="The Python of kraken's environment.")
@click.option("--reader", required=True, type=EXISTING, help="A kraken model that reads handwriting.")
@click.option("--minutes", default=8.0, help="Of each long training.")
@click.option("--part", "parts", multiple=True, type=click.Choice(list(PARTS)), default=list(PARTS))
def main(corpus: Path, output: Path, kraken: Path, reader: Path, minutes: float, parts: tuple[str, ...]) -> None:
    """What OUTPUT holds from an earlier run is used again; remove it after a change to the code or a model."""
    keep_freed_memory()
    limit_threads(1)
    for name in parts:
        print(f"## {name}\n", flush=True)
        PARTS[name](Lab(corpus, output, minutes, kraken, reader))


if __name__ == "__main__":
    main()
