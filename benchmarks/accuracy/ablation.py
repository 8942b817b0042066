"""Switches off each hand-made rule of linenet and of the ordering in turn, on the pages held out of training."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from unittest import mock

import click
import numpy as np

from benchmarks.remembering import remembering
from benchmarks.scoring import direction_of, print_table
from ocrd_linedet import Page
from ocrd_linedet.detector import load_runtime
from ocrd_linedet.evaluation.cells import neighbour_counts
from ocrd_linedet.evaluation.coverage import Coverage
from ocrd_linedet.evaluation.metrics import METRICS
from ocrd_linedet.evaluation.order import order_counts
from ocrd_linedet.evaluation.pairing import area_overlaps
from ocrd_linedet.evaluation.structure import role_counts, table_counts
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.shapes import HIT_IOU, as_areas
from ocrd_linedet.pipeline import DetectionOptions, find_lines, finish_page
from ocrd_linedet.resources import keep_freed_memory, limit_threads
from ocrd_linedet.training.corpus import split_validation

LINENET, STRUCTURE = "ocrd_linedet.architectures.linenet.", "ocrd_linedet.structure."
ACCOUNT = "ocrd_linedet.account."
RESAMPLES = 1000


def unchanged(first: object, *_: object) -> object:
    return first


# The metric that a rule should raise; what is replaced to switch the rule off; and by what.
RULES = {
    "Joining broken ridges": ("line_f", LINENET + "postprocessor.join_candidates", unchanged),
    "Cutting at end and start marks": ("line_f", LINENET + "postprocessor.cut_at_junctions", lambda trace: [trace]),
    "Dropping duplicate baselines": ("line_f", LINENET + "decoding.duplicates._MIN_SHARE", np.inf),
    "Trimming ends": ("line_f", LINENET + "postprocessor.trim_ends", unchanged),
    "Cutting at borders": ("column_f", LINENET + "postprocessor.cut_at_borders", unchanged),
    "Centre lines": ("lost", LINENET + "detection.add_centre_lines", unchanged),
    "Zones": ("lost", LINENET + "detection.find_zones", lambda *_: []),
    "Joining marks to lines": ("line_f", ACCOUNT + "recovery.Recovery.join", lambda *_, **__: None),
    "Joining accents to lines": ("line_f", ACCOUNT + "recovery.Recovery.attach_accents", lambda _: None),
    "Second looks at unowned writing": ("lost", ACCOUNT + "recovery._MAX_LOOKS", 0),
    "Lines of marks alone": ("lost", ACCOUNT + "recovery.Recovery.add_rows", lambda _: None),
    "Cutting off reflections": ("line_f", "ocrd_linedet.pipeline.cut_off_reflections", unchanged),
    "Cutting overhangs": ("line_f", STRUCTURE + "assembly.cut_overhangs", unchanged),
    "Learnt links": ("order", STRUCTURE + "order.links._MIN_PROBABILITY", 2),
    "Splicing skipped lines": ("order", STRUCTURE + "order.links._MAX_SKIPPED", 0),
    "Columns first": ("in_order", STRUCTURE + "order.block_order._MIN_COLUMN_LINES", 10**6),
    "Turned notes": ("role_f", STRUCTURE + "regions.find_turned_notes", lambda *_: []),
    "Parting page numbers": ("role_f", STRUCTURE + "assembly.split_off_page_number", unchanged),
    "Separators along the ink": ("in_order", STRUCTURE + "non_text._MIN_INKED_PROBABILITY", 1),
}


def page_counts(truth: Page, found: Page) -> Counter[str]:
    true_areas, areas = (as_areas([line.outline for line in page.lines]) for page in (truth, found))
    coverage, overlaps = Coverage(truth.lines, true_areas, found.lines, areas), area_overlaps(true_areas, areas)
    counts = Counter(coverage.counts() | order_counts(overlaps))
    counts.update(role_counts(truth, found, coverage.partners))
    if truth.tables:
        counts.update(table_counts(truth, found, coverage.partners))
        counts.update(neighbour_counts(truth, coverage.true_areas, found, coverage.found_areas))
    if overlaps.true_sizes.any():
        counts.update(line_hits=len(overlaps.paired(HIT_IOU)), lines_true=len(truth.lines), lines_found=len(areas))
    return counts


def resampled(metric: str, pages: Sequence[Counter[str]], draws: np.ndarray) -> np.ndarray:
    """Returns the metric for each row of `draws`, which says how often each page counts."""
    sums = {name: draws @ [page[name] for page in pages] for name in set().union(*pages)}
    return METRICS[metric].formula(defaultdict(lambda: np.zeros(len(draws)), sums))


@click.command()
@click.argument("truth", type=click.Path(exists=True, path_type=Path))
@click.option("--model", default="linenet")
@click.option("--only", multiple=True, type=click.Choice(list(RULES)))
@click.option("--all-pages", is_flag=True, help="For a folder that no model was trained on.")
def main(truth: Path, model: str, only: tuple[str, ...], all_pages: bool) -> None:
    """Takes the validation pages of TRUTH. A gain is in thousandths, with its 95% interval over pages."""
    keep_freed_memory()
    limit_threads(1)
    network = load_runtime(model, "cpu", {})
    plain, without = [], {name: [] for name in only or RULES}
    documents = find_documents(truth)
    for document in documents if all_pages else split_validation(documents)[1]:
        page, image = document.read_with_image()
        runtime, options = remembering(network), DetectionOptions(direction_of(document.path))
        image.decode(1)  # all compared runs must see the same pixels
        found = find_lines(runtime, image, options)
        plain.append(page_counts(page, finish_page(found, runtime, image, options)))
        for name, pages in without.items():
            _, target, replacement = RULES[name]
            with mock.patch(target, replacement):
                changed = found if target.startswith(STRUCTURE) else find_lines(runtime, image, options)
                pages.append(page_counts(page, finish_page(changed, runtime, image, options)))
    draws = np.random.default_rng(0).multinomial(len(plain), [1 / len(plain)] * len(plain), RESAMPLES)
    draws, rows = np.vstack([np.ones(len(plain)), draws]), {}
    for name, pages in without.items():
        metric = RULES[name][0]
        sign = 1 if METRICS[metric].better == "higher" else -1
        gain, *gains = 1000 * sign * (resampled(metric, plain, draws) - resampled(metric, pages, draws))
        low, high = np.nanpercentile(gains, [2.5, 97.5])
        rows[name] = {"metric": f"`{metric}`", "gain": f"{gain:+.1f}", "from": f"{low:+.1f}", "to": f"{high:+.1f}"}
        rows[name]["pages"] = sum(one != other for one, other in zip(plain, pages, strict=True))
    print_table(rows, ["metric", "gain", "from", "to", "pages"])


if __name__ == "__main__":
    main()
