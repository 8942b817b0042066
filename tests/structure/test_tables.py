"""Spanning cells, and tables that the user names."""

import cv2
import numpy as np
import pytest
import shapely
from helpers import SAMPLE, SIDE, box_line, maps_with, printed_table

from ocrd_linedet import Cell, LinedetError, load_detector
from ocrd_linedet.formats.alto_writer import page_to_alto
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.table_csv import table_rows
from ocrd_linedet.geometry.fitting import Frame
from ocrd_linedet.geometry.gutters import find_gutters
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.structure.assembly import assemble_page
from ocrd_linedet.structure.tables.lattice import span_by_rules


def spanned_table(overrun=0, direction="horizontal-lr"):
    """A corner over two rows, a head over two columns, and six rows below them."""
    lines = [box_line(120, 229, 200, 249, "corner"), box_line(380, 208, 620, 228, "head")]
    lines += [box_line(x, 250, x + 60, 270, "sub") for x in (370, 570)]
    lines += [box_line(x, y + 10, x + 60, y + 30, "1") for y in range(280, 520, 40) for x in (120, 370, 570)]
    lines[11] = box_line(370, 370, 430 + overrun, 390, "1")
    across = [(100, y - 4, 700, y + 4) for y in (200, *range(280, 521, 40))]
    across.append((300, 236, 700, 244))
    down = [(296, 200, 304, 520), (496, 240, 504, 520)]
    maps = maps_with(row_border=across, column_border=down)
    maps["first-in-cell"][:] = 0.6
    frame = Frame(box_outline(0, 0, SIDE - 1, SIDE - 1))
    page = assemble_page(lines, frame, direction, "p", layout="full", maps=maps, tables="all")
    page.width = page.height = SIDE
    return page


@pytest.mark.parametrize(
    ("direction", "cells"),
    [
        ("horizontal-lr", {"corner": Cell(0, 0, 0, 2, 1), "head": Cell(0, 0, 1, 1, 2)}),
        ("horizontal-rl", {"head": Cell(0, 0, 0, 1, 2), "corner": Cell(0, 0, 2, 2, 1)}),
    ],
)
def test_a_cell_spans_the_open_borders_that_its_writing_crosses(direction, cells):
    page = spanned_table(direction=direction)
    assert [(region.lines[0].text, region.cell) for region in page.regions[:2]] == list(cells.items())
    assert {(region.cell.row_span, region.cell.column_span) for region in page.regions[2:]} == {(1, 1)}


def test_writing_that_runs_over_a_border_spans_nothing():
    spans = [(region.cell.row_span, region.cell.column_span) for region in spanned_table(overrun=100).regions]
    assert spans == [(2, 1), (1, 2)] + [(1, 1)] * 20


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("write", [page_to_xml, page_to_alto])
def test_spans_are_read_back_and_give_each_column_its_name(tmp_path, write, flat):
    page = spanned_table()
    (tmp_path / "page.xml").write_bytes(write(page, flat_tables=flat))
    read = read_page(tmp_path / "page.xml")
    assert [region.cell for region in read.regions] == [region.cell for region in page.regions]
    assert table_rows(read, 0)[:2] == [["corner", "head / sub", "head / sub"], ["1", "1", "1"]]


@pytest.mark.parametrize("crossing", [0, 1, 2])
@pytest.mark.parametrize("seed", range(10))
def test_gutters_are_the_gaps_that_few_stretches_cover(seed, crossing):
    rng = np.random.default_rng(seed)
    lefts = rng.integers(0, 100, 8).astype(float)
    rights = lefts + rng.integers(1, 15, 8)
    places = np.arange(lefts.min(), rights.max()) + 0.5
    gutters = find_gutters(lefts, rights, crossing)
    assert [any(left < x < right for left, right in gutters) for x in places] == [
        ((lefts < x) & (x < rights)).sum() <= crossing and (rights < x).any() and (lefts > x).any() for x in places
    ]


@pytest.mark.parametrize("columns", [2, 5])
def test_the_user_says_whether_a_page_is_a_table(detector, fonts, columns):
    image = printed_table(8, columns)
    whole, none = (detector.detect(image, tables=mode) for mode in ("all", "none"))
    assert [region.cell for region in whole.regions] == [Cell(0, *place) for place in np.ndindex(8, columns)]
    assert (none.tables, len(none.lines)) == ([], 8 * columns)


