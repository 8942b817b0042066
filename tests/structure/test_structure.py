"""Roles, tables, pictures and rules, from made-up maps and lines."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import shapely
from helpers import SIDE, assert_valid_page, box_line, maps_with
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet import Cell, NonTextRegion, Page, Region, Table
from ocrd_linedet.evaluation.structure import graphic_counts, role_counts, table_counts
from ocrd_linedet.formats.alto_writer import page_to_alto
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.fitting import Frame
from ocrd_linedet.geometry.polylines import box_outline, rotation
from ocrd_linedet.geometry.shapes import as_areas
from ocrd_linedet.labels.structure import labelled_topics, structure_labels
from ocrd_linedet.structure.assembly import assemble_page
from ocrd_linedet.structure.maps import AREA_STRIDE
from ocrd_linedet.structure.non_text import find_areas, find_separators


def column(left, right, top, count, pitch=24):
    return [box_line(left, top + pitch * row, right, top + pitch * row + 20) for row in range(count)]


def assembled(lines, maps=None, direction="horizontal-lr", layout="full"):
    for number, line in enumerate(lines):
        line.text = str(number)
    frame, areas = Frame(box_outline(0, 0, SIDE - 1, SIDE - 1)), find_areas(maps) if maps else []
    page = assemble_page(lines[::-1], frame, direction, "p", layout=layout, maps=maps, areas=areas)
    page.width = page.height = SIDE
    return page


def order(page):
    return [int(line.text) for line in page.lines]


def test_a_rule_across_the_columns_ends_them():
    lines = [line for top in (100, 620) for left in (100, 440, 780) for line in column(left, left + 320, top, 20)]
    assert order(assembled(lines, maps_with(horizontal_rule=[(100, 596, 1100, 604)]))) == list(range(120))
    assert order(assembled(lines, maps_with()))[:40] == [*range(20), *range(60, 80)]


@pytest.mark.parametrize(("ink_in_gap", "count"), [(1, 1), (0, 2)])
def test_the_ink_decides_where_the_map_of_a_rule_wavers(ink_in_gap, count):
    maps, ink = maps_with(horizontal_rule=[(100, 596, 1100, 600)]), np.zeros((SIDE, SIDE), np.float32)
    maps["horizontal-rule"][149, 140:160] = 0.2
    ink[597, 100:1100], ink[597, 560:640] = 1, ink_in_gap
    assert len(find_separators(replace(maps, is_ink=ink > 0))) == count


@pytest.mark.parametrize(("sure_length", "lengths"), [(100, [996]), (40, [])])
def test_a_rule_that_is_sure_in_one_place_is_followed_along_its_ink(sure_length, lengths):
    maps, ink = maps_with(horizontal_rule=[(100, 596, 100 + sure_length, 600)]), np.zeros((SIDE, SIDE), np.float32)
    maps["horizontal-rule"][149] = np.maximum(maps["horizontal-rule"][149], 0.05)
    ink[597:599, 100:1100] = 1
    assert [np.ptp(path[:, 0]) for path in find_separators(replace(maps, is_ink=ink > 0))] == lengths


def test_a_heading_over_two_of_three_columns():
    lines = column(100, 420, 100, 40)
    lines += column(440, 760, 100, 10) + column(780, 1100, 100, 10) + column(500, 1040, 370, 1)
    lines += column(440, 760, 420, 20) + column(780, 1100, 420, 20)
    assert order(assembled(lines)) == list(range(len(lines)))


@pytest.mark.parametrize("degrees", [60, 90, 180, -90])
def test_a_turned_note_is_read_in_its_own_direction(degrees):
    turn = rotation(np.radians(degrees))
    note = [line.mapped(lambda points: points @ turn.T + (1030, 400)) for line in column(-100, 100, -48, 4)]
    page = assembled(column(100, 880, 100, 30) + note)
    assert [30, 31, 32, 33] in [[int(line.text) for line in region.lines] for region in page.regions]
    assert [number for number in order(page) if number < 30] == list(range(30))


def test_roles_follow_from_a_lines_place():
    body = column(300, 900, 150, 30)
    body[11], body[12] = box_line(300, 414, 520, 434), box_line(330, 438, 900, 458)
    number, note, catchword = box_line(585, 100, 615, 120), column(170, 285, 300, 3, 19), box_line(845, 872, 900, 892)
    page = assembled([number, *body, *note, catchword])
    found = sorted((int(region.lines[0].text), len(region.lines), region.role) for region in page.regions)
    assert found == [
        (0, 1, "page-number"),
        (1, 12, "paragraph"),
        (13, 18, "paragraph"),
        (31, 3, "marginalia"),
        (34, 1, "catch-word"),
    ]
    assert {region.role for region in assembled([number, *body], layout="lines").regions} == {None}


def register():
    """Five records of two lines in three columns, whose right page lies lower; and its maps."""
    lines, across = [], []
    for row in range(5):
        for left in (100, 330, 650):
            top = 200 + 70 * row + 12 * (left > 600)
            lines += column(left + 10, left + 150, top + 10, 2)
        across += [(100, 196 + 70 * row, 600, 204 + 70 * row), (600, 208 + 70 * row, 900, 216 + 70 * row)]
    down = [(x - 4, 200, x + 4, 570) for x in (100, 330, 620, 900)]
    maps = maps_with(table=[(96, 192, 904, 576)], row_border=across, column_border=down)
    maps["first-in-cell"][:] = 0.3  # undecided, so that the lines do not vote against the borders
    return lines, maps


@pytest.mark.parametrize("direction", ["horizontal-lr", "horizontal-rl"])
def test_a_table_is_read_row_by_row_between_the_text_around_it(direction):
    cells, maps = register()
    page = assembled(column(100, 900, 100, 3) + cells + column(100, 900, 620, 3), maps, direction)
    assert [region.cell for region in page.regions if region.cell] == [
        Cell(0, row, own) for row in range(5) for own in range(3)
    ]
    first_row = [3, 4, 5, 6, 7, 8] if direction == "horizontal-lr" else [7, 8, 5, 6, 3, 4]
    assert order(page)[:9] + order(page)[-3:] == [0, 1, 2, *first_row, 33, 34, 35]
    assert len(page.tables) == 1


def test_unruled_columns_are_told_by_their_gutters():
    lines, maps = register()
    maps["column-border"][:] = 0
    assert [region.cell.column for region in assembled(lines, maps).regions] == [0, 1, 2] * 5


def test_unruled_rows_are_told_by_their_first_lines():
    lines, maps = register()
    maps["row-border"][:] *= 0.3
    for line in lines[::2]:
        (left, top), (right, bottom) = line.outline[[0, 2]].astype(int) // AREA_STRIDE
        maps["first-in-cell"][top : bottom + 1, left : right + 1] = 0.95
    page = assembled(lines, maps)
    assert order(page) == list(range(30))
    assert [region.cell for region in page.regions] == [Cell(0, *place) for place in np.ndindex(5, 3)]


def figures(top, rows):
    """Names, and three columns of figures that are flush right."""
    rng = np.random.default_rng(top)
    boxes = [(100, 180 + rng.integers(80)), *((right - 11 * rng.integers(2, 5), right) for right in (500, 650, 800))]
    return [box_line(left, y, right, y + 20) for y in range(top, top + 28 * rows, 28) for left, right in boxes]


@pytest.mark.parametrize("is_mapped", [True, False])
def test_prose_parts_two_tables_whether_or_not_the_map_shows_them(is_mapped):
    lines = figures(100, 8) + column(100, 800, 340, 3) + figures(430, 6)
    across = [(100, y - 8, 800, y) for top in (100, 430) for y in range(top, top + 225, 28)]
    maps = maps_with(table=[(90, 90, 810, 610)], row_border=across, column_border=[(396, 90, 404, 610)])
    maps["table"][:] = maps["table"] if is_mapped else 0.2
    maps["first-in-cell"][:] = 0.9
    page = assembled(lines, maps)
    assert order(page) == list(range(len(lines)))
    cells = [Cell(table, *place) for table, rows in enumerate((8, 6)) for place in np.ndindex(rows, 4)]
    assert [region.cell for region in page.regions for _ in region.lines] == [*cells[:32], *[None] * 3, *cells[32:]]


def test_long_footnotes_are_told_by_their_smaller_type():
    notes = [box_line(200, y, 900, y + 16) for y in range(370, 1000, 20)]
    page = assembled(column(200, 900, 100, 10, pitch=25) + notes)
    assert [region.role for region in page.regions for _ in region.lines] == ["paragraph"] * 10 + ["footnote"] * 32


def test_two_columns_of_prose_are_no_table():
    rows = [(100, y, 1100, y + 8) for y in (96, 336)]
    maps = maps_with(table=[(90, 90, 1110, 600)], row_border=rows, column_border=[(596, 90, 604, 600)])
    page = assembled(column(100, 580, 104, 20) + column(620, 1100, 104, 20), maps)
    assert (page.tables, order(page)) == ([], list(range(40)))


@pytest.fixture
def full_page():
    cells, maps = register()
    others = maps_with(
        graphic=[(100, 700, 400, 900), (600, 1000, 900, 1040)],
        ornament=[(600, 1000, 900, 1040)],
        drop_capital=[(500, 700, 560, 770)],
        horizontal_rule=[(100, 1100, 900, 1108)],
    )
    np.maximum(maps.thin, others.thin, out=maps.thin)
    np.maximum(maps.areas, others.areas, out=maps.areas)
    return assembled(cells + column(555, 900, 700, 3) + column(380, 900, 790, 4), maps)


def test_regions_keep_out_of_each_other(full_page):
    assert sorted(region.kind for region in full_page.non_text_regions) == [
        "drop-capital",
        "ornament",
        "picture",
        "rule",
    ]
    parts = [
        *(region for region in full_page.regions if not region.cell),
        *full_page.tables,
        *full_page.non_text_regions,
    ]
    areas = as_areas([part.outline for part in parts])
    assert shapely.area(areas).sum() - shapely.union_all(areas).area < 1


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("writer", [page_to_xml, page_to_alto])
def test_the_structure_is_written_and_read_back(full_page, tmp_path, writer, flat):
    (tmp_path / "p.xml").write_bytes(writer(full_page, flat_tables=flat))
    page = read_page(tmp_path / "p.xml")
    assert [(own.id, own.role, own.cell) for own in page.regions if own.lines] == [
        (own.id, own.role, own.cell) for own in full_page.regions
    ]
    assert [region.role for region in page.regions][14:16] == ["paragraph", "drop-capital"]
    assert sorted(region.kind for region in page.non_text_regions) == ["ornament", "picture", "rule"]
    assert len(page.tables) == 1
    if writer is page_to_xml:
        assert_valid_page(tmp_path / "p.xml")


@given(
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(0, 300), st.integers(5, 280), st.integers(-25, 25)), max_size=20
    )
)
def test_any_lines_give_a_valid_page_that_holds_them_all(tmp_path_factory, boxes):
    shears = [np.array([[1, slant / 100], [0, 1]]) for *_, slant in boxes]
    lines = [
        box_line(0, 0, width, 24).mapped(lambda points, shear=shear, at=(x, y + 200): points @ shear + at)
        for (x, y, width, _), shear in zip(boxes, shears, strict=True)
    ]
    page = assembled(lines, register()[1])
    assert sorted(order(page)) == list(range(len(lines)))
    (path := tmp_path_factory.mktemp("any") / "p.xml").write_bytes(page_to_xml(page))
    assert_valid_page(path)


def test_tables_become_csv_with_their_text_as_text(linedet, full_page, tmp_path):
    full_page.lines[0].text, full_page.lines[2].text = "=1+1", 'Größe, "x"'
    del full_page.regions[2]
    (tmp_path / "p.xml").write_bytes(page_to_xml(full_page))
    assert "Tables: 1 written" in linedet("tables", tmp_path, "-o", tmp_path / "out")
    with (tmp_path / "out" / "p_table1.csv").open(encoding="utf-8-sig", newline="") as table:
        rows = list(csv.reader(table))
    assert (rows[0], rows[4], len(rows)) == (["'=1+1\n1", 'Größe, "x"\n3', ""], ["24\n25", "26\n27", "28\n29"], 5)
    full_page.lines[0].text = "changed"
    (tmp_path / "p.xml").write_bytes(page_to_xml(full_page))
    linedet("tables", tmp_path, "-o", tmp_path / "out")
    assert "changed" in (tmp_path / "out" / "p_table1.csv").read_text()
    (tmp_path / "out" / "p_table1.csv").write_text("corrected")
    assert "--overwrite replaces it" in linedet("tables", tmp_path, "-o", tmp_path / "out", status=1)
    for line in full_page.lines:
        line.text = None
    (tmp_path / "p.xml").write_bytes(page_to_xml(full_page))
    assert "p.xml: table 1 has no text" in linedet("tables", tmp_path, "-o", tmp_path / "other", status=1)


def page_of(*regions, **more):
    box = box_outline(0, 0, 50, 50)
    return Page(100, 100, [Region(box, column(0, 50, 0, count), **fields) for count, fields in regions], **more)


def test_the_counts_of_the_structures_metrics():
    def cells(*places):
        return page_of(*((1, {"cell": Cell(0, *place)}) for place in places))

    counts = table_counts(cells((0, 0), (0, 1), (1, 0), (1, 1)), cells((0, 0), (0, 1), (0, 0)), {0: 0, 1: 1, 2: 2})
    assert counts == {
        "row_true": 2,
        "row_found": 3,
        "row_hits": 1,
        "column_true": 2,
        "column_found": 1,
        "column_hits": 1,
    }
    truth = page_of((2, {"role": "heading"}), (1, {"role": "page-number"}))
    counts = role_counts(truth, page_of((3, {"role": "paragraph"})), {0: 0, 1: 1, 2: 2})
    assert counts == {"body_true": 2, "body_found": 3, "body_hits": 2, "number_true": 1}
    true, found = (
        page_of(
            non_text_regions=[
                NonTextRegion(box_outline(0, 0, side, 10), kind),
                NonTextRegion(box_outline(0, 50, 9, 59), other),
            ]
        )
        for side, kind, other in ((10, "picture", "ornament"), (15, "ornament", "stamp"))
    )
    assert graphic_counts(true, found) == {"graphic_true": 2, "graphic_found": 1, "graphic_hits": 1}


def test_a_page_teaches_only_what_it_labels():
    main, number = {"role": "paragraph", "kind": "MainZone"}, {"role": "page-number"}
    assert labelled_topics(page_of((3, {}))) == {"tables"}
    assert labelled_topics(page_of((30, {}))) == set()  # many short lines may be an unmarked table
    assert labelled_topics(page_of((3, main), (1, number))) == {"tables", "non-text", "zones"}
    assert "paragraphs" in labelled_topics(page_of((3, {**main, "kind": "paragraph"}), (1, number)))
    ruled = page_of(
        (1, {"cell": Cell(0, 0, 0)}),
        tables=[Table(box_outline(0, 0, 90, 90))],
        non_text_regions=[NonTextRegion(box_outline(0, 40, 90, 42), "rule")],
    )
    assert labelled_topics(ruled) == {"tables", "cells"}
    assert [shape.label for shape in structure_labels(page_of((0, number))).polygons] == ["untranscribed"]


def test_a_regions_side_is_straight_along_flush_lines_and_steps_in_for_a_short_one():
    lines = [box_line(20, 24 * row + 10, right, 24 * row + 30) for row, right in enumerate([400, 394, 400, 397, 150])]
    (region,) = assemble_page(lines, Frame(box_outline(0, 0, 500, 500)), "horizontal-lr", "page").regions
    (area,) = as_areas([region.outline])
    assert area.covers(shapely.box(20, 10, 397, 102))
    assert area.covers(shapely.box(20, 10, 150, 126))
    assert not area.intersects(shapely.box(152, 104, 500, 500))


def test_a_drop_capital_is_read_before_the_line_that_it_begins():
    above, beside, below = column(100, 900, 100, 10), column(190, 900, 340, 3), column(100, 900, 412, 8)
    page = assembled(
        [*above, box_line(100, 340, 180, 420), *beside, *below], maps_with(drop_capital=[(96, 336, 184, 424)])
    )
    assert order(page) == list(range(22))
    assert [order(replace(page, regions=[own])) for own in page.regions if own.role == "drop-capital"] == [[10]]
