"""Roles, paragraphs, whole right pages and the neighbours of cells."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from books import page_of, region
from helpers import box_line, run

from ocrd_linedet import Cell, NonTextRegion, Region, Table, evaluate, read_page, write_page
from ocrd_linedet.evaluation.cells import find_neighbours
from ocrd_linedet.geometry.polylines import box_outline


def figures(folder, truth, found):
    for name, page in (("truth", truth), ("found", found)):
        write_page(page, folder / name / "page.xml")
    return evaluate(folder / "truth", folder / "found")["systems"]["found"]["document"]


def book_page(title="heading", cut=3, note="footnote"):
    rows = ["A line of the text"] * 6
    paragraphs = (
        region("paragraph", rows[:cut], 300, is_justified=True),
        region("paragraph", rows[cut:], 300 + 30 * cut, is_justified=True),
    )
    return page_of(region(title, ["CHAPTER V"], 200), *paragraphs, region(note, ["1 A note", "on this."], 900))


@pytest.mark.parametrize(
    ("change", "wanted"),
    [
        ({}, (1, 1, 1, 1)),
        ({"title": "header"}, (0, 0, 1, 1)),
        ({"note": "marginalia"}, (0, 1, 0, 1)),
        ({"cut": 2}, (0, 1, 1, 0)),
    ],
)
def test_each_fault_lowers_its_own_figure_and_the_share_of_right_pages(tmp_path, change, wanted):
    found = figures(tmp_path, book_page(), book_page(**change))
    assert tuple(found[name] for name in ("right", "heading_f", "footnote_f", "paragraph_f")) == wanted


def test_an_invented_picture_makes_a_page_wrong(tmp_path):
    found = replace(book_page(), non_text_regions=[NonTextRegion(box_outline(9, 9, 90, 90), "picture", "picture")])
    assert figures(tmp_path, book_page(), found)["right"] == 0


def test_a_spanning_cell_has_a_neighbour_in_each_of_its_columns():
    cells = [Cell(0, 0, 0, 1, 2), Cell(0, 1, 0), Cell(0, 1, 1), Cell(0, 3, 1), Cell(1, 0, 0)]
    assert find_neighbours(cells) == {(0, 1, "column"), (0, 2, "column"), (2, 3, "column"), (1, 2, "row")}


def table_page(columns_of):
    lines = {
        place: box_line(100 + 200 * place[1], 100 + 40 * place[0], 200 + 200 * place[1], 130 + 40 * place[0])
        for place in np.ndindex(2, 3)
    }
    cells = [
        Region(line.outline, [line], cell=Cell(0, row, columns_of[column])) for (row, column), line in lines.items()
    ]
    return page_of(*cells, tables=[Table(box_outline(90, 90, 700, 200), "table")])


@pytest.mark.parametrize(("columns", "wanted"), [((0, 1, 2), (1, 1, 0)), ((0, 2, 1), (3 / 7, 0, 0))])
def test_a_table_is_exact_if_all_its_cells_have_their_neighbours(tmp_path, columns, wanted):
    found = figures(tmp_path, table_page((0, 1, 2)), table_page(columns))
    assert [found[name] for name in ("neighbour_f", "tables_exact", "tables_missed")] == pytest.approx(wanted)


def spoil(page, rng):
    """With wrong roles, joined paragraphs, lost lines and moved cells."""
    regions = []
    for own in page.regions:
        own.lines = [line for line in own.lines if rng.random() > 0.004]
        own.role = (
            rng.choice(["heading", "footnote", "caption", "header"]) if rng.random() < 0.05 else own.role or "header"
        )
        if own.cell and rng.random() < 0.005:
            own.cell = replace(own.cell, row=own.cell.row + 1)
        if regions and not own.cell and rng.random() < 0.05:
            regions[-1].lines += own.lines
        else:
            regions.append(own)
    return replace(page, regions=regions)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "tool", "names"),
    [
        (
            "volumes/taxidermy",
            "volumes",
            {name: name for name in ["right", "heading_f", "furniture_f", "aside_f", "paragraph_f", "picture_f"]},
        ),
        (
            "volumes/return",
            "volumes",
            {name: name for name in ["right", "heading_f", "footnote_f", "aside_f", "paragraph_f"]},
        ),
        ("tables", "tables", {"neighbour_f": "neighbour_f", "tables_exact": "exact", "tables_missed": "missed"}),
    ],
)
def test_the_figures_equal_an_independent_programs(shared, tmp_path, folder, tool, names):
    truth, rng = tmp_path / "truth", np.random.default_rng(0)
    truth.mkdir()
    for path in sorted((shared / "more" / folder).glob("*.xml"))[:35]:
        (truth / path.name).symlink_to(path)
        write_page(spoil(read_page(path), rng), tmp_path / "found" / path.name, flat_tables=False)
    script = f"import json, sys, {tool} as t; print(json.dumps(t.summary(t.counts(*sys.argv[1:]).values())))"
    wanted = json.loads(run(sys.executable, "-B", "-c", script, truth, tmp_path / "found", cwd=shared / "tools").stdout)
    found = evaluate(truth, tmp_path / "found")["systems"]["found"]["document"]
    assert {name: found[name] for name in names} == pytest.approx(
        {name: wanted[other] for name, other in names.items()}, abs=1e-6
    )
