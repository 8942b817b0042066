"""Reads one page's ground truth and predictions, and counts what every metric needs."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..errors import LinedetError
from ..formats.documents import Document
from ..formats.images import MAX_PIXELS
from ..formats.xml import printable
from ..geometry.ink import otsu_ink
from ..geometry.raster import Mask, rasterise, union
from ..geometry.shapes import HIT_IOU, areas_and_repairs
from ..labels.light_mask import light_mask
from ..layout import Line, Page
from .baselines import TrueBaselines
from .ink import grey_at, ink_counts, ink_from_file, same_shape
from .metrics import Family
from .objects import judge_lines, paired_iou
from .order import order_counts
from .origins import origin_counts
from .pairing import Overlaps, area_overlaps, mask_overlaps
from .results import PageInput, PageResult, SystemResult
from .settings import Settings
from .text import line_text_counts, page_text_counts

NEED_OUTLINES: tuple[Family, ...] = ("objects", "pixels", "ink", "order", "line_text")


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
        truth.compare(_read_prediction(prediction, truth.size, result), result)
    return truth.result


def _read_prediction(document: Document | None, size: tuple[int, int], result: SystemResult) -> list[Line]:
    if document is None:
        return []
    try:
        page = document.read()
    except LinedetError as error:
        result.error = printable(str(error))
        return []
    own_size = page.width, page.height
    if min(own_size) > 0 and own_size != size:
        result.is_rescaled = True
        doubt = "" if same_shape(own_size, size) else "; the proportions differ, so it may be cropped or turned"
        result.notes.append(f"rescaled from {page.width} x {page.height} to {size[0]} x {size[1]}{doubt}")
    return page.resized(*size).lines if result.is_rescaled else page.lines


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
        page = read_truth(source.truth)
        self.size, self._lines = (page.width, page.height), page.lines
        self._areas, repaired = areas_and_repairs([line.outline for line in self._lines])
        lacking, total = _lacking(self._lines, self._areas), len(self._lines)
        self.result = PageResult(source.id, {}, repaired, _partial(lacking, total))
        self._reasons: dict[Family, str] = {}
        if lacking["baselines"]:
            self._reasons["baselines"] = "the ground truth lacks baselines"
        else:
            self._baselines = TrueBaselines([line.baseline for line in self._lines if line.baseline is not None])
        if lacking["text"] == total:
            self._reasons["page_text"] = self._reasons["line_text"] = "the ground truth has no text"
        if 0 < total == lacking["outlines"]:
            self._reasons.update(dict.fromkeys(NEED_OUTLINES, "the ground truth has no outlines"))
        self._masks = self._rasterised(self._lines)
        self._ink = self._find_ink(source, page)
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
            return otsu_ink(grey_at(image, self.size), union(self._masks, *self.size))
        except LinedetError as error:
            self.result.errors.append(printable(str(error)))
            self._reasons["ink"] = "the image could not be used"
            return None

    def compare(self, found: list[Line], result: SystemResult) -> None:
        settings, counts = self._settings, result.counts
        areas, result.repaired = areas_and_repairs([line.outline for line in found])
        lacking = _lacking(found, areas)
        result.reasons, result.line_count = dict(self._reasons), len(found)
        result.offers = [what for what, count in lacking.items() if count < len(found)]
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
        if "page_text" not in result.reasons:
            counts |= page_text_counts(self._lines, found, settings.text_order, settings.normalization)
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
