"""CPU time and memory of the evaluator, on real pages and on one of 3,000 lines. Exit status 1 if a target is missed.

A prediction here is the ground truth with every line moved a little and a tenth of its letters changed,
so that every metric has work to do.
"""

import sys
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import click
import cv2
import numpy as np

from benchmarks.speed.measuring import check, measure, processor_name
from ocrd_linedet import Line, Page, Region
from ocrd_linedet.formats.images import encode
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import box_outline

LETTERS = np.array(list("etaoinshrdlu  "))


def write_newspaper(folder: Path, rng: np.random.Generator) -> None:
    """Ten columns of 300 lines on 72 megapixels."""
    scan = np.full((10_000, 7_200), 225, np.uint8)
    page = Page(7_200, 10_000, image_filename="newspaper.jpg")
    for column in range(10):
        x, lines = np.linspace(60 + 710 * column, 740 + 710 * column, 20), []
        for y in range(80, 80 + 33 * 300, 33):
            text = "".join(rng.choice(LETTERS, 50))
            cv2.putText(scan, text, (int(x[0]), y), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (30,), 2)
            top, bottom = (np.column_stack([x, y + offset + rng.uniform(-3, 3, 20)]) for offset in (-23, 8))
            lines.append(
                Line(
                    np.vstack([top, bottom[::-1]]), np.array([[x[0], y], [x[-1], y + 1]]), None, text, f"l{column}_{y}"
                )
            )
        page.regions.append(Region(box_outline(x[0], 0, x[-1], 10_000), lines, f"r{column}"))
    folder.mkdir()
    (folder / "newspaper.jpg").write_bytes(encode(scan, "JPEG"))
    (folder / "newspaper.xml").write_bytes(page_to_xml(page))


def write_predictions(truth: Path, folder: Path, rng: np.random.Generator) -> Path:
    folder.mkdir()
    for document in find_documents(truth):
        page = document.read()
        for region in page.regions:
            region.lines = [line.mapped(rng.normal(0, 3, 2).__add__) for line in region.lines]
            for line in region.lines:
                line.text = "".join(rng.choice(LETTERS) if rng.random() < 0.1 else letter for letter in line.text or "")
        (folder / document.path.name).write_bytes(page_to_xml(page))
    return folder


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
def main(truth: Path) -> None:
    rng = np.random.default_rng(0)
    with TemporaryDirectory() as scratch:
        write_newspaper(newspaper := Path(scratch, "newspaper"), rng)
        real, large = (
            measure(sys.executable, "evaluator_worker", source, write_predictions(source, Path(scratch, name), rng))
            for source, name in ((truth, "real"), (newspaper, "large"))
        )
    print(f"Evaluator: {len(real['pages'])} pages, one thread, {processor_name()}")
    print(f"The slowest page took {max(real['pages']):.2f} s")
    met = [
        check("Mean CPU seconds a page", mean(real["pages"]), 0.5, at_most=True),
        check("CPU seconds for 3,000 lines", large["pages"][0], 10, at_most=True),
        check("Peak GB for 3,000 lines", large["peak_gb"], 1, at_most=True),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