def test_a_blank_page_is_no_table(detector):
    assert detector.detect(np.full((500, 400), 230, np.uint8), tables="all").tables == []


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("linenet", {"tables": "some"}, "choose auto, all, none"),
        ("linenet", {"tables": "all", "layout": "lines"}, "layout full"),
        ("docufcn", {"tables": "all"}, "sample.jpg: this model has no maps of rows"),
    ],
)
def test_a_table_that_cannot_be_given_is_refused(model, options, cause):
    with pytest.raises(LinedetError, match=cause):
        load_detector(model, "cpu").detect(SAMPLE, **options)


def cells_of(lines, maps, tables="auto"):
    frame = Frame(box_outline(0, 0, SIDE - 1, SIDE - 1))
    page = assemble_page(lines, frame, "horizontal-lr", "p", layout="full", maps=maps, tables=tables)
    return {line.text: region.cell for region in page.regions for line in region.lines}


def rows_of_figures(top, columns, name):
    places = [(x, y) for y in range(top, top + 240, 30) for x in columns]
    return [box_line(x, y, x + 50, y + 20, f"{name} {x} {y}") for x, y in places]


def level_borders(top, bottom):
    return [(60, y - 9, 760, y - 1) for y in range(top, bottom + 1, 30)]


def test_a_head_across_a_gutter_does_not_join_its_columns():
    maps = maps_with(row_border=level_borders(70, 340))
    maps["first-in-cell"][:] = 0.9
    lines = [box_line(110, 70, 160, 90, "name"), box_line(310, 70, 440, 90, "head")]
    cells = cells_of(lines + rows_of_figures(100, (100, 300, 400), "a"), maps, "all")
    assert [cells[f"a {x} 100"] for x in (100, 300, 400)] == [Cell(0, 1, column) for column in range(3)]
    assert cells["head"] == Cell(0, 0, 1, 1, 2)


@pytest.mark.parametrize("degrees", [0, 4])
def test_a_table_with_an_empty_corner_is_outlined_as_a_rectangle(degrees):
    turn = cv2.getRotationMatrix2D((400, 400), degrees, 1)
    lines = rows_of_figures(200, (200, 400, 600), "a")[1:]
    lines = [line.mapped(lambda points: points @ turn[:, :2].T + turn[:, 2]) for line in lines]
    frame = Frame(box_outline(0, 0, SIDE - 1, SIDE - 1))
    (table,) = assemble_page(lines, frame, "horizontal-lr", "p", layout="full", maps=maps_with(), tables="all").tables
    assert shapely.Polygon(table.outline).area == pytest.approx(450 * 230, rel=0.025)


def test_prose_between_two_tables_stays_outside_both():
    prose = [box_line(80, y, 720, y + 20, f"prose {y}") for y in (345, 375)]
    lines = rows_of_figures(100, range(100, 700, 100), "a") + prose + rows_of_figures(410, range(100, 700, 100), "b")
    maps = maps_with(row_border=level_borders(100, 340) + level_borders(410, 650))
    maps["first-in-cell"][:] = 0.9
    tables = {(text.split()[0], cell and cell.table) for text, cell in cells_of(lines, maps).items()}
    assert tables == {("a", 0), ("prose", None), ("b", 1)}


def test_the_names_of_rows_belong_to_their_table():
    names = [box_line(80, y, 200 + y % 70, y + 20, f"name {y}") for y in range(100, 340, 30)]
    maps = maps_with(row_border=level_borders(100, 340))
    maps["first-in-cell"][:] = 0.9
    cells = cells_of(names + rows_of_figures(100, (400, 500, 600), "a"), maps)
    assert [cells[line.text] for line in names] == [Cell(0, row, 0) for row in range(8)]


@pytest.mark.parametrize(("ruled_rows", "span"), [(9, [1, 2]), (2, [1, 1])])
def test_a_cell_goes_on_where_a_rule_stops_if_the_table_is_fully_ruled(ruled_rows, span):
    """Three columns are 100 wide. The first row has no rule at 200, and no line in the last column."""
    columns = np.array([0, 1] + [0, 1, 2] * 9)
    rules = 100.0 * np.array([columns, columns + 1])
    rules[1, 1] = 300
    rules[:, 2 + 3 * ruled_rows :] = [[0], [300]]
    tracks = span_by_rules(np.tile(columns, (3, 1)), 100.0 * columns + 50, rules)
    assert tracks[1:, 1].tolist() == span
    assert (np.delete(tracks, 1, axis=1) == np.delete(columns, 1)).all()
