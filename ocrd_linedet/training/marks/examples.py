"""Collects marks with their labels: those that linenet leaves on a page, and those of lines that are taken away."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.typing import NDArray

from ...account.account import choose_view
from ...account.classifier import cut_patches
from ...account.magnifier import Magnifier, cut_window
from ...account.marks import CELL, LINE_HEIGHT, Marks, UnownedInk
from ...architectures.base import Array, Detection, Request
from ...border.network import MAYBE_FACING, predict_border_maps
from ...formats.dark_plates import make_positive
from ...formats.documents import Document
from ...formats.images import PageImage, Pixels
from ...geometry.polylines import length, line_height, points_along
from ...geometry.raster import fill_polygons, values_at
from ...inference.runtime import Runtime
from ...labels.completion import has_outline
from ...labels.structure import labelled_topics, untranscribed_regions
from ...layout import Line, Page
from ...preprocessing.contrast import measure_contrast
from ...preprocessing.viewport import PlacedView, Viewport, make_view
from ...synthesis.facing_page import add_facing_strip
from ..augmentation.photometric import binarise, clouds
from ..augmentation.supports import put_on_dark_support
from ..corpus import complete_page_lines, typical_line_height
from .pasting import cut_stencil, paste_writing, trim_margins

# Patches are kept as bytes, of which this many make full ink.
BYTES_PER_INK = 48
# What a pixel of a page shows.
_PAPER, _PICTURE, _UNKNOWN, _WRITING = range(4)
# Of each page: the most marks that are writing, and the most others.
_MAX_WRITING, _MAX_OTHERS = 50, 120
# The shares of written pages that get a facing strip, that are cropped tightly, and that only show through.
_FACING, _CROPPED, _SHOW_THROUGH = 0.2, 0.1, 0.12
# The shares of pages that get stray writing, and of these, that lose most of their margins first.
_PASTED, _TRIMMED = 0.65, 0.4
# Of the writing around it.
_MIN_DARKNESS = 0.55
_MAX_PIXELS = 4_000_000
# For a page without lines: its long side in line heights.
_BLANK_PAGE_LINES = 40


@dataclass(frozen=True, eq=False)
class Examples:
    patches: NDArray[np.int8]
    # (N, 2): whether each is writing, and whether it is part of a picture. NaN is unknown.
    wanted: NDArray[np.float32]
    # The labels call it no writing, but they leave some writing out.
    may_be_omitted: NDArray[np.bool_]


def _load(rng: np.random.Generator, document: Document) -> tuple[Pixels, Page, float]:
    """Returns the page at some resolution, with the outlines of all lines, and their height."""
    page, image = document.read_with_image()
    height = typical_line_height(page.lines) or max(image.size) / _BLANK_PAGE_LINES
    scale = min(1.0, LINE_HEIGHT * rng.uniform(1.1, 2.3) / height, math.sqrt(_MAX_PIXELS / math.prod(image.size)))
    pixels = make_positive(image, page).scaled(scale).copy()
    page = page.resized(*pixels.shape[1::-1])
    if not all(map(has_outline, page.lines)):
        page = complete_page_lines(page, cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY))
    return pixels, page, height * scale


def _reframe(rng: np.random.Generator, pixels: Pixels, page: Page, height: float) -> tuple[Pixels, Page]:
    """Some scans get a strip of a facing page, whose writing is none of theirs. Some are cropped into their own."""
    draw = rng.random()
    low, high = np.percentile(np.vstack([line.outline for line in page.lines]), [0, 100], axis=0).clip(0).astype(int)
    high = np.minimum(high, pixels.shape[1::-1])
    if draw > _FACING + _CROPPED or (high - low).min() < 250:
        return pixels, page
    if draw < _FACING:
        page = replace(page, regions=[region for region in page.regions if len(region.outline)])
        return add_facing_strip(rng, pixels, page, pixels[:, low[0] : high[0]])
    low, high = (np.array([low, high]) + height * rng.uniform(-1, 1, (2, 2))).clip(0, pixels.shape[1::-1]).astype(int)
    width, rows = (high - low).tolist()
    cropped = replace(page.mapped(lambda points: points - low), width=width, height=rows)
    return pixels[low[1] : high[1], low[0] : high[0]].copy(), cropped


def _show_through(rng: np.random.Generator, pixels: Pixels) -> Pixels:
    """Returns the blank back of the leaf."""
    mirrored = np.ascontiguousarray(pixels[:, ::-1])
    paper = cv2.morphologyEx(mirrored, cv2.MORPH_CLOSE, np.ones((15, 15), np.uint8))
    ghost = cv2.GaussianBlur((paper - mirrored).astype(np.float32), (0, 0), rng.uniform(0.6, 2.5))
    blotches = 1 + rng.uniform(0.2, 0.7) * clouds(rng, np.asarray(ghost), int(rng.choice([8, 40, 200])))[..., None]
    ghost = ghost * math.exp(rng.uniform(math.log(0.04), math.log(0.4))) * blotches.clip(0)
    grain = rng.uniform(0, 4) * rng.standard_normal((*pixels.shape[:2], 1), np.float32)
    # Some scanners bleach the paper, which leaves only the ghost's darkest spots.
    ground = rng.uniform(250, 262) if rng.random() < 0.3 else cv2.blur(paper, (7, 7))
    return np.asarray((ground - ghost + grain).clip(0, 255), np.uint8)


def _draw_labels(page: Page, height: float) -> NDArray[np.uint8]:
    def fill(parts: list[NDArray[np.float64]]) -> NDArray[np.uint8]:
        return fill_polygons([part for part in parts if len(part) > 2], page.width, page.height, 1).astype(np.uint8)

    def of_kinds(*kinds: str) -> NDArray[np.uint8]:
        return fill([other.outline for other in page.non_text_regions if other.kind in kinds])

    lines = fill([line.outline for line in page.lines])
    unknown = cv2.dilate(lines, np.ones((round(0.5 * height) + 1, round(height)), np.uint8)).astype(np.uint8)
    unknown |= of_kinds("stamp", "drop-capital") | fill([region.outline for region in untranscribed_regions(page)])
    layers = _PICTURE * of_kinds("picture", "ornament", "music"), _UNKNOWN * unknown, _WRITING * lines
    return np.asarray(np.maximum.reduce(layers), np.uint8)


def _age(rng: np.random.Generator, pixels: Pixels, lines: list[Line]) -> Pixels:
    """Makes some pages bitonal, and puts some on a dark support."""
    if (draw := rng.random()) > 0.22:
        return pixels
    contrast = measure_contrast(pixels)
    if draw < 0.14:
        return np.asarray(255 - 255 * binarise(rng, contrast.normalise(pixels), lines), np.uint8)
    dark = put_on_dark_support(rng, contrast.normalise(pixels), lines)
    low, high = np.percentile(dark[::8, ::8], [0.1, 99.9])
    return np.asarray(np.interp(dark, [low, high], [rng.uniform(150, 250), rng.uniform(0, 50)]), np.uint8)


def _choose_owners(rng: np.random.Generator, found: Detection, labels: NDArray[np.uint8], is_exact: bool) -> list[Line]:
    """Takes away some true lines, and all that are surely false. On a real page, the rest may just lack a label."""
    share = rng.choice([0.03, 0.1, 0.3, 1.0], p=[0.35, 0.35, 0.2, 0.1])
    owners = []
    for line in found.lines:
        assert line.baseline is not None
        height = line_height(line)
        shown = np.median(values_at(labels, *(points_along([line.baseline], 9)[0] - (0, height / 4)).T))
        chance = max(share, 0.6 * (length(line.baseline) < 3 * height)) if shown == _WRITING else 0.0
        if rng.random() >= chance and not (is_exact and shown <= _PICTURE):
            owners.append(line)
    return owners


def _shorten(rng: np.random.Generator, outline: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lets a line end early, so that its last sign is left over."""
    low, high = np.percentile(outline[:, 0], [0, 100]) + LINE_HEIGHT * rng.uniform(0, 0.6, 2) * (1, -1)
    return np.column_stack([outline[:, 0].clip(low, max(low, high)), outline[:, 1]])


