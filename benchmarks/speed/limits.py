"""Hard cases, each in a process of its own. The exit status is 1 if a target is missed."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import cv2
import numpy as np
from PIL import Image

from benchmarks.speed.measuring import SAMPLE, check, measure
from ocrd_linedet.batch.inputs import find_inputs

MASTERS = {
    "jpeg.jpg": {"quality": 90},
    "plain.tif": {},
    "lzw.tif": {"compression": "tiff_lzw"},
    "lossless.jp2": {},
}


def write_tiled(path: Path, across: int, down: int, zoom: float = 1.0) -> Path:
    """Each copy of the sample has 26 lines."""
    Image.fromarray(
        np.tile(cv2.resize(np.asarray(Image.open(SAMPLE)), None, fx=zoom, fy=zoom), (down, across, 1))
    ).save(path)
    return path


def master_seconds(folder: Path) -> dict[str, float]:
    """For the sample as a page of A4 at 300 dpi, with a scanner's noise. Each is the fastest of three copies."""
    page = cv2.resize(np.tile(np.asarray(Image.open(SAMPLE)), (2, 1, 1)), (2480, 3508), interpolation=cv2.INTER_CUBIC)
    noisy = (page + np.random.default_rng(0).normal(0, 2, page.shape)).clip(0, 255).astype(np.uint8)
    seconds = {}
    for name, options in MASTERS.items():
        Image.fromarray(noisy).save(path := folder / name, **options)
        copies = [shutil.copy(path, folder / f"{number}-{name}") for number in range(3)]
        run = measure(sys.executable, "linedet_worker", "linenet", folder / "out", *copies)
        seconds[name] = min(run["pages"])
    return seconds


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(folders: tuple[Path, ...]) -> None:
    """The cost of the structure is measured on every fourth page of FOLDERS."""

    def run(*arguments: object) -> dict[str, float]:
        return measure(sys.executable, "limits_worker", *arguments)

    with TemporaryDirectory() as scratch:
        page = Path(scratch, "page.jpg")
        masters = master_seconds(Path(scratch))
        docufcn, stage = run("docufcn", SAMPLE, scratch), run("clustering")
        few, many = (run("detect", write_tiled(page, *tiles), "linenet") for tiles in ((3, 4), (10, 12)))
        layouts = run("structure", scratch, *(file.path for file in find_inputs(folders).files[::4]))
        masks = run("detect", write_tiled(page, 5, 6, 1.02), "maskrcnn")
        whole = run("detect", page, "maskrcnn", '{"mode": "page", "threshold": 0, "min_confidence": 0, "merge": false}')
        huge = run("detect", write_tiled(page, 4, 4, 3.42), "linenet")
    print("linenet on a master:", ", ".join(f"{name} {seconds:.2f} s" for name, seconds in masters.items()))
    print(f"Doc-UFCN at the paper's size: {docufcn['ours']:.2f} s, and {docufcn['theirs']:.2f} s in its own package")
    print(f"linenet: {few['lines']} lines in {few['seconds']:.2f} s, {many['lines']} in {many['seconds']:.2f} s")
    print(f"linenet: {layouts['full']:.3f} s a page with the structure, {layouts['lines']:.3f} s without")
    print(f"linenet on 300 megapixels: {huge['lines']} of 416 lines, {huge['seconds']:.1f} s, {huge['peak_gb']:.1f} GB")
    print(f"Mask R-CNN on 50 megapixels: {masks['lines']} lines of 780; in page mode {whole['lines']} instances")
    met = [
        check("Doc-UFCN, times as fast as its package", docufcn["theirs"] / docufcn["ours"], 2, at_most=False),
        check("ARU-Net's second stage, seconds for 60 lines", stage["60"], 1, at_most=True),
        check("The same for 600 lines, times as long", stage["600"] / stage["60"], 15, at_most=True),
        check("linenet for ten times the lines, times as long", many["seconds"] / few["seconds"], 12, at_most=True),
        check("linenet with the structure, times as long", layouts["full"] / layouts["lines"], 1.25, at_most=True),
        check("Mask R-CNN on 50 megapixels, peak GB", max(masks["peak_gb"], whole["peak_gb"]), 3, at_most=True),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
