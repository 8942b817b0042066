"""Reads one page's ground truth and predictions, and counts what every metric needs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from ..errors import LinedetError
from ..formats.dark_plates import make_positive
from ..formats.decoders.stored_page import MAX_PIXELS
from ..formats.documents import Document
from ..formats.image_lookup import Size, same_shape
from ..formats.xml import make_printable
from ..geometry.ink import otsu_ink
from ..geometry.raster import Mask, rasterise, union
from ..geometry.shapes import HIT_IOU, areas_and_repairs
from ..labels.light_mask import light_mask
from ..layout import Line, Page
from .baselines import TrueBaselines
from .cells import neighbour_counts
from .coverage import Coverage
from .ink import grey_at, ink_counts, ink_from_file
from .metrics import Family
from .objects import judge_lines, paired_iou
from .order import order_counts
from .origins import origin_counts
from .pairing import Overlaps, area_overlaps, mask_overlaps
from .reading import marks_paragraphs, read_facts, reading_counts
from .results import PageInput, PageResult, SystemResult
from .settings import Settings
from .structure import find_unlabelled, graphic_counts, role_counts, table_counts
from .text import line_text_counts, page_text_counts, text_pieces
from .whole_pages import WholePage

NEED_OUTLINES: tuple[Family, ...] = ("objects", "pixels", "ink", "order", "line_text", "reading")


def read_truth(document: Document) -> Page:
    """At the size that the file states, or else at its image's."""
    page = document.read()
    if page.width <= 0 or page.height <= 0:
        if document.find_image(page) is None:
            raise LinedetError(f"{document.path}: states no page size, and has no image to take it from")
        page.width, page.height = document.open_image(page).size
    if page.width * page.height > MAX_PIXELS:
        raise LinedetError(f"{document.path}: states {page.width} x {page.height} pixels; {MAX_PIXELS:,} are allowed")
    return page


def evaluate_page(source: PageInput, settings: Settings) -> PageResult:
    """Raises a LinedetError only if the ground truth cannot be read."""
    truth = _Truth(source, settings)
    for name, prediction in source.predictions.items():
        result = truth.result.systems[name] = SystemResult(is_missing=prediction is None)
        truth.compare(_prediction_or_blank(prediction, source.truth, truth.page, result), result)
    return truth.result


def read_prediction(document: Document, truth: Document, true_page: Page) -> tuple[Page, Size]:
    """In the pixels of the ground truth, and the size that it had."""
    image = None
    with suppress(LinedetError):  # only ALTO in physical units needs it
        image = truth.open_image(true_page)
    page = document.read(image)
    size = (true_page.width, true_page.height)
    own_size = (page.width, page.height) if min(page.width, page.height) > 0 else size
    return replace(page, width=own_size[0], height=own_size[1]).resized(*size), own_size


def _prediction_or_blank(document: Document | None, truth: Document, true_page: Page, result: SystemResult) -> Page:
    size = true_page.width, true_page.height
    if document is None:
        return Page(*size)
    try:
        page, own_size = read_prediction(document, truth, true_page)
    except LinedetError as error:
        result.error = make_printable(str(error))
        return Page(*size)
    if own_size != size:
        result.is_rescaled = True
        doubt = "" if same_shape(own_size, size) else "; the proportions differ, so it may be cropped or turned"
        result.notes.append(f"rescaled from {own_size[0]} x {own_size[1]} to {size[0]} x {size[1]}{doubt}")
    return page


def _lacking(lines: Sequence[Line], areas: NDArray[np.object_]) -> dict[str, int]:
    return {
        "outlines": int(shapely.is_empty(areas).sum()),
        "baselines": sum(line.baseline is None for line in lines),
        "text": sum(not (line.text or "").strip() for line in lines),
    }


def _partial(lacking: dict[str, int], total: int) -> list[str]:
    return [f"{count} of {total} lines have no {what}" for what, count in lacking.items() if 0 < count < total]


