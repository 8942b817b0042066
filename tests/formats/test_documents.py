import shutil
from contextlib import suppress

import numpy as np
import pytest
from helpers import DATA, SAMPLE, SAMPLE_TRUTH, assert_valid_page, box_line, make_workspace, write_page
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet import LinedetError, Page, Region
from ocrd_linedet.formats.alto_writer import page_to_alto
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import box_outline

FOREIGN = (DATA / "foreign.xml").read_text()
TEXTS = st.text(st.characters(categories=["L", "M", "N", "P", "S"]), min_size=1) | st.just('<b a="1">&amp;]]>')


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("documents") / "page.xml"


@pytest.mark.parametrize("writer", [page_to_xml, page_to_alto])
@given(st.lists(st.tuples(st.integers(0, 900), st.integers(0, 900), TEXTS), min_size=1, max_size=5), TEXTS)
def test_what_is_written_is_read_back(scratch, writer, rows, name):
    lines = [box_line(x, y, x + 50, y + 20, text, id=f"l{index}") for index, (x, y, text) in enumerate(rows)]
    scratch.write_bytes(writer(Page(1000, 990, [Region(box_outline(0, 0, 1000, 990), lines, "r")], name)))
    page = read_page(scratch)
    assert (page.width, page.height, page.image_filename) == (1000, 990, name)
    for read, written in zip(page.lines, lines, strict=True):
        assert (read.id, read.text) == (written.id, written.text)
        assert np.array_equal(read.outline, written.outline)
        assert np.array_equal(read.baseline, written.baseline)


def test_an_empty_page_with_an_unprintable_name_is_valid(tmp_path):
    (tmp_path / "page.xml").write_bytes(page_to_xml(Page(10, 10, [], "a\x01\udcff.png")))
    assert_valid_page(tmp_path / "page.xml")
    assert read_page(tmp_path / "page.xml").image_filename == "a%01%FF.png"


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_another_programs_page(tmp_path, encoding):
    (tmp_path / "page.xml").write_text(FOREIGN.replace("UTF-8", encoding).replace("first", "fürst"), encoding=encoding)
    page = read_page(tmp_path / "page.xml")
    assert [(region.id, region.lines[0].text) for region in page.regions if region.lines] == [
        ("heading", "fürst"),
        ("left", "two words"),
    ]
    assert page.lines[0].baseline is None
    assert page.lines[1].outline.tolist() == [[110, 315], [620, 320], [620, 370], [110, 365]]


def test_alto_2_with_boxes_and_a_baseline_of_one_number(tmp_path):
    (tmp_path / "page.xml").write_text(
        '<alto xmlns="http://www.loc.gov/standards/alto/ns-v2#"><Layout><Page WIDTH="99.6" HEIGHT="50"><TextBlock>'
        '<TextLine HPOS="1" VPOS="2" WIDTH="30" HEIGHT="10" BASELINE="9">'
        '<String CONTENT="a"/><SP/><String CONTENT="hy"/><HYP CONTENT="-"/>'
        "</TextLine></TextBlock></Page></Layout></alto>"
    )
    page = read_page(tmp_path / "page.xml")
    (line,) = page.lines
    assert (page.width, line.text, line.baseline.tolist()) == (100, "a hy-", [[1, 9], [31, 9]])
    assert line.outline.tolist() == [[1, 2], [31, 2], [31, 12], [1, 12]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not well-formed"),
        (FOREIGN[:400], "not well-formed"),
        ("<html/>", "neither PAGE nor ALTO"),
        ("<PcGts/>", "no Page"),
        (FOREIGN.replace("112,352", "112,nan"), r"line 14: .*numbers"),
        (FOREIGN.replace("112,352", "112,1e12"), r"line 14: .*numbers"),
        (FOREIGN.replace("112,352", "112"), "an x without a y"),
        ("<alto><Layout><Page/><Page/></Layout></alto>", "2 pages"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, content, cause):
    (tmp_path / "bad.xml").write_text(content)
    with pytest.raises(LinedetError, match=rf"bad\.xml: .*{cause}"):
        read_page(tmp_path / "bad.xml")


@given(st.integers(0, len(FOREIGN)), st.integers(0, 6), st.text('0123456789,.- "<>/e', max_size=4))
def test_a_damaged_file_gives_finite_lines_or_our_error(scratch, place, cut, inserted):
    scratch.write_text(FOREIGN[:place] + inserted + FOREIGN[place + cut :])
    with suppress(LinedetError):
        assert all(np.isfinite(line.outline).all() for line in read_page(scratch).lines)


@pytest.mark.parametrize("place", ["page/Seite ä.jpg", "Seite ä.JPG", "images/Seite ä.png", "page/own.jpg"])
def test_the_image_is_found_nearby(tmp_path, place):
    document = Document(write_page(tmp_path / "page" / "own.xml", [], image="C:\\scans\\Seite ä.jpg"))
    assert document.find_image(document.read()) is None
    (tmp_path / place).parent.mkdir(exist_ok=True)
    shutil.copyfile(SAMPLE, tmp_path / place)
    assert document.find_image(document.read()) == tmp_path / place


def test_a_workspace_with_several_groups_needs_one_named(tmp_path):
    make_workspace(tmp_path, {"IMG": [SAMPLE], "GT": [SAMPLE_TRUTH], "OTHER": [SAMPLE_TRUTH]})
    with pytest.raises(LinedetError, match="--file-group; it has: GT, OTHER"):
        find_documents(tmp_path / "mets.xml")
    (document,) = find_documents(tmp_path / "mets.xml", "GT")
    assert document.path == tmp_path / "GT" / "sample.xml"
    assert document.find_image(document.read()) == tmp_path / "IMG" / "sample.jpg"


@pytest.mark.parametrize(
    ("source", "group", "counts"),
    [
        ("ocrd-workspace/mets.xml", "OCR-D-GT-PAGE", [24, 31]),
        ("ocrd-workspace/mets.xml", "OCR-D-GT-ALTO", [24, 31]),
        ("escriptorium", None, [23]),
        ("escriptorium/alto", None, [23]),
        ("transkribus-exif", None, [12, 3]),
    ],
)
def test_real_exports(shared, source, group, counts):
    documents = find_documents(shared / "exports" / source, group)
    pages = [document.read() for document in documents]
    assert [len(page.lines) for page in pages] == counts
    for document, page in zip(documents, pages, strict=True):
        assert document.open_image(page).size == (page.width, page.height)


def test_lines_in_real_table_cells_are_kept(shared):
    assert len(read_page(shared / "exports" / "transkribus-table" / "1857_132_0507.xml").lines) == 349
