"""Border, PrintSpace and orientation in the results."""

import numpy as np
import pytest
import shapely
from helpers import SAMPLE, SAMPLE_SKEW, assert_valid_page, box_line, make_workspace, page_text, run, turned_sample
from lxml import etree

from ocrd_linedet import Page, Region, read_page, write_page
from ocrd_linedet.border.page_frame import frame_page
from ocrd_linedet.geometry.polylines import box_outline, rotation
from ocrd_linedet.geometry.skew import stated_orientation


def printed_page(degrees=0):
    parts = {"page-number": [box_line(480, 50, 520, 70)], "marginalia": [box_line(830, 300, 900, 320)]}
    parts["paragraph"] = [box_line(200, y, 800, y + 20) for y in range(100, 800, 30)]
    regions = [
        Region(
            shapely.get_coordinates(shapely.multipoints(np.vstack([line.outline for line in lines])).envelope)[:4],
            lines,
            role=role,
        )
        for role, lines in parts.items()
    ]
    turn = rotation(np.radians(degrees))
    page = Page(1000, 1000, regions).mapped(lambda points: (points - 500) @ turn.T + 500)
    return frame_page(page, box_outline(0, 0, 999, 999), "horizontal-lr")


@pytest.mark.parametrize("degrees", [0, 2.5, -4, 90, 180])
def test_the_print_space_is_the_level_box_of_the_text_without_its_margins(degrees):
    page = printed_page(degrees)
    assert page.orientation == {0: None, 180: 180}.get(degrees, -degrees)
    level = (page.print_space - 500) @ rotation(np.radians(degrees)) + 500
    assert [*level.min(axis=0), *level.max(axis=0)] == pytest.approx([200, 100, 800, 810], abs=2)


def test_the_frame_is_read_back_from_page_and_alto_holds_all_its_blocks(tmp_path):
    page = printed_page(2)
    write_page(page, tmp_path / "page.xml")
    read = read_page(tmp_path / "page.xml")
    assert (read.orientation, read.border.tolist()) == (-2, page.border.tolist())
    assert read.print_space.tolist() == page.print_space.tolist()
    write_page(printed_page(), tmp_path / "alto.xml", format="alto")
    space = etree.parse(tmp_path / "alto.xml").find(".//{*}PrintSpace")
    assert [int(space.get(name)) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT")] == [199, 50, 701, 761]


def test_a_malformed_frame_does_not_keep_a_file_from_being_read(tmp_path):
    (tmp_path / "page.xml").write_text(page_text('<Border><Coords points="a,b c"/></Border>', orientation="skewed"))
    page = read_page(tmp_path / "page.xml")
    assert (page.border, page.orientation, page.width) == (None, None, 1400)


@pytest.mark.parametrize(
    ("own", "page", "stated"), [(0, None, None), (3, -3.05, -3.05), (0, -3, 0), (0.2, -0.2, None), (8, -3, -8)]
)
def test_a_region_states_its_angle_where_a_reader_needs_it(own, page, stated):
    line = box_line(0, 0, 900, 20).mapped(lambda points: points @ rotation(np.radians(own)).T)
    assert stated_orientation([line], "horizontal-lr", page) == stated


@pytest.mark.parametrize("degrees", [-5, -0.7, 1.3, 4, 90])
def test_the_skew_is_measured(detector, degrees):
    assert (detector.detect(turned_sample(degrees)[0]).orientation or 0) == pytest.approx(
        -degrees - SAMPLE_SKEW, abs=0.25
    )


def test_the_processor_sets_the_frame_but_keeps_an_earlier_one(tmp_path):
    image = turned_sample(3)[0]
    image.save(tmp_path / "skewed.png")
    corners = f"0,0 {image.width - 1},0 {image.width - 1},{image.height - 1} 0,{image.height - 1}"
    space = '<PrintSpace><Coords points="5,5 900,5 900,900 5,900"/></PrintSpace>'
    stamp = '<GraphicRegion id="g"><Coords points="0,0 30,0 30,30 0,30"/></GraphicRegion>'
    bodies = {
        "bare": ("", None),
        "framed": (f'<Border><Coords points="{corners}"/></Border>{space}', 0),
        "stamped": (stamp, None),
    }
    for name, (body, orientation) in bodies.items():
        (tmp_path / f"{name}.xml").write_text(page_text(body, "skewed.png", image.size, orientation))
    make_workspace(tmp_path, {"IMG": [tmp_path / "skewed.png"], "IN": [tmp_path / f"{name}.xml" for name in bodies]})
    run("ocrd-linedet-segment", "-I", "IN", "-O", "OUT", cwd=tmp_path)
    paths = sorted((tmp_path / "OUT").glob("*.xml"))
    for path in paths:
        assert_valid_page(path)
    bare, kept, stamped = map(read_page, paths)
    assert (bare.orientation, kept.orientation) == (pytest.approx(-3 - SAMPLE_SKEW, abs=0.25), 0)
    assert shapely.polygons(bare.border).covers(shapely.polygons(bare.print_space))
    assert 0.4 < shapely.area(shapely.polygons(bare.print_space)) / (1400 * 1150) < 0.8
    assert kept.border.tolist() == box_outline(0, 0, image.width - 1, image.height - 1).tolist()
    assert kept.print_space.tolist() == box_outline(5, 5, 900, 900).tolist()
    assert shapely.polygons(stamped.border).covers(shapely.box(0, 0, 30, 30))


def test_the_command_writes_a_valid_frame(linedet, tmp_path):
    linedet("detect", SAMPLE, "-o", tmp_path)
    assert_valid_page(tmp_path / "sample.xml")
    page = read_page(tmp_path / "sample.xml")
    assert all(shapely.polygons(page.print_space).covers(shapely.polygons(line.outline)) for line in page.lines)
