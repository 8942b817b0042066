"""Ground truth decoded once and held in memory at about the size that training needs."""

import hashlib
import io
import logging
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..architectures.recipe import Recipe
from ..errors import LinedetError
from ..formats.dark_plates import make_positive
from ..formats.documents import Document
from ..formats.images import Pixels, resize
from ..geometry.ink import STROKE_WINDOW, stroke_depth
from ..geometry.polylines import area, bounds_of, heading, length, line_height, subdivide, weighted_median
from ..geometry.spacing import line_spacing
from ..labels.blanks import cut_at_blanks
from ..labels.completion import complete_lines, has_baseline, has_outline, loosen_outline, set_baseline_upright
from ..labels.structure import Shape, StructureLabels, structure_labels
from ..labels.unoriented import middle_path, unoriented_lines
from ..layout import Line, Page, Points, Region
from ..preprocessing.contrast import Contrast, measure_contrast
from .options import VALIDATION_SHARE

logger = logging.getLogger(__name__)

# Pages are kept this much finer than the network sees them, so that enlarged crops stay sharp.
_HEADROOM = 1.4
# For a page without lines: its long side in line heights.
_BLANK_PAGE_LINES = 50
_QUARTER_TURN = np.pi / 2
# In pages.
_LARGE_FOLDER = 50


@dataclass(eq=False)
class TrainingPage:
    image: Pixels | bytes  # a JPEG, if the memory does not hold all pages decoded
    size: tuple[int, int]
    lines: list[Line]  # with outline and baseline, in short steps so that they can be bent
    boxes: NDArray[np.float64]  # (lines, 4) as left, top, right, bottom
    line_height: float
    scale: float  # from `pixels` to what the network sees
    contrast: Contrast
    heading: float  # of most lines, to a quarter turn; crops are turned back by it
    structure: StructureLabels
    unoriented: list[Line]  # as in `Sample`

    @property
    def pixels(self) -> Pixels:
        return np.asarray(Image.open(io.BytesIO(self.image))) if isinstance(self.image, bytes) else self.image

    def lines_within(self, low: Points, high: Points) -> list[Line]:
        """Those whose box reaches into the box between these corners."""
        is_near = (self.boxes[:, :2] < high) & (self.boxes[:, 2:] > low)
        return [self.lines[index] for index in np.flatnonzero(is_near.all(axis=1))]


def prepare_page(pixels: Pixels, page: Page, scale: float) -> TrainingPage:
    """The page is in the coordinates of `pixels`."""
    unoriented = [Line(line.outline, middle_path(line.outline)) for line in unoriented_lines(page.lines)]
    page = standardise_lines(page, cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))
    height = typical_line_height(page.lines + unoriented) or max(pixels.shape) / _BLANK_PAGE_LINES
    as_seen = resize(pixels, *(max(1, round(side * min(1.0, scale))) for side in pixels.shape[1::-1]))
    lines = [line.mapped(lambda points: subdivide(points, 2 * height)) for line in page.lines]
    boxes = bounds_of([line.outline for line in lines])
    labels = structure_labels(page)
    structure = replace(
        labels,
        polygons=tuple(
            Shape(shape.label, subdivide(np.vstack([shape.points, shape.points[:1]]), 3 * height))
            for shape in labels.polygons
        ),
        polylines=tuple(Shape(shape.label, subdivide(shape.points, 2 * height)) for shape in labels.polylines),
    )
    unoriented = [line.mapped(lambda points: subdivide(points, 2 * height)) for line in unoriented]
    size, contrast = (pixels.shape[1], len(pixels)), measure_contrast(as_seen)
    return TrainingPage(
        pixels, size, lines, boxes, height, scale, contrast, _main_heading(lines), structure, unoriented
    )


def complete_page_lines(page: Page, grey: Pixels | None) -> Page:
    """Every line has both shapes. One with an unknown top becomes a region without lines; one with no shape goes."""
    steep = set(unoriented_lines(page.lines))
    others = [line for line in page.lines if line not in steep]
    done = {
        line: whole for line, whole in zip(others, complete_lines(others, grey), strict=True) if has_baseline(whole)
    }
    regions = [replace(region, lines=[done[line] for line in region.lines if line in done]) for region in page.regions]
    return replace(page, regions=regions + [Region(line.outline) for line in page.lines if line in steep])


