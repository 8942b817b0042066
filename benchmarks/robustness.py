"""linenet on pages that are turned, bent, halved, binarised, recoloured, or laid together as mosaics."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
import cv2
import numpy as np
from scoring import print_table

from ocrd_linedet import Line, load_detector
from ocrd_linedet.evaluation.baselines import TrueBaselines, f_value
from ocrd_linedet.formats.images import Pixels, resize
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import rotation, subdivided
from ocrd_linedet.layout import Points
from ocrd_linedet.preprocessing.contrast import measure_contrast
from ocrd_linedet.resources import keep_freed_memory, limit_threads, usable_cores

# A changed picture, and the way from its points back to the plain page's, where all is scored.
Changed = tuple[Pixels, Callable[[Points], Points]]


def paper(pixels: Pixels) -> list[float]:
    return measure_contrast(pixels).paper.tolist()


def turned(pixels: Pixels, degrees: float) -> Changed:
    turn, size = rotation(np.radians(degrees)).round(12), np.array(pixels.shape[1::-1])
    canvas = np.rint(np.abs(turn) @ size).astype(int)
    matrix = np.column_stack([turn, (canvas - 1) / 2 - turn @ (size - 1) / 2])
    changed = cv2.warpAffine(pixels, matrix, canvas.tolist(), flags=cv2.INTER_CUBIC, borderValue=paper(pixels))
    return changed, lambda points: (points - canvas / 2) @ turn + size / 2


def bent(pixels: Pixels) -> Changed:
    """Two waves across the page, with slopes of up to 11 degrees."""
    height, width = pixels.shape[:2]

    def lift(x: np.ndarray) -> np.ndarray:
        return width / 64 * np.sin(4 * np.pi * x / width)

    x, y = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    changed = cv2.remap(pixels, x, y + lift(x), cv2.INTER_LINEAR, borderValue=paper(pixels))
    return changed, lambda points: points + np.outer(lift(points[:, 0]), (0, 1))


def halved(pixels: Pixels) -> Changed:
    changed = resize(pixels, pixels.shape[1] // 2, pixels.shape[0] // 2)
    return changed, lambda points: points * pixels.shape[1::-1] / changed.shape[1::-1]


def binarised(pixels: Pixels) -> Changed:
    """Sauvola's method, with k = 0.2 and a window of a fortieth of the page."""
    grey, window = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY).astype(np.float32), (max(pixels.shape) // 40,) * 2
    mean = cv2.blur(grey, window)
    deviation = np.sqrt(np.maximum(0, cv2.blur(grey**2, window) - mean**2))
    return (grey > mean * (0.8 + 0.2 * deviation / 128)) * np.uint8(255), np.copy


def faint(pixels: Pixels) -> Changed:
    """With a quarter of the contrast, as pencil has."""
    return (0.25 * pixels + 0.75 * np.array(paper(pixels))).astype(np.uint8), np.copy


def shaded(pixels: Pixels) -> Changed:
    """The light falls to 30% from left to right."""
    return (pixels * np.linspace(1, 0.3, pixels.shape[1], dtype=np.float32)[:, None]).astype(np.uint8), np.copy


def dark_on_card(pixels: Pixels) -> Changed:
    """Dark brown like a papyrus, on a light mount that takes over half of the picture."""
    y, x = np.array(pixels.shape[:2]) // 4
    dark = (pixels * np.array([0.45, 0.35, 0.22], np.float32)).astype(np.uint8)
    return np.pad(dark, ((y, y), (x, x), (0, 0)), constant_values=235), lambda points: points - (x, y)


CHANGES: dict[str, Callable[[Pixels], Changed]] = {
    "plain": lambda pixels: (pixels, np.copy),
    **{f"turned by {degrees}°": partial(turned, degrees=degrees) for degrees in (90, 180, 270, 30)},
    "bent": bent,
    "halved": halved,
    "binarised": binarised,
    "negative": lambda pixels: (255 - pixels, np.copy),
    "faint": faint,
    "shaded": shaded,
    "dark, on a light mount": dark_on_card,
}


def baselines(lines: list[Line]) -> list[Points]:
    return [subdivided(line.baseline, 8) for line in lines]


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.option("--model", default="linenet")
def main(truth: Path, model: str) -> None:
    keep_freed_memory()
    limit_threads(usable_cores())
    detector, pages = load_detector(model), []
    for document in find_documents(truth):
        page, image = document.read_with_image()
        if page.lines and all(line.baseline is not None for line in page.lines):
            pages.append((image.scaled(1), TrueBaselines([line.baseline for line in page.lines])))
    scores: dict[str, list[tuple[float, float]]] = {name: [] for name in CHANGES}
    for name, change in CHANGES.items():
        for pixels, true in pages:
            changed, back = change(pixels)
            scores[name].append(true.precision_recall(list(map(back, baselines(detector.detect(changed).lines)))))
    count = len(pages) // 16
    scores["the parts of the mosaics"], scores["mosaics of 16"] = scores["plain"][: 16 * count], []
    for parts in (pages[first : 16 * count : count] for first in range(count)):  # mixed collections, at their own sizes
        cell = np.max([pixels.shape[1::-1] for pixels, _ in parts], axis=0)
        mosaic = np.full((4 * cell[1], 4 * cell[0], 3), 255, np.uint8)
        corners = [cell * (index % 4, index // 4) for index in range(16)]
        for (x, y), (pixels, _) in zip(corners, parts, strict=True):
            mosaic[y : y + pixels.shape[0], x : x + pixels.shape[1]] = pixels
        found = baselines(detector.detect(mosaic).lines)
        for corner, (_, true) in zip(corners, parts, strict=True):
            own = [path - corner for path in found if (path.mean(axis=0) // cell * cell == corner).all()]
            scores["mosaics of 16"].append(true.precision_recall(own))
    means = {name: np.mean(pairs, axis=0).tolist() for name, pairs in scores.items() if pairs}
    rows = {name: {"baseline_p": p, "baseline_r": r, "baseline_f": f_value(p, r)} for name, (p, r) in means.items()}
    print_table(rows, ["baseline_p", "baseline_r", "baseline_f"])


if __name__ == "__main__":
    main()
