"""The bundled model and the evaluator on the held-out pages, against the targets and the reference values."""

import csv
import json
from collections import Counter

import pytest
from helpers import assert_valid_page, overlaps_of, run, writable_copy

from ocrd_linedet.evaluation.order import order_counts
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.volume.blocks import FURNITURE

pytestmark = pytest.mark.slow
IN_MARGINS = *FURNITURE, "marginalia"


@pytest.fixture(scope="module")
def output(shared, tmp_path_factory):
    folder, dev = tmp_path_factory.mktemp("dev"), shared / "corpus" / "dev"
    run("linedet", "detect", dev, "-o", folder / "linenet")
    run("linedet", "evaluate", dev, folder / "linenet", shared / "peer" / "kraken-dev", "-o", folder, "--overlays", 2)
    return folder


@pytest.fixture(scope="module")
def systems(output):
    return json.loads((output / "report.json").read_text())["systems"]


def test_every_page_is_valid(output):
    paths = list((output / "linenet").iterdir())
    assert len(paths) == 65
    for path in paths:
        assert_valid_page(path)
        assert b"<ReadingOrder>" in path.read_bytes()


@pytest.mark.parametrize(("figure", "target"), [("baseline_f", 0.95), ("line_f", 0.92), ("ink_f", 0.93), ("ap", 0.5)])
def test_linenet_keeps_its_accuracy(systems, figure, target):
    assert systems["linenet"]["document"][figure] >= target


def test_registers_are_tables_and_other_pages_keep_their_order(shared, output, systems):
    """The labels of the registers run by columns, so they cannot judge an order by rows."""
    pages = systems["linenet"]["pages"]
    registers = {name for name in pages if name.startswith("lectaurep-tables")}
    for name in pages:
        page = read_page(output / "linenet" / f"{name}.xml")
        in_cells = sum(len(region.lines) for region in page.regions if region.cell)
        assert in_cells >= 0.85 * len(page.lines) if name in registers else not in_cells, name
    # The labels list page numbers and side notes after the text, and we read them where they stand.
    counts = Counter()
    for name in pages.keys() - registers:
        true, found = (
            [
                line
                for region in read_page(folder / f"{name}.xml").regions
                if region.role not in IN_MARGINS
                for line in region.lines
            ]
            for folder in (shared / "corpus" / "dev", output / "linenet")
        )
        counts.update(order_counts(overlaps_of(true, found)))
    assert counts["order_kept"] / counts["order_neighbours"] >= 0.91


def test_baseline_scores_equal_the_competition_programs(shared, systems):
    with (shared / "peer" / "read-metric.tsv").open() as table:
        expected = {row["page"]: (row["precision"], row["recall"]) for row in csv.DictReader(table, delimiter="\t")}
    pages = {page: own for page, own in systems["kraken-dev"]["pages"].items() if own["baseline_f"] is not None}
    assert {page: (f"{own['baseline_p']:.4f}", f"{own['baseline_r']:.4f}") for page, own in pages.items()} == expected


def test_krakens_figures_equal_the_reference(systems):
    expected = {
        "baseline_f": 0.904,
        "line_f": 0.859,
        "ap50": 0.766,
        "ap75": 0.438,
        "ap": 0.427,
        "ink_f": 0.863,
        "order": 0.858,
    }
    assert {name: systems["kraken-dev"]["document"][name] for name in expected} == pytest.approx(expected, abs=0.005)


def test_a_real_workspace(shared, tmp_path):
    folder = writable_copy(shared / "exports" / "ocrd-workspace", tmp_path / "workspace")
    evaluate = "linedet-evaluate -I OCR-D-GT-PAGE,SEG,OCR-D-GT-ALTO -O EVAL"
    run("ocrd", "process", "linedet-segment -I OCR-D-IMG -O SEG", evaluate, cwd=folder)
    for path in (folder / "SEG").iterdir():
        assert_valid_page(path)
        assert b"ReadingOrder>" in path.read_bytes()
    systems = json.loads((folder / "EVAL" / "report.json").read_text())["systems"]
    assert systems["OCR-D-GT-ALTO"]["document"]["line_f"] == 1
    assert systems["SEG"]["document"]["line_f"] > 0.9


def test_lines_lie_on_the_writing_of_turned_photographs(shared, tmp_path, linedet):
    folder = shared / "exports" / "transkribus-exif"
    linedet("detect", folder, "-o", tmp_path, "--jobs", 1)
    for document in find_documents(folder):
        true, found = document.read(), read_page(tmp_path / document.path.name)
        assert (found.width, found.height) == (true.width, true.height)
        assert len(overlaps_of(true.lines, found.lines).paired(0.3)) >= 0.66 * len(true.lines)
