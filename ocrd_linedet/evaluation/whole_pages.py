"""Whether a page needs a person: no line lost, the text in order, and nothing invented on a blank leaf.

Lines are judged by their ink, so the style of the outlines matters little.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ..geometry.raster import Mask, join_masks, rasterise
from ..labels.completion import has_outline
from ..layout import Line, Page, Points, Region
from .coverage import longest_rise
from .pairing import mask_overlaps

# Ink pixels under which a true line is not judged, on a page whose long side has at most this many.
_MIN_INK, _JUDGED_SIDE = 12, 2400
# Of the page's long side: the height of a line that has a baseline alone.
_BAND_HEIGHT = 1 / 120
# A short line is under this many times as long as high. Its place in the order is often a matter of taste.
_SHORT = 4
# The share of the main text's lines that may run backwards.
_MAX_BACKWARDS = 0.1


def _outline(line: Line, page: Page) -> Points:
    if has_outline(line) or line.baseline is None:
        return line.outline
    return np.vstack([line.baseline, line.baseline[::-1] - (0, _BAND_HEIGHT * max(page.width, page.height))])


def _runs_down(true: Points, found: Points) -> bool:
    """A line that runs down a column of level lines finds none of them."""
    (width, height), (found_width, found_height) = np.ptp(true, axis=0), np.ptp(found, axis=0)
    return bool(width > height and found_height > max(2 * found_width, 3 * height))


def _is_short(outline: Points) -> bool:
    sides = cv2.minAreaRect(outline.astype(np.float32))[1]
    return max(sides) < _SHORT * min(sides)


def _runs_backwards(line: Line) -> bool:
    if line.baseline is None:
        return False
    width, height = np.ptp(line.baseline, axis=0)
    return bool(line.baseline[-1, 0] < line.baseline[0, 0] and width > height)


def _is_main_text(region: Region) -> bool:
    return region.role in ("paragraph", "heading") or not (region.role or region.kind)


class WholePage:
    """Where the ground truth has text regions but no line at all, each region stands for a line."""

    def __init__(self, truth: Page) -> None:
        self._size = (truth.width, truth.height)
        self._has_lines = bool(truth.lines)
        parts = [(_outline(line, truth), region) for region in truth.regions for line in region.lines]
        parts = parts or [(region.outline, region) for region in truth.regions if region.role != "drop-capital"]
        self._parts = [(outline, region) for outline, region in parts if len(outline) >= 3]
        self.is_blank = not parts
        self.masks = [rasterise(outline, *self._size) for outline, _ in self._parts]

    def counts(self, found: Page, ink: NDArray[np.bool_] | None) -> dict[str, float]:
        """`ink` is (H, W). A blank page needs none."""
        if self.is_blank or ink is None:
            return {"whole_pages": 1, "complete_pages": 1, "sound_pages": int(not found.lines)}
        lines = found.lines
        outlines = [_outline(line, found) for line in found.lines]
        true_ink = [mask.within(ink) for mask in self.masks]
        found_ink = [rasterise(outline, *self._size).within(ink) for outline in outlines]
        overlaps = mask_overlaps(true_ink, found_ink)
        bounds = np.searchsorted(overlaps.true, np.arange(len(true_ink) + 1))
        judged = np.flatnonzero(overlaps.true_sizes >= _MIN_INK * max(1, max(self._size) / _JUDGED_SIDE) ** 2)
        lost = 0
        main_text = []
        for index in judged:
            outline, region = self._parts[index]
            pairs = [
                pair
                for pair in range(bounds[index], bounds[index + 1])
                if not (self._has_lines and _runs_down(outline, outlines[overlaps.found[pair]]))
            ]
            if (
                2 * _shared(true_ink[index], [found_ink[index] for index in overlaps.found[pairs]])
                < overlaps.true_sizes[index]
            ):
                lost += 1
            elif _is_main_text(region) and not (self._has_lines and _is_short(outline)):
                main_text.append(int(overlaps.found[max(pairs, key=overlaps.shared.__getitem__)]))
        main_text = list(dict.fromkeys(main_text))
        backwards = sum(_runs_backwards(lines[index]) for index in main_text)
        is_ordered = longest_rise(main_text) == len(main_text) and backwards <= _MAX_BACKWARDS * len(main_text)
        return {
            "whole_pages": 1,
            "complete_pages": int(not lost),
            "sound_pages": int(is_ordered and not lost),
            "ink_lines_judged": len(judged),
            "ink_lines_lost": lost,
        }


def _shared(true: Mask, found: Sequence[Mask]) -> int:
    return true.shared_pixels(join_masks(found)) if found else 0
