"""The bundled model on real tables, newspapers, books and Greek manuscripts, and what recognisers make of it."""

import json
import sys

import pytest
import shapely
from helpers import assert_valid_page, make_workspace, run
from ocrd_modelfactory import page_from_file

from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.geometry.shapes import as_areas

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def wide(shared):
    return shared / "corpus" / "wide"


@pytest.fixture(scope="module")
def found(wide, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wide") / "linenet"
    run("linedet", "detect", wide, "-o", folder)
    return folder


@pytest.fixture(scope="module")
def system(wide, found):
    run("linedet", "evaluate", wide, found, "-o", found.parent, "--overlays", 0)
    return json.loads((found.parent / "report.json").read_text())["systems"]["linenet"]


@pytest.fixture(scope="module")
def register(wide):
    """The one with the fewest lines, since the recognisers take long for each."""
    return next(path for path in wide.glob("abp-tables_006.*") if path.suffix != ".xml")


@pytest.mark.parametrize(
    ("collection", "metric", "target"),
    [
        ("abp-tables", "row_f", 0.85),
        ("abp-tables", "column_f", 0.92),
        ("abp-tables", "in_order", 0.9),
        ("nzz-newspaper", "in_order", 0.95),
        ("sbb-layout", "role_f", 0.85),
    ],
)
def test_the_structure_keeps_its_accuracy(system, collection, metric, target):
    assert system["collections"][collection]["document"][metric] >= target


def test_no_page_is_turned_over_and_no_newspaper_is_out_of_order(wide, system):
    for name, page in system["pages"].items():
        if not name.startswith("vml-moc"):
            assert (page["lines_reversed"] or 0) <= 0.1 * len(read_page(wide / f"{name}.xml").lines), name
        if name.startswith("nzz"):
            assert page["in_order"] >= 0.9, name


def test_pages_are_valid_and_only_registers_have_tables(found):
    paths = sorted(found.glob("*.xml"))
    assert len(paths) == 39
    for path in paths:
        assert_valid_page(path)
        assert bool(read_page(path).tables) == path.name.startswith("abp-tables"), path.name


def test_regions_of_print_hardly_overlap(found):
    for path in (*found.glob("nzz*.xml"), *found.glob("sbb*.xml")):
        page = read_page(path)
        areas = as_areas([region.outline for region in (*page.regions, *page.non_text_regions)])
        assert shapely.area(areas).sum() <= 1.005 * shapely.union_all(areas).area, path.name


def test_the_metrics_equal_an_independent_program(shared, wide, found, system):
    script = "import json, sys, structure as s; print(json.dumps(s.by_collection(s.counts(*sys.argv[1:]))))"
    output = run(sys.executable, "-B", "-c", script, wide, found, cwd=shared / "tools").stdout
    for name, expected in json.loads(output).items():
        own = system["collections"][name]["document"]
        for metric in ("lost", "in_order", "role_f", "row_f", "column_f"):
            value = float("nan") if own[metric] is None else own[metric]
            assert value == pytest.approx(expected[metric], abs=0.005, nan_ok=True), (name, metric)


def test_tesseract_reads_the_cells_and_a_second_run_replaces_the_table(register, tmp_path, tesseract):
    make_workspace(tmp_path, {"IMG": [register]})
    recognise = "tesserocr-recognize -I AGAIN -O OCR -P model eng -P segmentation_level none -P textequiv_level line"
    steps = ["linedet-segment -I IMG -O SEG", "linedet-segment -I SEG -O AGAIN", recognise]
    run("ocrd", "process", *steps, cwd=tmp_path, OMP_THREAD_LIMIT="1", OCRD_MISSING_OUTPUT="ABORT")
    first, read = (read_page(tmp_path / group / f"{group}_1.xml") for group in ("SEG", "OCR"))
    assert_valid_page(tmp_path / "AGAIN" / "AGAIN_1.xml")
    assert sum(len(region.lines) for region in first.regions if region.cell) > 50
    assert [region.cell for region in read.regions] == [region.cell for region in first.regions]
    assert (len(read.tables), len(read.lines)) == (len(first.tables), len(first.lines))
    lines = page_from_file(str(tmp_path / "OCR" / "OCR_1.xml")).get_Page().get_AllTextLines()
    assert [len(line.TextEquiv) for line in lines] == [1] * len(first.lines)


def test_kraken_reads_flat_tables_into_csv(linedet, shared, register, kraken, tmp_path):
    linedet("detect", register, "-o", tmp_path, "--flat-tables", "--jobs", 1)
    segmented, read = tmp_path / f"{register.stem}.xml", tmp_path / "read.xml"
    run(kraken, "-f", "xml", "-x", "-i", segmented, read, "ocr", "-m", shared / "htr" / "reader.safetensors")
    lines = read_page(read).lines
    assert {line.id for line in lines} == {line.id for line in read_page(segmented).lines}
    linedet("tables", read, "-o", tmp_path)
    cells = (tmp_path / "read_table1.csv").read_text(encoding="utf-8-sig")
    assert sum((line.text or "?") in cells for line in lines) > 0.7 * len(lines)
