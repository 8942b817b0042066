"""The accuracy tables: linenet beside kraken by collection, its structure, and all models in each of their modes."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from benchmarks.scoring import detected, evaluated, print_table
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.review.scores import read_score

SYSTEMS = {
    "linenet": [],
    "docufcn": [],
    "dhsegment": [],
    "dhsegment-baselines": ["mode=baselines"],
    "arunet": [],
    "arunet-two-stages": ["second_stage=true"],
    "maskrcnn": [],
    "maskrcnn-unrefined": ["refine=false"],
    "maskrcnn-page": ["mode=page"],
    "maskrcnn-page-unrefined": ["mode=page", "refine=false"],
}


def print_collections(systems: dict[str, Any], summary: str, figures: list[str]) -> None:
    rows = {
        f"{collection}, {name}": scores[summary]
        for name, system in systems.items()
        for collection, scores in system["collections"].items()
    }
    print_table(dict(sorted(rows.items())), figures)


def scores_and_lost_lines(truth: Path, found: Path, system: dict[str, Any]) -> Iterator[tuple[float, int]]:
    for page, figures in system["pages"].items():
        true_lines = read_page(truth / f"{page}.xml").lines
        yield read_score(Document(found / f"{page}.xml")).rank, round((figures["lost"] or 0) * len(true_lines))


def print_lost_by_score(pages: Iterable[tuple[float, int]]) -> None:
    """How well the page's score leads a reviewer to lost lines."""
    lost = [count for _, count in sorted(pages)]
    tenth = round(len(lost) / 10)
    print(f"The {tenth} pages with the lowest score hold {sum(lost[:tenth])} of {sum(lost)} lost lines.")


@click.command()
@click.argument("corpus", type=click.Path(exists=True, path_type=Path))
@click.argument("peer", type=click.Path(exists=True, path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--system", "names", multiple=True, type=click.Choice(list(SYSTEMS)), default=list(SYSTEMS))
def main(corpus: Path, peer: Path, output: Path, names: tuple[str, ...]) -> None:
    """PEER holds kraken's results in kraken-wide/ and kraken-dev/."""
    reports = {}
    defaults = [name for name in names if not SYSTEMS[name]]
    for part, systems in {"wide": defaults, "dev": names, "papers": []}.items():
        predictions = []
        for name in dict.fromkeys(["linenet", *systems]):
            options = [f"--model={name.split('-')[0]}", *(f"--set={setting}" for setting in SYSTEMS[name])]
            predictions.append(detected(corpus / part, output / part / name, *options))
        predictions += peer.glob(f"kraken-{part}")
        reports[part] = evaluated(corpus / part, predictions, output / part / "report", overlays=5)
    print_collections(
        reports["wide"], "document", ["ink_f", "baseline_f", "lost", "in_order", "role_f", "row_f", "column_f"]
    )
    print_collections(reports["papers"], "page_means", ["diva_line_iu", "diva_pixel_iu", "icdar_fm"])
    print_table({part: reports[part]["linenet"]["document"] for part in ("wide", "dev")}, ["role_f", "graphic_f"])
    documents = {name: system["document"] for name, system in reports["dev"].items()}
    print_table(documents, ["baseline_f", "line_f", "ink_f", "ap", "order", "in_order"])
    print_lost_by_score(
        page
        for part in ("wide", "dev")
        for page in scores_and_lost_lines(corpus / part, output / part / "linenet", reports[part]["linenet"])
    )


if __name__ == "__main__":
    main()