def standardise_lines(page: Page, grey: Pixels) -> Page:
    """With lines that have both shapes, run to the right when upright, and end at wide blanks."""
    page = complete_page_lines(page, grey)
    height = typical_line_height(page.lines)
    depth = stroke_depth(grey, max(STROKE_WINDOW, round(0.4 * height)))

    def pieces(lines: list[Line]) -> list[Line]:
        return [piece for line in lines for piece in cut_at_blanks(set_baseline_upright(line), depth, height)]

    return replace(page, regions=[replace(region, lines=pieces(region.lines)) for region in page.regions])


def _main_heading(lines: list[Line]) -> float:
    lengths = np.zeros(4)
    for line in lines:
        assert line.baseline is not None
        lengths[round(heading(line.baseline) / _QUARTER_TURN) % 4] += length(line.baseline)
    return int(lengths.argmax()) * _QUARTER_TURN


def typical_line_height(lines: list[Line]) -> float:
    """The median by length of line, as detection measures it. Many short glosses then do not set a page's scale."""
    middles = {line: Line(line.outline, middle_path(line.outline)) for line in unoriented_lines(lines)}
    if sizes := [(line_height(middles.get(line, line)), area(line.outline)) for line in lines if has_outline(line)]:
        heights, areas = np.array(sizes).T
        return weighted_median(heights, areas / heights.clip(1))
    baselines = [line.baseline for line in lines if line.baseline is not None and len(line.baseline) > 1]
    return line_spacing(baselines) or 0.0


def load_page(document: Document, recipe: Recipe) -> TrainingPage:
    page, image = document.read_with_image()
    page = replace(
        page, regions=[replace(region, lines=list(map(loosen_outline, region.lines))) for region in page.regions]
    )
    height = typical_line_height(page.lines) or max(image.size) / _BLANK_PAGE_LINES
    factors = np.array(recipe.scale(image.size, height))
    kept = min(1.0, _HEADROOM * factors.max())
    size = np.rint(np.array(image.size) * factors * kept / factors.max()).clip(1).astype(int)
    pixels = resize(make_positive(image, page).scaled(kept), *size.tolist())
    page = page.resized(pixels.shape[1], pixels.shape[0])
    if shapeless := sum(not has_outline(line) and not has_baseline(line) for line in page.lines):
        logger.warning(
            "%s: %d lines have neither outline nor baseline and are not trained on", document.path, shapeless
        )
    return prepare_page(pixels, page, factors.max() / kept)


def may_have_lines(document: Document) -> bool:
    try:
        return bool(document.read().lines)
    except LinedetError:
        return True  # it is reported when the pages are loaded


def split_validation(
    documents: Sequence[Document], share: float = VALIDATION_SHARE
) -> tuple[list[Document], list[Document]]:
    """Training and validation pages, chosen by a hash of the file name: the same on any machine.

    Each large folder gives its own share, so that its validation pages stay the same when others are added.
    """
    if len(documents) < 2:
        raise LinedetError("training needs two pages or more, or --validation: one must be kept to validate on")
    sizes = Counter(document.path.parent for document in documents)
    groups: dict[Path | None, list[Document]] = {}
    for document in documents:
        folder = document.path.parent
        groups.setdefault(folder if sizes[folder] >= _LARGE_FOLDER else None, []).append(document)
    held_out = {document for group in groups.values() for document in _hold_out(group, share)}
    return [page for page in documents if page not in held_out], [page for page in documents if page in held_out]


def _hold_out(documents: Sequence[Document], share: float) -> set[Document]:
    ranked = sorted(documents, key=lambda document: hashlib.sha256(os.fsencode(document.path.name)).digest())
    count = min(len(documents) - 1, max(1, round(share * len(documents))))
    held_out = set(ranked[:count])
    if not any(map(may_have_lines, ranked[:count])):  # blank pages cannot tell a good model from one that finds nothing
        written = list(islice(filter(may_have_lines, ranked[count:]), 2))
        held_out = {*ranked[: count - 1], written[0]} if len(written) == 2 else held_out
    return held_out
