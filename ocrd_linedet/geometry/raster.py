"""Outlines as pixels, never larger than their own bounding box."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from ..layout import Points, map_paths

# OpenCV draws at fractions of a pixel if points are given in fixed point, with this many bits after it.
SUBPIXEL_BITS = 4
# OpenCV's `remap` counts in 16 bits.
_MAX_REMAP_SIDE = 32_000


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

    def trimmed(self) -> "Mask":
        """In the smallest box that holds its pixels."""
        x, y, width, height = cv2.boundingRect(self.pixels.astype(np.uint8))
        return Mask(self.left + x, self.top + y, self.pixels[y : y + height, x : x + width])

    def outlines(self) -> list[Points]:
        """Of each piece, through the centres of its outermost pixels."""
        contours = cv2.findContours(self.pixels.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        return [np.asarray(contour[:, 0] + (self.left + 0.5, self.top + 0.5), float) for contour in contours]

    def shared_pixels(self, other: "Mask") -> int:
        x, y = other.left - self.left, other.top - self.top
        ours, theirs = self.pixels[max(y, 0) :, max(x, 0) :], other.pixels[max(-y, 0) :, max(-x, 0) :]
        rows, columns = min(ours.shape[0], theirs.shape[0]), min(ours.shape[1], theirs.shape[1])
        return int(np.count_nonzero(ours[:rows, :columns] & theirs[:rows, :columns]))


def spans(starts: NDArray[np.intp], stops: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Many ranges laid end to end: for each number in them, the index of its range, and the number."""
    counts = stops - starts
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) + (stops - counts.cumsum())[owner]


def rasterise(outline: Points, width: int, height: int) -> Mask:
    """The pixels (x, y) of a width x height page whose point lies in the outline, by the even-odd rule.

    Left and top edges are in, right and bottom edges are out, so a 10 x 10 square holds 100 pixels.
    """
    if len(outline) < 3:
        return Mask(0, 0, np.zeros((0, 0), bool))
    x, y = np.concatenate([outline, outline[:1]]).T.copy()
    left, right = (min(max(math.ceil(side), 0), width) for side in (x.min(), x.max()))
    levels = np.minimum(np.maximum(np.ceil(y), 0), height).astype(int)
    top, bottom = int(levels.min()), int(levels.max())
    edge, row = spans(np.minimum(levels[:-1], levels[1:]), np.maximum(levels[:-1], levels[1:]))
    exact = x[edge] + (row - y[edge]) * (x[1:] - x[:-1])[edge] / (y[1:] - y[:-1])[edge]
    crossing = np.minimum(np.maximum(np.ceil(exact), left), right).astype(int)
    # Every row is crossed an even number of times, so the whole box is one sequence of runs, out and in by turns.
    shape = bottom - top, right - left
    lengths = np.diff(np.sort(np.concatenate([[0, shape[0] * shape[1]], (row - top) * shape[1] + crossing - left])))
    return Mask(left, top, (np.arange(len(lengths)) % 2 == 1).repeat(lengths).reshape(shape))


def union(masks: Iterable[Mask], width: int, height: int) -> NDArray[np.bool_]:
    page = np.zeros((height, width), bool)
    for mask in masks:
        page[mask.window] |= mask.pixels
    return page


def _index(places: NDArray[np.floating[Any]], count: int) -> NDArray[np.intp]:
    return np.minimum(np.maximum(places.astype(np.intp), 0), count - 1)  # on short arrays, far quicker than clip


def values_at(image: NDArray[Any], x: NDArray[np.floating[Any]], y: NDArray[np.floating[Any]]) -> NDArray[Any]:
    """The pixels that hold these points; the rim stands in for what lies outside."""
    rows, columns = _index(y, len(image)), _index(x, image.shape[1])
    is_flat = image.ndim == 2 and image.flags.c_contiguous
    return image.take(rows * image.shape[1] + columns) if is_flat else image[rows, columns]  # the first is quicker


def many_values_at(image: NDArray[Any], x: NDArray[np.float32], y: NDArray[np.float32]) -> NDArray[Any]:
    """As `values_at` for (N, M) points, but several times as fast on large arrays."""
    if max(image.shape) > _MAX_REMAP_SIDE:
        return values_at(image, x, y)
    parts = [np.s_[:, start : start + _MAX_REMAP_SIDE] for start in range(0, x.shape[1], _MAX_REMAP_SIDE)]
    nearest, rim = cv2.INTER_NEAREST, cv2.BORDER_REPLICATE
    return np.hstack(
        [cv2.remap(image, np.floor(x[part]), np.floor(y[part]), nearest, borderMode=rim) for part in parts]
    )


def join_masks(masks: Sequence[Mask]) -> Mask:
    """Their union, in the box that holds them all."""
    left, top = min(mask.left for mask in masks), min(mask.top for mask in masks)
    right, bottom = (max(mask.window[axis].stop for mask in masks) for axis in (1, 0))
    moved = (Mask(mask.left - left, mask.top - top, mask.pixels) for mask in masks)
    return Mask(left, top, union(moved, right - left, bottom - top))


def fixed_point(points: Points) -> NDArray[np.int32]:
    """(N, 2) for OpenCV's drawing with `shift=SUBPIXEL_BITS`. It counts from pixel centres, and we from corners."""
    return np.rint((points - 0.5).clip(-1e6, 1e6) * 2**SUBPIXEL_BITS).astype(np.int32)


def fixed_paths(paths: Sequence[Points], stride: int) -> list[NDArray[np.int32]]:
    """Does as `fixed_point` for many paths at once, on a map that is `stride` times coarser."""
    return map_paths(paths, lambda points: fixed_point(points / stride))


def fill_polygons(polygons: Iterable[Points], width: int, height: int, stride: int) -> NDArray[np.float32]:
    """(height/stride, width/stride): 1 inside the polygons, which lie in a picture of this width and height."""
    canvas = np.zeros((height // stride, width // stride), np.float32)
    for polygon in fixed_paths(list(polygons), stride):
        cv2.fillPoly(canvas, [polygon], (1,), shift=SUBPIXEL_BITS)
    return canvas


def draw_strokes(paths: Sequence[Points], width: int, height: int, thickness: int = 1) -> NDArray[np.uint8]:
    """(height, width): 1 along the polylines."""
    canvas = np.zeros((height, width), np.uint8)
    cv2.polylines(canvas, list(map(fixed_point, paths)), False, (1,), thickness, cv2.LINE_8, SUBPIXEL_BITS)
    return canvas


def runs(flags: NDArray[np.bool_]) -> list[list[int]]:
    """Start and stop of each run of true values."""
    return np.flatnonzero(np.append(flags, False) != np.append(False, flags)).reshape(-1, 2).tolist()
