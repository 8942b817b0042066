"""Switches off each hand-made rule of linenet and of the ordering in turn, on the pages held out of training."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from unittest import mock

import click
import numpy as np

from benchmarks.scoring import print_table
from ocrd_linedet import Page
from ocrd_linedet.architectures.base import Array
from ocrd_linedet.evaluation.baselines import TrueBaselines
from ocrd_linedet.evaluation.coverage import Coverage
from ocrd_linedet.evaluation.metrics import METRICS
from ocrd_linedet.evaluation.order import order_counts
from ocrd_linedet.evaluation.pairing import area_overlaps
from ocrd_linedet.evaluation.structure import table_counts
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.shapes import HIT_IOU, as_areas
from ocrd_linedet.inference.detector import DetectionOptions, detect_page, load_runtime
from ocrd_linedet.resources import keep_freed_memory, limit_threads
from ocrd_linedet.synthesis.pages import synthesize_page, usable_scripts
from ocrd_linedet.training.corpus import split_validation

LINENET, STRUCTURE = "ocrd_linedet.architectures.linenet.", "ocrd_linedet.structure."
SHOWN = ["baseline_f", "line_f", "lost", "order", "in_order", "row_f", "column_f"]


def unchanged(first: object, *_: object) -> object:
    return first


# What is replaced to switch a rule off, and by what.
RULES = {
    "joining broken ridges": (LINENET + "decode.join_traces", unchanged),
    "cutting at end and start marks": (LINENET + "decode.cut_at_junctions", lambda trace: [trace]),
    "dropping echoes": (LINENET + "echoes._ECHO_SHARE", 10),
    "cutting at gutters": (LINENET + "postprocessor.cut_at_gutters", unchanged),
    "trimming ends": (LINENET + "decode.trimmed", unchanged),
    "keeping faint words at the ends": (LINENET + "decode._IN_BODY", 10),
    "dropping single columns": (LINENET + "decode._MIN_COLUMNS", 1),
    "cutting at borders": (LINENET + "postprocessor.cut_at_borders", unchanged),
    "strips of the facing page": (LINENET + "facing_page._STRIP_LINES", 10**6),
    "turned strips": (LINENET + "architecture.without_strips", unchanged),
    "centre lines": (LINENET + "architecture.with_centre_lines", unchanged),
    "zones": (LINENET + "architecture.find_zones", lambda *_: []),
    "zones of large writing": (LINENET + "zones._LARGE", 100),
    "zones of small writing": (LINENET + "zones._SMALL", 0.01),
    "learnt links": (STRUCTURE + "successors._TRUST_IN_RULES", 100),
    "trust in the rules": (STRUCTURE + "successors._TRUST_IN_RULES", 0),
    "limit on misplaced lines": (STRUCTURE + "successors._misplaced", lambda *_: 0),
    "sections of prose": (STRUCTURE + "block_order._PROSE_LENGTH", 10**6),
    "cuts at gutters": (STRUCTURE + "block_order._MIN_COLUMN_LINES", 10**6),
    "rules as bands": (STRUCTURE + "regions._level_rules", lambda *_: np.empty((0, 4))),
    "rules along the ink": (STRUCTURE + "non_text._MIN_INKED_PROBABILITY", 1),
    "registers by their columns": (STRUCTURE + "tables._REGISTER_COLUMNS", 10**6),
    "columns without a border": (STRUCTURE + "table_grid._MIN_GUTTER", 10**6),
    "votes for rows": (STRUCTURE + "table_grid._VOTE_WEIGHT", 0),
}


def page_counts(truth: Page, baselines: TrueBaselines | None, found: Page) -> Counter[str]:
    true_areas, areas = (as_areas([line.outline for line in page.lines]) for page in (truth, found))
    coverage, overlaps = Coverage(truth.lines, true_areas, found.lines, areas), area_overlaps(true_areas, areas)
    counts = Counter(coverage.counts() | order_counts(overlaps))
    if truth.tables:
        counts.update(table_counts(truth, found, coverage.partners))
    if overlaps.true_sizes.any():
        counts.update(line_hits=len(overlaps.paired(HIT_IOU)), lines_true=len(truth.lines), lines_found=len(areas))
    if baselines:
        precision, recall = baselines.precision_recall([line.baseline for line in found.lines])
        counts.update(baseline_p_sum=precision, baseline_r_sum=recall, baseline_pages=1)
    return counts


def validation_pages(truth: Path) -> Iterator[tuple[Page, PageImage]]:
    return (document.read_with_image() for document in split_validation(find_documents(truth), 0.08)[1])


def synthetic_pages(count: int) -> Iterator[tuple[Page, PageImage]]:
    """From a seed that training does not use, in scripts that run from left to right."""
    scripts = [script for script in usable_scripts() if not (script.right_to_left or script.ideographic)]
    for number in range(count):
        pixels, page = synthesize_page(np.random.default_rng([99, number]), scripts)
        yield page, PageImage(pixels)


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.option("--model", default="linenet")
@click.option("--synthetic", default=0, help="Take this many new synthetic pages instead; TRUTH has few with columns.")
@click.option("--only", multiple=True, type=click.Choice(list(RULES)))
def main(truth: Path, model: str, synthetic: int, only: tuple[str, ...]) -> None:
    keep_freed_memory()
    limit_threads(1)
    runtime, totals, changed = load_runtime(model, "cpu", {}), defaultdict(Counter), Counter()
    predict = runtime.predict
    for page, image in synthetic_pages(synthetic) if synthetic else validation_pages(truth):
        paths = [line.baseline for line in page.lines if line.baseline is not None]
        baselines, outputs = TrueBaselines(paths) if len(paths) == len(page.lines) else None, {}

        def remembered(images: Iterable[Array], outputs: dict[bytes, Array] = outputs) -> Iterator[Array]:
            for pixels in images:
                if (key := hashlib.sha1(pixels[::7, ::7].tobytes()).digest()) not in outputs:
                    (outputs[key],) = predict([pixels])
                yield outputs[key].copy()

        runtime = replace(runtime, predict=remembered)
        options = DetectionOptions("horizontal-rl" if "arabic" in page.image_filename else "horizontal-lr")
        detect_page(runtime, image, options)  # it may decode the image larger, which all compared runs must share
        plain = page_counts(page, baselines, detect_page(runtime, image, options))
        totals["none"].update(plain)
        for name in only or RULES:
            with mock.patch(*RULES[name]):
                counts = page_counts(page, baselines, detect_page(runtime, image, options))
            totals[name].update(counts)
            changed[name] += counts != plain
    rows = {}
    for name, total in totals.items():
        # Pages without any table have no counts of rows and columns.
        arrays = defaultdict(lambda: np.array(np.nan), {key: np.array(float(value)) for key, value in total.items()})
        rows[name] = {metric: f"{METRICS[metric].formula(arrays):.4f}" for metric in SHOWN} | {"pages": changed[name]}
    print_table(rows, [*SHOWN, "pages"])


if __name__ == "__main__":
    main()
