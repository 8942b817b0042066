"""The functions that programs call, beside the detector."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from PIL import Image

from .errors import LinedetError
from .evaluation.folders import collect_pages
from .evaluation.report.files import warnings_in
from .evaluation.running import evaluated
from .evaluation.settings import Settings
from .formats.atomic import write_atomically
from .formats.documents import Document
from .formats.image_inputs import AnyImage, opened_image
from .formats.overlay import draw_overlay
from .formats.paths import relative_name
from .formats.writers import WRITERS, with_ids
from .geometry.line_crops import level_crop
from .layout import Page

logger = logging.getLogger(__name__)

FileName = str | os.PathLike[str]


def read_page(path: FileName) -> Page:
    """Reads a PAGE, ALTO or hOCR file of any program. If its image is found, `image_filename` leads to it."""
    document = Document(Path(path))
    page = document.read()
    return replace(page, image_filename=str(document.find_image(page) or page.image_filename))


def write_page(
    page: Page, path: FileName, *, format: Literal["page", "alto"] = "page", flat_tables: bool = False
) -> None:
    """Writes PAGE 2019 or ALTO 4.3, and replaces a file of that name. Parts without a usable id get one.

    An image that exists is named by the way from the file to it.
    """
    if format not in WRITERS:
        raise LinedetError(f"{path}: unknown format {format!r}: choose {' or '.join(WRITERS)}")
    parts = (*page.lines, *page.regions, *page.tables, *page.non_text_regions)
    if shapeless := [part.id for part in parts if len(part.outline) < 2]:  # type: ignore[attr-defined]
        raise LinedetError(f"{path}: {len(shapeless)} parts have no outline, such as {shapeless[0]!r}")
    page = with_ids(page.mapped(lambda points: np.clip(points, 0, None)))
    if os.path.isfile(page.image_filename):
        page.image_filename = relative_name(Path(page.image_filename), Path(path).parent)
    write_atomically(Path(path), WRITERS[format](page, page.text_direction or "horizontal-lr", "", flat_tables))


def line_images(image: AnyImage, page: Page) -> list[Image.Image]:
    """Returns an RGB image of each of `page.lines`, level and upright. Vertical writing lies on its side."""
    with opened_image(image) as picture:
        pixels = picture.scaled(1)
        lines = page.resized(*picture.size).lines
    if shapeless := [line.id for line in lines if len(line.outline) < 3]:
        raise LinedetError(f"{picture.name}: the line {shapeless[0]!r} has no outline; `linedet normalize` adds one")
    return [Image.fromarray(level_crop(pixels, line)) for line in lines]


def overlay(image: AnyImage, page: Page) -> Image.Image:
    """Draws the page's lines, regions, roles and order on the image. A notebook shows the result."""
    with opened_image(image) as picture:
        return Image.fromarray(draw_overlay(picture, page))


def evaluate(truth: FileName, *predictions: FileName, output: FileName | None = None) -> dict[str, Any]:
    """Compares files or folders as `linedet evaluate` does, and returns the content of its `report.json`.

    With `output`, the report's files are written into that folder. If a file cannot be read, or there is nothing to
    compare, it raises a `LinedetError` after writing them.
    """
    if not predictions:
        raise LinedetError(f"{truth}: there is no prediction to compare it with")
    sources, without_truth = collect_pages(Path(truth), list(map(Path, predictions)), None)
    evaluation = evaluated(sources, without_truth, Settings(), jobs=1, quiet=True)
    if output is not None:
        evaluation.write(Path(output))
    for warning in warnings_in(evaluation.report):
        logger.warning(warning)
    if evaluation.errors:
        raise LinedetError("\n".join(evaluation.errors))
    return evaluation.report
