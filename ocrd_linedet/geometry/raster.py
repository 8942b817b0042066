"""Outlines as pixels, never larger than their own bounding box."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..layout import Points


@dataclass(frozen=True, eq=False)
class Mask:
    """The pixels of one outline inside its box."""

    left: int
    top: int
    pixels: NDArray[np.bool_]

    @property
    def window(self) -> tuple[slice, slice]:
        """Where `pixels` lies in the page."""
        rows, columns = self.pixels.shape
        return slice(self.top, self.top + rows), slice(self.left, self.left + columns)

    def within(self, page: NDArray[np.bool_]) -> "Mask":
        return Mask(self.left, self.top, self.pixels & page[self.window])

    def shared_pixels(self, other: "Mask") -> int:
        x, y = other.left - self.left, other.top - self.top
        own, theirs = self.pixels[max(y, 0) :, max(x, 0) :], other.pixels[max(-y, 0) :, max(-x, 0) :]
        rows, columns = min(own.shape[0], theirs.shape[0]), min(own.shape[1], theirs.shape[1])
        return int(np.count_nonzero(own[:rows, :columns] & theirs[:rows, :columns]))


def rasterise(outline: Points, width: int, height: int) -> Mask:
    """The pixels (x, y) of a width x height page whose point lies in the outline, by the even-odd rule.

    Left and top edges are in, right and bottom edges are out, so a 10 x 10 square holds 100 pixels.
    """
    if len(outline) < 3:
        return Mask(0, 0, np.zeros((0, 0), bool))
    corners = np.clip(np.ceil([outline.min(axis=0), outline.max(axis=0)]), 0, [width, height]).astype(int)
    (left, top), (right, bottom) = corners.tolist()
    start, end = outline, np.roll(outline, -1, axis=0)
    first, last = np.clip(np.ceil(np.sort([start[:, 1], end[:, 1]], axis=0)), top, bottom).astype(int)
    edge = np.repeat(np.arange(len(outline)), last - first)
    row = np.arange(len(edge)) + (last - np.cumsum(last - first))[edge]
    step = (end - start)[edge]
    crossing = start[edge, 0] + (row - start[edge, 1]) * step[:, 0] / step[:, 1]
    toggles = np.zeros((bottom - top, right - left + 1), np.uint8)
    np.bitwise_xor.at(toggles, (row - top, np.clip(np.ceil(crossing), left, right).astype(int) - left), 1)
    return Mask(left, top, np.bitwise_xor.accumulate(toggles, axis=1)[:, :-1].astype(bool))


def union(masks: Iterable[Mask], width: int, height: int) -> NDArray[np.bool_]:
    page = np.zeros((height, width), bool)
    for mask in masks:
        page[mask.window] |= mask.pixels
    return page