def _label_marks(marks: Marks, cells: NDArray[np.uint8], ink: UnownedInk, knows_pictures: bool) -> Array:
    """By the labels of the `cells` in each box, among those that stand out from the paper."""
    wanted = np.full((len(marks), 2), np.nan, np.float32)
    grey = ink.grey[::CELL, ::CELL].astype(np.float32)
    papers = ink.paper_under(marks)
    nearby_writing = cv2.dilate(
        np.abs(grey - ink.paper[::CELL, ::CELL])[: len(cells), : cells.shape[1]] * (cells == _WRITING),
        np.ones((9, 25), np.uint8),
    )
    for index, (left, top, right, bottom) in enumerate((marks.boxes / CELL).astype(int).tolist()):
        window = np.s_[top:bottom, left:right]
        depth = (papers[index] - grey[window]) * (-1 if marks.is_light[index] else 1)
        weights = (depth.clip(0) ** 2 + 1e-3) * (1.001 - ink.owned[window])
        shares = np.bincount(cells[window].ravel(), weights.ravel(), _WRITING + 1) / weights.sum()
        if shares[_WRITING] > 0.8:
            # An outline also holds stains, show-through and the paper between strokes, all of which are paler.
            wanted[index] = (1, 0) if depth.max() > _MIN_DARKNESS * nearby_writing[window].max() else np.nan
        elif shares[_WRITING] + shares[_UNKNOWN] < 0.2:
            wanted[index] = 0, 1 if shares[_PICTURE] > 0.5 else 0 if knows_pictures else np.nan
    return wanted