class _Truth:
    """The ground truth, prepared once for all systems."""

    def __init__(self, source: PageInput, settings: Settings) -> None:
        self._settings = settings
        self.page = page = read_truth(source.truth)
        self.size = (page.width, page.height)
        self._lines = page.lines
        self._areas, repaired = areas_and_repairs([line.outline for line in self._lines])
        lacking = _lacking(self._lines, self._areas)
        total = len(self._lines)
        self.result = PageResult(source.id, {}, total, repaired, _partial(lacking, total))
        self._reasons = find_unlabelled(page)
        if marks_paragraphs(page):
            self._facts = read_facts(source.truth, page)
        else:
            self._reasons["reading"] = "the ground truth does not have PAGE's types of region"
        if lacking["baselines"]:
            self._reasons["baselines"] = "the ground truth lacks baselines"
        else:
            self._baselines = TrueBaselines([line.baseline for line in self._lines if line.baseline is not None])
        if lacking["baselines"] == total:
            self._reasons["direction"] = "the ground truth has no baselines"
        has_text = any((piece.text or "").strip() for piece in text_pieces(page))
        self._is_empty = not (total or has_text)  # then all that is read on it is an error
        if not (has_text or self._is_empty):
            self._reasons["page_text"] = self._reasons["line_text"] = "the ground truth has no text"
        elif has_text and lacking["text"] == total:
            self._reasons["line_text"] = "the ground truth gives its text by region"
        if 0 < total == lacking["outlines"]:
            self._reasons.update(dict.fromkeys(NEED_OUTLINES, "the ground truth has no outlines"))
        self._masks = self._rasterised(self._lines)
        self._whole = WholePage(page)
        self._ink = self._find_ink(source, page)
        if not self._whole.is_blank:
            self._reasons["blank_pages"] = "the page is not blank"
            if self._ink is None:
                self._reasons["whole_pages"] = self._reasons["ink"]
            if not total:
                self.result.notes.append("it has text regions but no lines, so every found line counts as false")
        if self._ink is not None:
            self._ink_masks = [mask.within(self._ink) for mask in self._masks]
            self._masks = self._as_judged(self._masks)
        elif settings.light_masks:
            self._reasons["objects"] = self._reasons["pixels"] = f"light masks need ink: {self._reasons['ink']}"
        self._covered = union(self._masks, *self.size)

    def _rasterised(self, lines: Sequence[Line]) -> list[Mask]:
        return [rasterise(line.outline, *self.size) for line in lines]

    def _as_judged(self, masks: list[Mask]) -> list[Mask]:
        ink = self._ink
        return [light_mask(mask, ink) for mask in masks] if self._settings.light_masks and ink is not None else masks

    def _find_ink(self, source: PageInput, page: Page) -> NDArray[np.bool_] | None:
        try:
            if source.ink is not None:
                return ink_from_file(source.ink, self._settings.ink_format, self.size)
            if source.needs_ink_file or source.truth.find_image(page) is None:
                self._reasons["ink"] = f"the page's {'ink ' if source.needs_ink_file else ''}image was not found"
                return None
            image = source.truth.open_image(page)
            if not same_shape(image.size, self.size):
                self.result.notes.append(f"the image is {image.size[0]} x {image.size[1]} and was stretched to fit")
            return otsu_ink(grey_at(make_positive(image, page), self.size), union(self._whole.masks, *self.size))
        except LinedetError as error:
            self.result.errors.append(make_printable(str(error)))
            self._reasons["ink"] = "the image could not be used"
            return None

    def compare(self, page: Page, result: SystemResult) -> None:
        settings = self._settings
        counts = result.counts
        found = page.lines
        areas, result.repaired = areas_and_repairs([line.outline for line in found])
        lacking = _lacking(found, areas)
        result.reasons = dict(self._reasons)
        result.line_count = len(found)
        result.has_empty_truth = self._is_empty
        result.offers = [what for what, count in lacking.items() if count < len(found)]
        if any(region.text for region in page.regions):
            result.offers.append("text")
            result.reasons.setdefault("line_text", "the prediction gives its text by region")
        result.notes += _partial({what: lacking[what] for what in ("outlines", "baselines")}, len(found))
        overlaps = area_overlaps(self._areas, areas)
        masks = self._rasterised(found)
        if "ink" not in result.reasons and self._ink is not None:
            ink_overlaps = mask_overlaps(self._ink_masks, [mask.within(self._ink) for mask in masks])
            counts |= ink_counts(ink_overlaps, settings.ink_threshold, settings.icdar_threshold)
        if "objects" not in result.reasons:
            masks = self._as_judged(masks)
            self._count_objects(mask_overlaps(self._masks, masks) if settings.light_masks else overlaps, found, result)
            covered = union(masks, *self.size)
            for name, pixels in {"true": self._covered, "found": covered, "shared": covered & self._covered}.items():
                counts[f"pixels_{name}"] = int(np.count_nonzero(pixels))
        if "baselines" not in result.reasons:
            precision, recall = self._baselines.precision_recall(
                [line.baseline for line in found if line.baseline is not None]
            )
            counts |= {"baseline_p_sum": precision, "baseline_r_sum": recall, "baseline_pages": 1}
            counts |= origin_counts(self._lines, found, overlaps, settings.origin_tolerance)
        if "order" not in result.reasons:
            counts |= order_counts(overlaps)
        if "whole_pages" not in result.reasons:
            counts |= self._whole.counts(page, self._ink)
        if "blank_pages" not in result.reasons:
            counts |= {"lines_on_blank": len(found), "blank_pages_with_lines": int(bool(found))}
        coverage = Coverage(self._lines, self._areas, found, areas)
        counts |= coverage.counts()
        if "roles" not in result.reasons:
            counts |= role_counts(self.page, page, coverage.partners)
        if "tables" not in result.reasons:
            counts |= table_counts(self.page, page, coverage.partners)
            counts |= neighbour_counts(self.page, coverage.true_areas, page, coverage.found_areas)
        if "reading" not in result.reasons:
            counts |= reading_counts(self.page, self._facts, self._areas, page, areas)
        if "graphics" not in result.reasons:
            counts |= graphic_counts(self.page, page)
        if "page_text" not in result.reasons:
            counts |= page_text_counts(
                text_pieces(self.page), text_pieces(page), settings.text_order, settings.normalization
            )
        if "line_text" not in result.reasons:
            counts |= line_text_counts(self._lines, found, overlaps, settings.normalization)

    def _count_objects(self, overlaps: Overlaps, found: list[Line], result: SystemResult) -> None:
        result.true_verdicts, result.found_verdicts = judge_lines(overlaps)
        result.ious = paired_iou(overlaps).tolist()
        result.confidences = [1.0 if line.confidence is None else line.confidence for line in found]
        result.counts |= {
            "lines_true": len(self._lines),
            "lines_found": len(found),
            "line_hits": len(overlaps.paired(HIT_IOU)),
            "lines_merged": result.true_verdicts.count("merged"),
            "lines_split": result.true_verdicts.count("split"),
            "lines_missed": result.true_verdicts.count("missed"),
            "lines_false": result.found_verdicts.count("false"),
        }
