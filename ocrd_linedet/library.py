"""The functions that programs call, beside the detector."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np
from PIL import Image

from .errors import LinedetError
from .evaluation.folders import collect_pages
from .evaluation.report.files import warnings_in
from .evaluation.running import evaluate_pages, require_replaceable_report
from .evaluation.settings import Settings
from .formats.atomic import write_atomically
from .formats.dark_plates import find_light_lines, make_positive
from .formats.documents import Document, orient_like
from .formats.image_inputs import AnyImage, open_any_image
from .formats.overlay import draw_overlay
from .formats.paths import relative_name
from .formats.writers import WRITERS, assign_ids, find_fault
from .geometry.line_crops import level_crop
from .labels.completion import complete_lines, has_outline
from .layout import Page

logger = logging.getLogger(__name__)

FileName = str | os.PathLike[str]


def _as_path(name: FileName) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise LinedetError(f"expected the name of a file or a folder, not {name!r}")
    return Path(name)


def read_page(path: FileName) -> Page:
    """Reads a PAGE, ALTO or hOCR file of any program. If its image is found, `image_filename` leads to it."""
    document = Document(_as_path(path))
    page = document.read()
    return replace(page, image_filename=str(document.find_image(page) or page.image_filename))


def write_page(
    page: Page, path: FileName, *, format: Literal["page", "alto"] = "page", flat_tables: bool = True
) -> None:
    """Writes PAGE 2019 or ALTO 4.3, and replaces a file of that name. Parts without a usable id get one.

    An image that exists is named by the way from the file to it.
    """
    if format not in WRITERS:
        raise LinedetError(f"{path}: unknown format {format!r}: choose {' or '.join(WRITERS)}")
    if (path := _as_path(path)).is_dir():
        raise LinedetError(f"{path}: is a folder")
    if fault := find_fault(page):
        raise LinedetError(f"{path}: {fault}")
    page = assign_ids(page.mapped(lambda points: np.clip(points, 0, None)))
    if os.path.isfile(page.image_filename):
        page.image_filename = relative_name(Path(page.image_filename), path.parent)
    write_atomically(path, WRITERS[format](page, page.text_direction or "horizontal-lr", "", flat_tables))


def line_images(image: AnyImage, page: Page) -> list[Image.Image]:
    """Returns an RGB image of each of `page.lines`: level, upright, and dark on light.

    Vertical writing lies on its side. A line that has a baseline alone is given an outline.
    """
    with open_any_image(image) as picture:
        orient_like(page, picture)
        positive = make_positive(picture, page)
        pixels, lines = positive.scaled(1), page.resized(*picture.size).lines
        are_light = find_light_lines(picture, lines)
    if not all(map(has_outline, lines)):
        whole = complete_lines(lines, cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))
        lines = [line if has_outline(line) else other for line, other in zip(lines, whole, strict=True)]
    if shapeless := [line.id for line in lines if not has_outline(line)]:
        raise LinedetError(f"{picture.name}: the line {shapeless[0]!r} has no outline and no baseline")
    # A dark cover may have a light title and a dark label.
    return [
        Image.fromarray(level_crop(pixels, line) ^ np.uint8(255 * (is_light != positive.is_negative)))
        for line, is_light in zip(lines, are_light, strict=True)
    ]


def overlay(image: AnyImage, page: Page, show_rejected: bool = False) -> Image.Image:
    """Draws the page's lines, regions, roles and order on the image. A notebook shows the result.

    With `show_rejected`, a page that was just detected also shows what each stage took for no line, and why.
    """
    with open_any_image(image) as picture:
        orient_like(page, picture)
        return Image.fromarray(draw_overlay(picture, page, show_rejected))


def evaluate(
    truth: FileName, *predictions: FileName, output: FileName | None = None, overwrite: bool = False
) -> dict[str, Any]:
    """Compares files or folders as `linedet evaluate` does, and returns the content of its `report.json`.

    With `output`, the report's files are written into that folder; only with `overwrite` do they replace files
    that were edited or are of another program. If a file cannot be read, or there is nothing to compare, it raises a
    `LinedetError` after writing them.
    """
    if not predictions:
        raise LinedetError(f"{truth}: there is no prediction to compare it with")
    sources, without_truth = collect_pages(_as_path(truth), list(map(_as_path, predictions)), None)
    if output is not None:
        require_replaceable_report(_as_path(output), overwrite)
    evaluation = evaluate_pages(sources, without_truth, Settings(), jobs=1, quiet=True)
    if output is not None:
        evaluation.write(Path(output), overwrite)
    for warning in warnings_in(evaluation.report):
        logger.warning(warning)
    if evaluation.errors:
        raise LinedetError("\n".join(evaluation.errors))
    return evaluation.report
