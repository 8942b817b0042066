"""The pages that `linedet synthesize` writes."""

import numpy as np
import pytest
import shapely
import torch
from helpers import (
    assert_valid_page,
    box_line,
)

from ocrd_linedet import Cell, Page, Region, Table
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import box_outline, heading, line_height
from ocrd_linedet.geometry.shapes import as_areas
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.training.distributed import ProcessGroup
from ocrd_linedet.training.validation import Validation

pytestmark = pytest.mark.slow


def test_synthetic_pages_are_repeatable_and_their_labels_hold_the_lines(linedet, tmp_path, fonts):
    for folder in "ab":
        linedet("synthesize", "-o", tmp_path / folder, "--pages", 3, "--seed", 5)
    documents = find_documents(tmp_path / "a")
    for document in documents:
        assert_valid_page(document.path)
        image = document.path.with_suffix(".jpg")
        assert image.read_bytes() == (tmp_path / "b" / image.name).read_bytes()
    assert Validation(documents, ProcessGroup(), torch.device("cpu")).metrics(load_model("linenet"))["line_f"] > 0.85


def test_synthetic_pages_keep_to_the_script_that_is_asked_for(linedet, tmp_path, fonts):
    linedet("synthesize", "-o", tmp_path, "--pages", 3, "--kind", "leaves", "--script", "arabic")
    assert {document.read().text_direction for document in find_documents(tmp_path)} == {"horizontal-rl"}
    assert "No font for the script 'elvish'" in linedet("synthesize", "-o", tmp_path, "--script", "elvish", status=2)


@pytest.mark.parametrize(("script", "columns"), [("arabic", 1), ("greek", 2)])
def test_a_synthetic_couplet_is_one_line_in_arabic_script_alone(linedet, tmp_path, fonts, script, columns):
    linedet("synthesize", "-o", tmp_path, "--pages", 1, "--kind", "couplets", "--script", script)
    page = find_documents(tmp_path)[0].read()
    spans = np.array([np.ptp(line.baseline[:, 0]) for line in page.lines])
    measure = np.ptp(np.vstack([line.baseline for line in page.lines])[:, 0])
    assert len(page.regions) == columns
    assert np.median(spans) / measure == pytest.approx(1 / columns, abs=0.1)
    assert len(page.non_text_regions) == 2 * (columns - 1)


def test_synthetic_glosses_lie_at_many_angles_and_notices_mix_sizes(linedet, tmp_path, fonts):
    pages = {}
    for kind in ("glosses", "notices"):
        linedet("synthesize", "-o", tmp_path / kind, "--pages", 2, "--kind", kind)
        pages[kind] = [document.read_with_image()[0] for document in find_documents(tmp_path / kind)]
    for page in pages["glosses"]:
        assert len({round(heading(line.baseline) / 0.5) for line in page.lines}) >= 4
        areas = as_areas([line.outline for line in page.lines])
        assert shapely.union_all(areas).area > 0.8 * shapely.area(areas).sum()  # no block is written over another
    for page in pages["notices"]:
        heights = [line_height(line) for line in page.lines]
        assert max(heights) > 2 * min(heights)


def test_a_form_without_an_image_is_filled_cell_by_cell(linedet, tmp_path, fonts):
    cells = [
        Region(
            box_outline(x, y, x + 200, y + 60), [box_line(x + 10, y + 15, x + 150, y + 45)], cell=Cell(0, row, column)
        )
        for row, y in enumerate(range(50, 350, 60))
        for column, x in enumerate((50, 250, 450))
    ]
    for number, cell in enumerate(cells):
        cell.id, cell.lines[0].id = f"c{number}", f"l{number}"
    form = Page(700, 400, cells, "lost.jpg", tables=[Table(box_outline(50, 50, 650, 350), "t")])
    (tmp_path / "form.xml").write_bytes(page_to_xml(form))
    linedet("synthesize", "-o", tmp_path / "out", "--pages", 1, "--forms", tmp_path / "form.xml")
    (document,) = find_documents(tmp_path / "out")
    page, _ = document.read_with_image()
    assert [region.cell for region in page.regions] == [cell.cell for cell in cells]
    assert 12 <= sum(len(region.lines) == 1 for region in page.regions) == len(page.lines)  # a long word may not fit
