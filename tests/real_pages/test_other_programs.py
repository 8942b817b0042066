"""Our PAGE and ALTO in the programs that read them."""

import re
from itertools import groupby
from pathlib import Path

import pytest
from helpers import SAMPLE, assert_valid_page, box_line, make_workspace, page_text, run
from lxml import etree
from ocrd_modelfactory import page_from_file
from ocrd_page_to_alto.convert import OcrdPageAltoConverter
from PIL import Image, ImageDraw, ImageFont

from ocrd_linedet import Page, Region
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.xml import SCHEMA_LOCATION
from ocrd_linedet.geometry.polylines import box_outline

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Of a page with a heading, a table and text below it: by the command and the processor, nested and flat."""
    folder, font = tmp_path_factory.mktemp("table"), ImageFont.load_default(26)
    draw = ImageDraw.Draw(image := Image.new("L", (1100, 1100), 235))
    draw.text((300, 70), "The harvest of the northern parishes", 20, font)
    for row in range(13):
        draw.line((100, 160 + 56 * row, 1000, 160 + 56 * row), 20, 2)
        for column in range(5 * (row < 12)):
            text = f"{(row + 3) * (column + 7) * 37}" if column else f"Parish {row + 1}"
            draw.text((125 + 180 * column, 174 + 56 * row), text, 20, font)
    for column in range(6):
        draw.line((100 + 180 * column, 160, 100 + 180 * column, 832), 20, 2)
    for row in range(3):
        draw.text(
            (100, 910 + 36 * row), "These figures were taken from the books that each of the parishes keeps.", 20, font
        )
    image.save(folder / "table.png")
    make_workspace(folder, {"IMG": [folder / "table.png"]})
    run("linedet", "detect", "IMG", "-o", "command", "--nested-tables", cwd=folder)
    run("linedet", "detect", "IMG", "-o", "command-flat", cwd=folder)
    run("ocrd-linedet-segment", "-I", "IMG", "-O", "processor", cwd=folder)
    run("ocrd-linedet-segment", "-I", "IMG", "-O", "processor-flat", "-P", "flat_tables", "true", cwd=folder)
    return {path.parent.name: path for path in folder.glob("*/*.xml")}


@pytest.mark.parametrize("name", ["command", "command-flat", "processor", "processor-flat"])
@pytest.mark.parametrize("order", ["reading-order", "reading-order-only"])
def test_page_to_alto_keeps_a_table_in_its_place(results, name, order):
    assert_valid_page(results[name])
    page = read_page(results[name])
    assert len(page.tables) == 1
    assert [is_cell for is_cell, _ in groupby(bool(region.cell) for region in page.regions)] == [False, True, False]
    converter = OcrdPageAltoConverter(
        page_filename=str(results[name]), region_order=order, check_words=False, check_border=False
    )
    assert re.findall(r'<TextLine ID="([^"]+)"', str(converter.convert())) == [line.id for line in page.lines]


@pytest.mark.parametrize("name", ["command", "processor"])
def test_flat_tables_have_every_line_in_a_region_of_the_top_level(results, name):
    """eScriptorium and LAREX read no others."""
    nested, flat = (
        etree.parse(results[own]).findall("{*}Page/{*}TextRegion/{*}TextLine") for own in (name, f"{name}-flat")
    )
    assert len(nested) < len(flat) == len(read_page(results[name]).lines)


@pytest.mark.parametrize("kind", ["page", "alto"])
def test_a_result_names_the_schema_of_its_namespace(linedet, tmp_path, kind):
    linedet("detect", SAMPLE, "-o", tmp_path, "--format", kind)
    root = etree.parse(tmp_path / "sample.xml").getroot()
    namespace, schema = root.get(SCHEMA_LOCATION).split()
    assert namespace == etree.QName(root).namespace
    assert schema.endswith("2019-07-15/pagecontent.xsd" if kind == "page" else "v4/alto-4-3.xsd")


@pytest.mark.parametrize("direction", ["horizontal-lr", "horizontal-rl", "vertical-lr", "vertical-rl"])
def test_core_reads_lines_in_our_order(tmp_path, direction):
    lines = [box_line(90 - 30 * number, 0, 110 - 30 * number, 200, id=f"l{number}") for number in range(3)]
    page = Page(200, 200, [Region(box_outline(0, 0, 200, 200), lines, "r")], "page.png")
    (tmp_path / "page.xml").write_bytes(page_to_xml(page, direction))
    read = page_from_file(str(tmp_path / "page.xml")).get_Page().get_AllTextLines(region_order="reading-order")
    assert [line.id for line in read] == ["l0", "l1", "l2"]


def test_regions_that_stay_empty_or_lose_their_text_are_named(tmp_path):
    text = "<TextEquiv><Unicode>corrected</Unicode></TextEquiv>"
    regions = (
        f'<TextRegion id="written" textLineOrder="bottom-to-top"><Coords points="0,40 1399,40 1399,1149 0,1149"/>{text}'
        '</TextRegion><TextRegion id="corner"><Coords points="0,0 30,0 30,30 0,30"/></TextRegion>'
    )
    (tmp_path / "page.xml").write_text(page_text(regions))
    make_workspace(tmp_path / "ws", {"IMG": [SAMPLE], "IN": [tmp_path / "page.xml"]})
    result = run(
        "ocrd-linedet-segment", "-I", "IN", "-O", "OUT", "-P", "level-of-operation", "region", cwd=tmp_path / "ws"
    )
    assert re.search("WARNING.* get no line: corner\n", result.stderr)
    assert re.search("WARNING.* lose their text .*: written\n", result.stderr)
    assert re.search("WARNING.* backwards: written\n", result.stderr)


def test_a_bundled_model_resolves_by_its_name():
    assert Path(run("ocrd-linedet-segment", "-R", "linenet").stdout.strip()).name == "linenet.safetensors"
