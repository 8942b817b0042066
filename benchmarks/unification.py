"""Tests the claim of Boillet et al. that unified labels part the lines: in the labels, and after equal trainings."""

from pathlib import Path

import click
import cv2
import numpy as np
from scoring import evaluated, linedet, print_table

from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.raster import rasterise
from ocrd_linedet.labels.unification import label_image, unify
from ocrd_linedet.layout import Points

SIDE = 768
# Masks grow only to undo the thinning of unified labels.
PLAIN = "unify_labels=false", "mask_growth=0"


def merged_lines(outlines: list[Points]) -> int:
    """Those whose connected component of the label image holds another line too."""
    components = cv2.connectedComponents(label_image(outlines, SIDE, SIDE).astype(np.uint8))[1]
    masks = [rasterise(outline - 0.5, SIDE, SIDE) for outline in outlines]
    own = [np.bincount(components[mask.window][mask.pixels]).argmax() for mask in masks if mask.pixels.any()]
    counts = np.bincount(np.array(own, int))
    return int(counts[counts > 1].sum())


@click.command()
@click.argument("corpus", type=click.Path(exists=True, path_type=Path))
@click.argument("output", type=click.Path(path_type=Path))
@click.option("--minutes", default=4.0)
def main(corpus: Path, output: Path, minutes: float) -> None:
    pages = [document.read() for document in find_documents(corpus / "dev")]
    plain = [[line.outline * SIDE / max(page.width, page.height) for line in page.lines] for page in pages]
    labels = {"plain": plain, "unified": [unify(outlines).outlines for outlines in plain]}
    for name in labels:
        model = output / f"{name}.safetensors"
        # Whole outlines as labels, as in the paper: the bundled model's line cores hardly ever touch.
        settings = "core=0", "min_confidence=0", "threshold=0.7", *(PLAIN if name == "plain" else ())
        course = "--minutes", minutes, "--validations", 1, "--validation-share", 0.01, "--overwrite"
        options = "--architecture", "docufcn", "--preset", "compact", *(f"--set={setting}" for setting in settings)
        linedet("train", corpus / "train", "-o", model, *options, *course)
        linedet("detect", corpus / "dev", "-o", output / name, "--model", model)
    systems = evaluated(corpus / "dev", [output / name for name in labels], output / "unification")
    rows = {
        name: {"merged in the labels": sum(map(merged_lines, own)), **systems[name]["document"]}
        for name, own in labels.items()
    }
    print_table(rows, ["lines_true", "merged in the labels", "lines_merged", "line_f", "ap50", "pixel_iou"])


if __name__ == "__main__":
    main()
