"""Tesseract's character error rate on the true lines, and on those of each segmentation.

Each line is cut out along its outline, laid on its own paper tone, and read in single-line mode.
"""

from pathlib import Path

import click
import numpy as np
from PIL import Image
from tesserocr import PSM, PyTessBaseAPI

from benchmarks.scoring import evaluated, print_table
from ocrd_linedet import Page
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.raster import rasterise


def recognise(tesseract: PyTessBaseAPI, image: PageImage, page: Page) -> Page:
    grey = np.asarray(Image.fromarray(image.scaled(1)).convert("L"))
    for line in page.lines:
        mask, line.text = rasterise(line.outline, *image.size), ""
        if mask.pixels.any():
            paper = np.median(grey[mask.window][mask.pixels]).astype(np.uint8)
            tesseract.SetImage(Image.fromarray(np.where(mask.pixels, grey[mask.window], paper)))
            line.text = tesseract.GetUTF8Text().strip()
    return page


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.argument("segmentations", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path))
@click.option("--read", "languages", type=(str, str), multiple=True, required=True, metavar="PATTERN LANGUAGE")
def main(truth: Path, segmentations: tuple[Path, ...], output: Path, languages: tuple[tuple[str, str], ...]) -> None:
    folders = {"true-lines": truth} | {folder.name: folder for folder in segmentations}
    for pattern, language in languages:
        for path in truth.glob(pattern):
            write_atomically(output / "truth" / path.name, path.read_bytes())
        with PyTessBaseAPI(lang=language, psm=PSM.SINGLE_LINE) as tesseract:
            for path in sorted(truth.glob(f"{pattern}.xml")):
                _, image = Document(path).read_with_image()
                for name, folder in folders.items():
                    page = recognise(tesseract, image, read_page(folder / path.name).resized(*image.size))
                    write_atomically(output / name / path.name, page_to_xml(page))
    systems = evaluated(output / "truth", [output / name for name in folders], output / "report")
    print_table({name: system["document"] for name, system in systems.items()}, ["cer_page"])


if __name__ == "__main__":
    main()
