"""Mounts real leaves as a library scans them: in a book, beside the facing page, on a bed with charts and rulers."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from ..formats.images import Pixels, resize
from ..layout import Points
from .bed_objects import colour_chart, label, ruler
from .noise import noise

# What a pixel of a scan shows. A chart may also be a ruler. Around a real sheet, the bed is not told from the charts.
UNKNOWN, SHEET, BED, FACING, CHART, BED_OR_CHART, LEAVES_BELOW = range(7)


@dataclass(frozen=True, eq=False)
class LabelledScan:
    pixels: Pixels
    shows: NDArray[np.uint8]  # (H, W)
    corners: Points  # (3, 2): where the top left, top right and bottom left of the first leaf lie

    @classmethod
    def of(cls, pixels: Pixels, shows: NDArray[np.uint8] | None = None) -> "LabelledScan":
        """By default all of it is the sheet."""
        height, width = pixels.shape[:2]
        shows = np.full((height, width), SHEET, np.uint8) if shows is None else shows
        return cls(pixels, shows, np.array([[0.0, 0], [width, 0], [0, height]]))

    @property
    def paper(self) -> NDArray[np.float64]:
        return np.percentile(self.pixels[::7, ::7].reshape(-1, 3), 65, axis=0)

    def mirrored(self) -> "LabelledScan":
        corners = self.corners * (-1, 1) + (self.pixels.shape[1], 0)
        return LabelledScan(self.pixels[:, ::-1], self.shows[:, ::-1], corners)


def _beside(rng: np.random.Generator, left: LabelledScan, right: Pixels, shows: int) -> LabelledScan:
    """Joins them at a fold, which casts a shadow."""
    width = left.pixels.shape[1]
    unit = len(right) / 400
    pixels = np.hstack([left.pixels, right])
    from_fold = np.abs(np.arange(pixels.shape[1]) - width + 0.5) / unit
    crease, slope = (np.exp(-from_fold / rng.uniform(*reach)) for reach in ((0.5, 2.5), (3, 25)))
    shadow = rng.uniform(0.05, 0.85) ** 2 * crease + rng.uniform(0, 0.5) * rng.random() * slope
    if rng.random() < 0.15:  # the bed shows between them
        shadow[(from_fold < rng.uniform(1, 8)) & (np.arange(len(shadow)) >= width)] = rng.uniform(0.5, 1)
    pixels = (pixels * (1 - shadow.clip(0, 1))[:, None].astype(np.float32)).astype(np.uint8)
    return LabelledScan(pixels, np.hstack([left.shows, np.full(right.shape[:2], shows, np.uint8)]), left.corners)


def _facing_page(rng: np.random.Generator, leaf: LabelledScan, other: LabelledScan) -> Pixels:
    """Returns a page of the leaf's size, mostly in its tone."""
    source = leaf.pixels[:, ::-1] if rng.random() < 0.35 else other.pixels
    source = resize(np.ascontiguousarray(source), *leaf.pixels.shape[1::-1])
    tone = leaf.paper / LabelledScan.of(source).paper.clip(1) if rng.random() < 0.75 else np.ones(3)
    return np.asarray(cv2.transform(source, np.diag(tone * rng.uniform(0.8, 1.03))), np.uint8)


def _strip_of(rng: np.random.Generator, page: Pixels) -> Pixels:
    """Returns its inner part, foreshortened as it curves out of the fold."""
    height, width = page.shape[:2]
    is_steep = rng.random() < 0.4  # the book lay half open, and a good part of the page shows in a narrow strip
    start = round(width * rng.uniform(0, 0.2) * (1 if is_steep else rng.random()))
    strip = page[:, start : start + max(2, round(width * 0.04 * 10 ** rng.random()))]
    squeeze = rng.uniform(0.015, 0.06) * width / strip.shape[1] if is_steep else rng.uniform(0.4, 1.4)
    strip = resize(np.ascontiguousarray(strip), max(2, round(min(1.0, squeeze) * strip.shape[1])), height)
    bend = np.array([[1, 0, 0], [rng.normal(0, 0.3 if is_steep else 0.08), 1, 0]])
    return np.asarray(cv2.warpAffine(strip, bend, strip.shape[1::-1], borderMode=cv2.BORDER_REPLICATE))


def _pad(scan: LabelledScan, margins: NDArray[np.intp], colour: NDArray[np.float64], shows: int) -> LabelledScan:
    """`margins` are at the top, the bottom, the left and the right."""
    top, bottom, left, right = margins.tolist()
    pixels, labels = (
        cv2.copyMakeBorder(np.ascontiguousarray(image), top, bottom, left, right, cv2.BORDER_CONSTANT, value=value)
        for image, value in ((scan.pixels, colour.tolist()), (scan.shows, [shows]))
    )
    return LabelledScan(pixels, np.asarray(labels, np.uint8), scan.corners + (left, top))


