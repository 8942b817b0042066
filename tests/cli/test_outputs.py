"""No command replaces a file that it did not write, and none keeps a result that is out of date."""

import csv
import shutil

import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, page_text, printed_table
from lxml import etree
from PIL import Image

from ocrd_linedet import LinedetError, evaluate, read_page
from ocrd_linedet.formats.outputs import write_output


@pytest.fixture
def scan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.open(SAMPLE).crop((60, 290, 700, 500)).save(path := tmp_path / "scan.png")
    return path


def test_only_our_own_unedited_file_is_replaced(tmp_path):
    write_output(path := tmp_path / "list.csv", b"first")
    write_output(path, b"second")
    path.write_bytes(b"second, with notes")
    with pytest.raises(LinedetError, match=r"list\.csv: exists, and is not as linedet wrote it"):
        write_output(path, b"third")
    assert path.read_bytes() == b"second, with notes"
    write_output(path, b"third", overwrite=True)
    assert path.read_bytes() == b"third"


@pytest.mark.parametrize("options", [[], ["--overwrite"]], ids=str)
def test_a_forgotten_name_after_csv_does_not_cost_a_scan(linedet, scan, options):
    before = scan.read_bytes()
    assert "needs the name of a CSV file" in linedet("detect", "-o", "out", *options, "--csv", scan, SAMPLE, status=2)
    assert scan.read_bytes() == before


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("detect scan.png -o out --csv out/scores.csv", "scores.csv"),
        ("detect scan.png -o out --overlay", "scan.overlay.png"),
        ("detect scan.pdf -o out", "scan.page.png"),
        ("review found -o out", "review.csv"),
        ("review found -o out", "review.html"),
        ("evaluate found found -o out --jobs 1", "pages.csv"),
        ("evaluate found found -o out --jobs 1", "report.json"),
        ("normalize found -o out --jobs 1", "changes.csv"),
        ("normalize found -o out --jobs 1 --label-images", "labels/scan.png"),
        ("synthesize -o out --pages 1", "synthetic_0_00000.xml"),
    ],
)
def test_a_users_file_stays_unless_overwriting_is_asked_for(linedet, fonts, scan, tmp_path, command, name):
    Image.open(scan).save("scan.pdf")
    linedet("detect", scan, "-o", "found")
    (theirs := tmp_path / "out" / name).parent.mkdir(parents=True)
    theirs.write_text("my notes")
    assert "--overwrite replaces it" in linedet(*command.split(), status=1)
    assert theirs.read_text() == "my notes"
    linedet(*command.split(), "--overwrite")
    assert theirs.read_bytes() != b"my notes"
    if not command.startswith("normalize"):  # which never replaces ground truth unasked
        linedet(*command.split())


def test_the_library_keeps_a_users_file_too(tmp_path):
    (tmp_path / "pages.csv").write_text("my notes")
    with pytest.raises(LinedetError, match=r"pages\.csv: exists"):
        evaluate(SAMPLE_TRUTH, SAMPLE_TRUTH, output=tmp_path)
    evaluate(SAMPLE_TRUTH, SAMPLE_TRUTH, output=tmp_path, overwrite=True)
    assert (tmp_path / "pages.csv").read_text() != "my notes"


def test_the_page_image_of_another_book_stays_while_its_result_is_not_yet_there(linedet, scan, tmp_path):
    for book, image in (("a", Image.open(scan)), ("b", Image.open(scan).rotate(180))):
        (tmp_path / book).mkdir()
        image.save(tmp_path / book / "book.pdf")
    linedet("detect", "a", "-o", "out")
    first = (tmp_path / "out" / "book.page.png").read_bytes()
    (tmp_path / "out" / "book.xml").unlink()
    assert "another picture" in linedet("detect", "b", "-o", "out", status=1)
    assert (tmp_path / "out" / "book.page.png").read_bytes() == first


def test_skip_existing_renews_what_is_out_of_date_empty_or_in_another_format(linedet, scan, tmp_path):
    command, result = ("detect", scan, "-o", "out", "--skip-existing"), tmp_path / "out" / "scan.xml"
    linedet(*command)
    assert "1 skipped" in linedet(*command)
    Image.open(SAMPLE).crop((60, 290, 700, 900)).save(scan)
    assert "1 written" in linedet(*command)
    assert read_page(result).height == 610
    result.write_bytes(b"")
    assert "1 written" in linedet(*command)
    assert "1 written" in linedet(*command, "--format", "alto")
    assert b"<alto" in result.read_bytes()


