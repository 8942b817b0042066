"""Whole pages: how many need no person, which blank ones get lines, and whether the score finds the faulty ones."""

import subprocess
from collections import Counter, defaultdict
from pathlib import Path

import click
import numpy as np

from benchmarks.scoring import detected, evaluated, print_table
from benchmarks.speed.measuring import measure
from ocrd_linedet.formats.documents import Document
from ocrd_linedet.review.scores import read_score

# By the start of a page's name. All others are print.
KINDS = {"cbad": "cBAD", "ndl": "scripts", "indiscapes": "scripts", "openiti": "scripts"}
KINDS |= {name: name for name in ("contents", "sparse", "table", "title")}


def kind_of(page: str) -> str:
    return next((kind for start, kind in KINDS.items() if page.startswith(start)), "print")


def print_whole_pages(part: str, systems: dict) -> None:
    sums: dict[str, Counter] = defaultdict(Counter)
    for name, system in systems.items():
        for page, figures in system["pages"].items():
            if page not in system["missing_pages"]:
                total = sums[f"{part}, {kind_of(page)}, {name}"]
                total.update(pages=1, **{key: figures[key] for key in ("complete", "sound", "ink_lines_lost")})
    rows = {
        name: {**total, **{key: total[key] / total["pages"] for key in ("complete", "sound")}}
        for name, total in sums.items()
    }
    print_table(dict(sorted(rows.items())), ["pages", "complete", "sound", "ink_lines_lost"])


def segmented_by_kraken(python: str, folder: Path, output: Path) -> Path:
    output.mkdir(parents=True, exist_ok=True)
    images = [path for path in sorted(folder.iterdir()) if path.suffix != ".xml"]
    measure(python, "kraken_worker", output, *(path for path in images if not (output / f"{path.stem}.xml").exists()))
    return output


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--ppocr", metavar="PYTHON", help="That of an environment with rapidocr, to run PP-OCRv6 beside linenet.")
@click.option(
    "--kraken", metavar="PYTHON", help="That of kraken's environment. Pages that it has done are passed over."
)
@click.option("--model", default="linenet", help="A bundled one.")
def main(folders: tuple[Path, ...], output: Path, model: str, ppocr: str | None, kraken: str | None) -> None:
    """A page whose name starts with "blank" has no writing."""
    ranked = []
    for folder in folders:
        predictions = [found := detected(folder, output / folder.name / model, "--model", model)]
        if ppocr:
            predictions.append(output / folder.name / "ppocr")
            subprocess.run([ppocr, Path(__file__).with_name("ppocr_worker.py"), folder, predictions[1]], check=True)
        if kraken:
            predictions.append(segmented_by_kraken(kraken, folder, output / folder.name / "kraken"))
        systems = evaluated(folder, predictions, output / folder.name / "report", overlays=5)
        print_whole_pages(folder.name, systems)
        scores = {path.stem: read_score(Document(path)) for path in sorted(found.glob("*.xml"))}
        if blank := {page: score.lines for page, score in scores.items() if page.startswith("blank")}:
            print(f"Lines on {len(blank)} blank pages:", {page: lines for page, lines in blank.items() if lines} or 0)
        pages = systems[model]["pages"]
        ranked += [(scores[page].rank, not pages[page]["complete"]) for page in pages if page in scores]
    faulty, complete = (np.array([rank for rank, loses in ranked if loses == wanted]) for wanted in (True, False))
    share = np.mean(faulty[:, None] < complete) + np.mean(faulty[:, None] == complete) / 2
    print(f"Of the pairs of {len(faulty)} pages that lose a line and {len(complete)} others, {share:.3f} are in order.")


if __name__ == "__main__":
    main()