def _sample(rng: np.random.Generator, marks: Marks, is_chosen: NDArray[np.bool_], count: int) -> NDArray[np.intp]:
    """Prefers the larger marks, since a page can have thousands of specks."""
    keys = rng.exponential(size=len(marks)) / np.sqrt(marks.inked_areas)
    return np.flatnonzero(is_chosen)[keys[is_chosen].argsort()[:count]]


class Collector:
    """Keeps stencils of the pages that it has seen, and pastes them on later ones."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._stencils: list[Array] = []

    def collect(self, rng: np.random.Generator, document: Document, is_exact: bool) -> Examples:
        """A page `is_exact` if all its writing is labelled."""
        pixels, page, height = _load(rng, document)
        if page.lines:
            stencils = (cut_stencil(rng, pixels, page.lines, height) for _ in range(3))
            self._stencils += [stencil for stencil in stencils if stencil is not None]
            pixels, page = _reframe(rng, pixels, page, height)
            if rng.random() < _SHOW_THROUGH:
                pixels, page, is_exact = _show_through(rng, pixels), Page(page.width, page.height), True
        labels = _draw_labels(page, height)
        maps = predict_border_maps(PageImage(pixels))
        is_sheet = cv2.resize(maps.sheet, labels.shape[::-1]) > rng.uniform(0.2, 0.8)
        # Away from the scan's edge, the facing page's writing looks like a note beside a frame. The border tells which.
        is_facing = cv2.resize(maps.facing_page, labels.shape[::-1]) > MAYBE_FACING
        is_facing[:, : round(height)] = is_facing[:, -round(height) :] = False
        labels[is_facing & (labels == _PAPER)] = _UNKNOWN
        pixels = _age(rng, pixels, page.lines)
        if self._stencils and rng.random() < _PASTED:
            is_sheet |= not page.lines
            if page.lines and rng.random() < _TRIMMED:
                columns = trim_margins(rng, height, is_sheet, labels > _PAPER)
                pixels, labels, is_sheet = pixels.take(columns, 1), labels.take(columns, 1), is_sheet.take(columns, 1)
            written = paste_writing(
                rng, pixels, self._stencils, height, is_sheet, labels > _PICTURE, labels == _PICTURE
            )
            labels[cv2.dilate(written.view(np.uint8), np.ones((5, 5), np.uint8)) > 0] = _WRITING
        knows_pictures = is_exact or "non-text" in labelled_topics(page)
        return self._cut_examples(rng, PageImage(pixels), labels, is_exact, knows_pictures)

    def _cut_examples(
        self,
        rng: np.random.Generator,
        image: PageImage,
        labels: NDArray[np.uint8],
        is_exact: bool,
        knows_pictures: bool,
    ) -> Examples:
        found = self._runtime.architecture.detect(image, self._runtime.predict, Request())
        placed = choose_view(image, found)
        if rng.random() < 0.3:
            placed = PlacedView(*make_view(image, Viewport(placed.scale * rng.uniform(0.55, 1.5), found.angle)))
        kept = _choose_owners(rng, found, labels, is_exact)
        owners = [placed.in_view(line.outline) for line in kept]
        owners = [_shorten(rng, outline) if rng.random() < 0.08 else outline for outline in owners]
        rejected = [rejection.line for rejection in found.rejections] + [
            line for line in found.lines if line not in kept
        ]
        ink = UnownedInk(placed.view, owners, [placed.in_view(line.outline) for line in rejected])
        marks = ink.find_marks() + ink.find_masses()
        size = ink.owned.shape[1], len(ink.owned)
        layers = [(labels >= label).view(np.uint8) for label in (_PICTURE, _UNKNOWN, _WRITING)]
        cells = sum(cut_window(layer, placed.to_image, np.zeros(2), 1 / CELL, size, 0) for layer in layers)
        wanted = _label_marks(marks, np.asarray(cells), ink, knows_pictures)
        # Among dark letters, a light mark is the paper between them.
        is_gap = marks.is_light & (ink.paper_under(marks) > 150)
        wanted[is_gap & (wanted[:, 0] == 1), 0] = np.nan
        chosen = np.append(
            _sample(rng, replace(marks, inked_areas=np.ones(len(marks))), wanted[:, 0] == 1, _MAX_WRITING),
            _sample(rng, marks, wanted[:, 0] == 0, _MAX_OTHERS),
        )
        patches = cut_patches(marks[chosen], ink, Magnifier(image, placed, ink.grey))
        as_bytes = np.rint(patches * BYTES_PER_INK).clip(-1.5 * BYTES_PER_INK, 127).astype(np.int8)
        return Examples(as_bytes, wanted[chosen], (wanted[chosen, 0] == 0) & (not is_exact))