def _in_a_book(rng: np.random.Generator, scan: LabelledScan, is_open: NDArray[np.bool_]) -> LabelledScan:
    """Adds the edges of the leaves below, and the board. Only the sides that are open show them."""
    unit = len(scan.pixels) / 400
    paper = scan.paper
    for _ in range(rng.integers(0, 6)):
        margins = np.rint(unit * rng.uniform(0, [1, 1, 4, 4])).astype(int) * is_open
        scan = _pad(scan, margins, paper * rng.uniform(0.3, 1), LEAVES_BELOW)
    margins = np.rint(unit * rng.uniform(0, 8, 4)).astype(int) * is_open * (rng.random() < 0.6)
    return _pad(scan, margins, rng.uniform(20, 130) * rng.uniform((0.8, 0.4, 0.3), 1), BED)


def _lay_objects(rng: np.random.Generator, pixels: Pixels, shows: NDArray[np.uint8]) -> None:
    """Puts charts, rulers and labels along a margin of the bed, which lies level here."""
    room, length = shows.shape
    x = round(length * rng.uniform(0, 0.4) * (rng.random() < 0.7))
    while (depth := round(min(room, length / 6) * min(1, rng.uniform(0.3, 1.2)))) > 4 and x < 0.8 * length:
        draw = (colour_chart, ruler, label)[rng.choice(3, p=[0.35, 0.45, 0.2])]
        card = draw(rng, max(depth, round((length - x) * min(1, rng.uniform(0.3, 1.6)))), depth)[:, : length - x]
        y = int(rng.integers(room - depth + 1))
        pixels[y : y + depth, x : x + card.shape[1]] = card
        shows[y : y + depth, x : x + card.shape[1]] = BED if draw is label else CHART
        x += card.shape[1] + round(length * rng.uniform(0.02, 0.8))


def _on_a_bed(rng: np.random.Generator, scan: LabelledScan, is_open: NDArray[np.bool_]) -> LabelledScan:
    height = len(scan.pixels)
    paper = scan.paper
    colour = rng.choice([rng.uniform(0, 60), rng.uniform(0, 255)]) * rng.uniform(1 - rng.choice([0, 0.1, 0.6]), 1, 3)
    if np.abs(colour - paper).max() < 25:  # only its shadow shows where the sheet ends
        scan = _pad(scan, is_open * max(1, round(height / 300)), paper * rng.uniform(0.4, 0.8), BED)
    margins = np.rint(height * rng.uniform(0, 0.55, 4) ** 2).astype(int) * is_open
    scan = _pad(scan, margins, colour, BED)
    texture = rng.uniform(0, 6) * noise(rng, scan.shows.shape, int(rng.choice([2, 20, 150]))) * (scan.shows == BED)
    pixels = (scan.pixels + texture[..., None]).clip(0, 255).astype(np.uint8)
    shows = scan.shows
    for quarters, margin in zip((0, 2, 3, 1), margins.tolist(), strict=True):
        if rng.random() < 0.45:
            room = max(0, margin - round(height * rng.uniform(0.004, 0.03)))
            _lay_objects(rng, np.rot90(pixels, quarters)[:room], np.rot90(shows, quarters)[:room])
    return LabelledScan(pixels, shows, scan.corners)


def _add_slip(rng: np.random.Generator, scan: LabelledScan, other: LabelledScan) -> LabelledScan:
    """Lays a small leaf beside the sheet, or tips it in at its edge."""
    height = len(scan.pixels)
    slip = resize(
        np.ascontiguousarray(other.pixels), *np.rint(height * rng.uniform((0.1, 0.15), (0.4, 0.7))).astype(int)
    )
    gap = round(height * rng.uniform(0, 0.06) * rng.integers(2))
    margins = np.array([0, 0, gap + slip.shape[1], 0])
    scan = _pad(scan, margins, np.full(3, rng.choice([20.0, rng.uniform(0, 255)])), BED)
    top = int(rng.integers(height - len(slip)))
    window = np.s_[top : top + len(slip), : slip.shape[1]]
    scan.pixels[window], scan.shows[window] = slip, SHEET
    return scan


def mount_leaf(rng: np.random.Generator, leaf: LabelledScan, other: LabelledScan) -> LabelledScan:
    """`other` may become a slip, the second page of a spread, or a strip of the facing page."""
    is_recto = rng.random() < 0.5
    if is_recto:  # from here on, the fold lies on the right
        leaf, other = leaf.mirrored(), other.mirrored()
    is_open = rng.random(4) < 0.85
    kind = rng.random()
    if kind < 0.5:
        leaf = _beside(rng, leaf, _strip_of(rng, _facing_page(rng, leaf, other)), FACING)
        is_open[3] = rng.random() < 0.3
    elif kind < 0.68 and leaf.pixels.shape[1] < len(leaf.pixels):
        page = _facing_page(rng, leaf, other)
        is_blank = rng.random() < 0.25
        page = cv2.dilate(page, np.ones((len(page) // 25,) * 2, np.uint8)) if is_blank else page
        leaf = _beside(rng, leaf, page[:, : round(page.shape[1] * rng.uniform(0.85, 1))], SHEET)
    if rng.random() < 0.4:
        leaf = _in_a_book(rng, leaf, is_open)
    if rng.random() < 0.12:
        leaf = _add_slip(rng, leaf, other)
    if rng.random() < 0.8:
        leaf = _on_a_bed(rng, leaf, is_open)
    return leaf.mirrored() if is_recto else leaf