def test_skip_existing_neither_trusts_nor_replaces_a_corrected_result_of_an_earlier_scan(linedet, scan, tmp_path):
    command, result = ("detect", scan, "-o", "out", "--skip-existing"), tmp_path / "out" / "scan.xml"
    linedet(*command)
    result.write_text(corrected := result.read_text().replace("region0001", "mine"))
    assert "1 skipped" in linedet(*command)
    shutil.copyfile(SAMPLE, scan)
    assert "has been edited" in linedet(*command, status=1)
    assert result.read_text() == corrected


def test_a_failure_is_forgotten_once_its_page_has_a_result(linedet, scan):
    whole = scan.read_bytes()
    scan.write_bytes(whole[:500])
    linedet("detect", scan, "-o", "out", status=1)
    assert "1 failed" in linedet("review", "out", "-o", "review")
    scan.write_bytes(whole)
    linedet("detect", scan, "-o", "out")
    assert "0 failed" in linedet("review", "out", "-o", "review")


@pytest.mark.parametrize(("options", "nested"), [([], 0), (["--flat-tables"], 0), (["--nested-tables"], 12)], ids=str)
def test_cells_stand_beside_their_table_by_default(linedet, fonts, tmp_path, options, nested):
    printed_table(4, 3).save(tmp_path / "table.png")
    linedet("detect", tmp_path / "table.png", "-o", tmp_path, "--tables", "all", *options)
    assert len(etree.parse(tmp_path / "table.xml").findall(".//{*}TableRegion//{*}TextLine")) == nested
    assert sum(region.cell is not None for region in read_page(tmp_path / "table.xml").regions) == 12


def region(name, text, place=None, top=100):
    outline = f'<Coords points="100,{top} 280,{top} 280,{top + 50} 100,{top + 50}"/>'
    role = '<Roles><TableCellRole rowIndex="{}" columnIndex="{}"/></Roles>'.format(*place) if place else ""
    line = f'<TextLine id="{name}l">{outline}<TextEquiv><Unicode>{text}</Unicode></TextEquiv></TextLine>'
    return f'<TextRegion id="{name}">{outline}{role}{line}</TextRegion>'


def table(name, content="", top=90):
    outline = f"90,{top} 900,{top} 900,{top + 300} 90,{top + 300}"
    return f'<TableRegion id="{name}"><Coords points="{outline}"/>{content}</TableRegion>'


@pytest.mark.parametrize(
    ("body", "status", "tables"),
    [
        (table("s", region("a", "", (0, 0))) + table("t", region("b", "x", (0, 0), 510), 500), 1, {2: [["x"]]}),
        (
            table("s") + table("t", top=500) + region("a", "x", (0, 1)) + region("b", "y", (0, 0), 510),
            0,
            {1: [["", "x"]], 2: [["y"]]},
        ),
        (table("t", region("a", "x", (0, 1)) + region("b", "by hand")), 0, {1: [["", "x"], ["by hand", ""]]}),
        (
            table("t") + region("a", "x", (0, 0)) + region("b", "by hand") + region("c", "prose", top=600),
            0,
            {1: [["x"], ["by hand"]]},
        ),
    ],
    ids=["the first is empty", "flat with other ids", "no role", "flat and no role"],
)
def test_no_text_of_a_table_is_left_out(linedet, tmp_path, body, status, tables):
    (tmp_path / "p.xml").write_text(page_text(body))
    linedet("tables", tmp_path / "p.xml", "-o", tmp_path, status=status)
    written = {int(path.stem[-1]): path.read_text("utf-8-sig").splitlines() for path in tmp_path.glob("*.csv")}
    assert {number: list(csv.reader(rows)) for number, rows in written.items()} == tables


def test_a_number_stays_a_number_and_a_formula_becomes_text(linedet, tmp_path):
    plain, formulas = ["-12.5", "+3", "-1.234,50", "-7%", "-"], ["=1+1", "-1+1", "-A1", "@x", "+3 (cmd)"]
    cells = "".join(region(f"r{row}", text, (row, 0)) for row, text in enumerate(plain + formulas))
    (tmp_path / "p.xml").write_text(page_text(table("t", cells)))
    linedet("tables", tmp_path / "p.xml", "-o", tmp_path)
    rows = csv.reader((tmp_path / "p_table1.csv").read_text("utf-8-sig").splitlines())
    assert np.ravel(list(rows)).tolist() == plain + [f"'{text}" for text in formulas]
