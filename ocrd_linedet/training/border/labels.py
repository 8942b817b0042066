"""Labels the sheet on real scans. No ground truth gives it, so only what is plain gets a label."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ...formats.dark_plates import make_positive
from ...formats.documents import Document
from ...formats.images import PageImage, Pixels
from ...inference.runtime import Runtime
from ...synthesis.mounting import BED_OR_CHART, FACING, SHEET, UNKNOWN, LabelledScan

# Pixels along the longer side of the copies that are labelled and mounted.
_SIDE = 380
# Grey levels: the step that ends a margin, the drift that does so, and the difference from the paper that is no sheet.
_EDGE, _DRIFT, _OTHER_COLOUR = 12, 40, 70
# The share of a column that is ink where unlabelled writing begins.
_WRITTEN = 0.12


class RealScan(NamedTuple):
    """Small copies of a scan."""

    whole: LabelledScan
    leaf: LabelledScan  # its plain sheet
    writing: LabelledScan  # without any margin


def _margin_width(margin: Pixels) -> int:
    """Tells how far the plain paper reaches in an image of all that lies to the right of the writing."""
    if margin.shape[1] < 4:
        return margin.shape[1]
    paper = cv2.morphologyEx(np.ascontiguousarray(margin), cv2.MORPH_CLOSE, np.ones((4, 4), np.uint8)).astype(int)
    profile = np.percentile(paper, [25, 75], axis=0)
    step = np.abs(profile[:, 3:] - profile[:, :-3]).max(axis=(0, 2))
    drift = np.abs(profile[:, 3:] - profile[:, :1]).max(axis=(0, 2))
    ink = cv2.blur(((paper - margin)[..., 1] > 25).mean(axis=0)[None], (7, 1))[0, 3:]
    ends = np.flatnonzero((step > _EDGE) | (drift > _DRIFT) | (ink > _WRITTEN))
    return int(ends[0]) if len(ends) else margin.shape[1]


def plain_sheet(pixels: Pixels, points: NDArray[np.float64]) -> tuple[slice, slice]:
    """Returns the window that holds the labelled (N, 2) points and the plain paper around them."""
    (left, top), (right, bottom) = np.percentile(points, [0, 100], axis=0).round().clip(0).astype(int).tolist()
    rows = pixels[top : bottom + 1]
    columns = pixels[:, left : right + 1].swapaxes(0, 1)
    return (
        slice(top - _margin_width(columns[:, :top][:, ::-1]), bottom + 1 + _margin_width(columns[:, bottom + 1 :])),
        slice(left - _margin_width(rows[:, :left][:, ::-1]), right + 1 + _margin_width(rows[:, right + 1 :])),
    )


def _reaching(chosen: NDArray[np.bool_], rim: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Keeps the connected parts that reach the rim."""
    parts = cv2.connectedComponents(chosen.astype(np.uint8))[1]
    return chosen & np.isin(parts, parts[rim])


def _facing_writing(image: PageImage, is_sheet: NDArray[np.bool_], runtime: Runtime) -> NDArray[np.bool_]:
    """Finds the blocks of writing that have no label and run off a side of the image."""
    body = runtime.architecture.rough_writing(image, runtime.predict)
    is_text = (cv2.resize(body, is_sheet.shape[::-1]) > 0.3) & ~is_sheet
    tall = np.ones((len(is_text) // 12, 1), np.uint8)
    blocks = cv2.morphologyEx(cv2.morphologyEx(is_text.view(np.uint8), cv2.MORPH_CLOSE, tall), cv2.MORPH_OPEN, tall)
    sides = np.zeros_like(is_sheet)
    sides[:, [0, -1]] = True
    return _reaching(blocks > 0, sides)


def label_scan(document: Document, runtime: Runtime) -> RealScan | None:
    """Returns None if the page labels too little."""
    page, image = document.read_with_image()
    image = make_positive(image, page)
    pixels = image.scaled(_SIDE / max(image.size))
    page = page.resized(*pixels.shape[1::-1])
    parts = page.lines + [region for region in page.regions if not region.lines] + page.non_text_regions
    if not parts:
        return None
    points = np.vstack([part.outline for part in parts])
    window = plain_sheet(pixels, points)
    if min(pixels[window].shape[:2]) < _SIDE / 5 or np.ptp(points, axis=0).min() < _SIDE / 10:
        return None
    leaf = LabelledScan.of(pixels[window])
    shows = np.full(pixels.shape[:2], UNKNOWN, np.uint8)
    shows[window] = SHEET
    rim = np.pad(np.zeros(np.array(shows.shape) - 2, bool), 1, constant_values=True)
    differs = np.abs(cv2.medianBlur(pixels, 5) - leaf.paper).max(axis=2) > _OTHER_COLOUR
    shows[_reaching(differs & (shows != SHEET), rim)] = BED_OR_CHART
    shows[_facing_writing(image, shows == SHEET, runtime)] = FACING
    (left, top), (right, bottom) = np.percentile(points, [0, 100], axis=0).round().clip(0).astype(int).tolist()
    return RealScan(LabelledScan.of(pixels, shows), leaf, LabelledScan.of(pixels[top:bottom, left:right]))
