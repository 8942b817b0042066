"""linenet on changed pages, and on pages laid together as mosaics."""

from pathlib import Path

import click
import numpy as np

from benchmarks.accuracy.page_changes import CHANGES
from benchmarks.scoring import print_table
from ocrd_linedet import Line, load_detector
from ocrd_linedet.evaluation.baselines import TrueBaselines, f_value
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import subdivide
from ocrd_linedet.layout import Points
from ocrd_linedet.resources import keep_freed_memory, limit_threads, usable_cores


def baselines(lines: list[Line]) -> list[Points]:
    return [subdivide(line.baseline, 8) for line in lines]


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
            in_cell = [path - corner for path in found if (path.mean(axis=0) // cell * cell == corner).all()]
            scores["mosaics of 16"].append(true.precision_recall(in_cell))
    means = {name: np.mean(pairs, axis=0).tolist() for name, pairs in scores.items() if pairs}
    rows = {name: {"baseline_p": p, "baseline_r": r, "baseline_f": f_value(p, r)} for name, (p, r) in means.items()}
    print_table(rows, ["baseline_p", "baseline_r", "baseline_f"])


if __name__ == "__main__":
    main()
