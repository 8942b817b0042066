"""Reads the lines of a segmentation with Tesseract and writes the text into a copy, for `linedet evaluate`.

Each line is cut out along its outline, laid on its own paper tone, and read in single-line mode.
"""

from pathlib import Path

import click
import numpy as np
from PIL import Image
from tesserocr import PSM, PyTessBaseAPI

from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.raster import rasterise


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.argument("segmentation", type=click.Path(exists=True, path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--read", "languages", type=(str, str), multiple=True, required=True, metavar="PATTERN LANGUAGE")
def main(truth: Path, segmentation: Path, output: Path, languages: tuple[tuple[str, str], ...]) -> None:
    for pattern, language in languages:
        with PyTessBaseAPI(lang=language, psm=PSM.SINGLE_LINE) as tesseract:
            for path in sorted(truth.glob(f"{pattern}.xml")):
                _, image = Document(path).read_with_image()
                grey = np.asarray(Image.fromarray(image.scaled(1)).convert("L"))
                page = read_page(segmentation / path.name).resized(*image.size)
                for line in page.lines:
                    mask, line.text = rasterise(line.outline, *image.size), ""
                    if mask.pixels.any():
                        paper = np.median(grey[mask.window][mask.pixels]).astype(np.uint8)
                        cut = np.where(mask.pixels, grey[mask.window], paper)
                        tesseract.SetImage(Image.fromarray(cut))
                        line.text = tesseract.GetUTF8Text().strip()
                write_atomically(output / path.name, page_to_xml(page))


if __name__ == "__main__":
    main()
