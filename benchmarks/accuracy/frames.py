"""The page's frame: borders as scanned and on made-up beds, the skew, and the direction that `auto` finds."""

import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click
import cv2
import numpy as np
import shapely
from PIL import Image

from benchmarks.scoring import direction_of, print_table
from ocrd_linedet import Detector, Page, read_page
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.geometry.raster import rasterise
from ocrd_linedet.geometry.shapes import as_areas
from ocrd_linedet.resources import keep_freed_memory, limit_threads
from ocrd_linedet.synthesis.mounting import CHART, FACING, LabelledScan, mount_leaf

# Of a true line's area, or its baseline: more than this outside the border, and the line is cut.
MAX_OUTSIDE = 0.05
# Of the scan's longer side: the rim of a chart or of the facing page that a border may take in.
RIM = 0.01
MAX_TURN, MAX_SKEW_ERROR = 5, 0.3


def cut_lines(truth: Page, border: np.ndarray) -> int:
    area, lines = shapely.polygons(border), as_areas([line.outline for line in truth.lines])
    for index in np.flatnonzero(shapely.area(lines) == 0):
        if (baseline := truth.lines[index].baseline) is not None:
            lines[index] = shapely.multipoints(baseline).convex_hull.buffer(1)
    lines = shapely.intersection(lines, shapely.box(0, 0, truth.width, truth.height))
    return int((shapely.area(shapely.difference(lines, area)) > MAX_OUTSIDE * shapely.area(lines)).sum())


def is_foreign(scan: LabelledScan) -> np.ndarray:
    return np.isin(scan.shows, (CHART, FACING))


def on_a_bed(rng: np.random.Generator, pixels: np.ndarray, other: np.ndarray) -> LabelledScan:
    """Draws mountings until one has a chart or a strip of the facing page."""
    while not is_foreign(scan := mount_leaf(rng, LabelledScan.of(pixels), LabelledScan.of(other))).any():
        pass
    return scan


def is_right_border(scan: LabelledScan, truth: Page, border: np.ndarray) -> bool:
    height, width = scan.shows.shape
    moved = truth.mapped(lambda points: points + scan.corners[0])
    moved.width, moved.height = width, height
    rest = cv2.erode(is_foreign(scan).astype(np.uint8), np.ones((2 * round(RIM * max(height, width)) + 1,) * 2))
    inside = rasterise(border, width, height)
    return not cut_lines(moved, border) and not rest[inside.window][inside.pixels].any()


def checks(detector: Detector, rng: np.random.Generator, path: Path, other: Path) -> Iterator[tuple[str, bool]]:
    pixels, direction = PageImage(path).scaled(1), direction_of(path)
    page = detector.detect(pixels, text_direction=direction)
    if not page.lines:
        return
    kind = "Latin and other `horizontal-lr`" if direction == "horizontal-lr" else f"`{direction}`"
    yield f"`auto` on {kind} pages", detector.detect(pixels, text_direction="auto").text_direction == direction
    degrees, fill = rng.uniform(-MAX_TURN, MAX_TURN), tuple(pixels[0, 0].tolist())
    turned = Image.fromarray(pixels).rotate(degrees, Image.Resampling.BILINEAR, expand=True, fillcolor=fill)
    change = (detector.detect(turned, text_direction=direction).orientation or 0) - (page.orientation or 0)
    yield f"Skew within {MAX_SKEW_ERROR} degrees", abs((change - degrees + 180) % 360 - 180) <= MAX_SKEW_ERROR
    if path.with_suffix(".xml").exists():
        truth = read_page(path.with_suffix(".xml")).resized(page.width, page.height)
        yield "Border cuts no line", not cut_lines(truth, page.border)
        scan = on_a_bed(rng, pixels, PageImage(other).scaled(0.5))
        border = detector.detect(np.ascontiguousarray(scan.pixels), text_direction=direction).border
        yield "Border on a bed is right", is_right_border(scan, truth, border)


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--model", default="linenet")
def main(folders: tuple[Path, ...], model: str) -> None:
    keep_freed_memory()
    limit_threads(1)
    logging.disable(logging.WARNING)
    detector, pages, right = Detector(model, "cpu"), Counter(), Counter()
    images = [path for folder in folders for path in sorted(folder.iterdir()) if path.suffix != ".xml"]
    for number, path in enumerate(path for path in images if not path.name.startswith("blank")):
        rng = np.random.default_rng(number)
        for check, is_right in checks(detector, rng, path, images[rng.integers(len(images))]):
            pages[check] += 1
            right[check] += is_right
            if not is_right:
                click.echo(f"{path.stem} fails: {check}", err=True)
    print_table({check: {"pages": pages[check], "right": right[check]} for check in sorted(pages)}, ["pages", "right"])


if __name__ == "__main__":
    main()
