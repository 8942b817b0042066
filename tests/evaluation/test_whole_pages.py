"""The evaluator on whole pages, and on empty ones."""

import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, box_line, writable_copy
from PIL import Image, ImageOps

from ocrd_linedet import Line, Page, Region
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.processors.page_results import PageResults

ROWS = [box_line(100, top, 700, top + 40, "abcde") for top in (100, 200, 300)]
FIGURES = [box_line(800, top, 860, top + 40, "12") for top in (100, 200, 300, 400)]


@pytest.fixture
def evaluate(linedet, tmp_path):
    """Of {page: lines} for the truth and for a system. Ink lies in the middle of the true lines."""

    def report(truth, found):
        for folder, pages in (("gt", truth), ("sys", found)):
            (tmp_path / folder).mkdir(exist_ok=True)
            for name, lines in pages.items():
                regions = [Region(box_outline(0, 0, 1000, 500), lines, "r")] if lines else []
                (tmp_path / folder / f"{name}.xml").write_bytes(page_to_xml(Page(1000, 500, regions, f"{name}.png")))
        for name, lines in truth.items():
            pixels = np.full((500, 1000), 240, np.uint8)
            for line in lines:
                (left, top), (right, bottom) = line.outline[[0, 2]].astype(int)
                pixels[top + 15 : bottom - 15, left:right:4] = 10
            Image.fromarray(pixels).save(tmp_path / "gt" / f"{name}.png")
        linedet("evaluate", tmp_path / "gt", tmp_path / "sys", "-o", tmp_path / "out", "--jobs", 1)
        return json.loads((tmp_path / "out" / "report.json").read_text())["systems"]["sys"]

    return report


def test_complete_and_sound_pages(evaluate):
    found = {
        "tight": [box_line(100, top + 14, 700, top + 26) for top in (100, 200, 300)] + FIGURES,
        "short lines moved": FIGURES[::-1] + ROWS,
        "swapped": [ROWS[1], ROWS[0], ROWS[2], *FIGURES],
        "upside down": [Line(line.outline, line.baseline[::-1]) for line in ROWS] + FIGURES,
        "a figure lost": ROWS + FIGURES[1:],
        "down the column": [*ROWS, box_line(800, 100, 860, 440)],
    }
    system = evaluate(dict.fromkeys(found, ROWS + FIGURES), found)
    figures = [[system["pages"][name][own] for own in ("complete", "sound", "ink_lines_lost")] for name in found]
    assert figures == [[1, 1, 0], [1, 1, 0], [1, 0, 0], [1, 0, 0], [0, 0, 1], [0, 0, 4]]
    assert [system["document"][own] for own in ("complete", "sound", "ink_lost")] == pytest.approx(
        [4 / 6, 2 / 6, 5 / 42]
    )
    assert system["document"]["lines_on_blank"] is None


def test_rubbish_on_a_blank_page_counts(evaluate):
    outlines_alone = [Line(line.outline, text=line.text) for line in ROWS]
    system = evaluate({"a": outlines_alone, "b": [], "c": []}, {"a": ROWS, "b": FIGURES[:2], "c": []})
    document = system["document"]
    assert document["cer_page"] == pytest.approx(len("12 12") / len("abcde abcde abcde"))
    assert document["cer_line50"] == pytest.approx(4 / 15)
    assert (document["lines_on_blank"], document["blank_pages_with_lines"]) == (2, 1)
    assert [system["pages"][name]["sound"] for name in "abc"] == [1, 0, 1]
    assert document["baseline_f"] is None
    assert system["reasons"]["document"]["baseline_f"] == "the ground truth lacks baselines"


def test_the_ink_of_a_negative_is_its_writing(linedet, tmp_path):
    (tmp_path / "gt").mkdir()
    ImageOps.invert(Image.open(SAMPLE)).save(tmp_path / "gt" / "sample.jpg", quality=95)
    (tmp_path / "gt" / "sample.xml").write_bytes(SAMPLE_TRUTH.read_bytes())
    linedet("detect", tmp_path / "gt", "-o", tmp_path / "sys")
    linedet("evaluate", tmp_path / "gt", tmp_path / "sys", "-o", tmp_path / "out")
    assert json.loads((tmp_path / "out" / "report.json").read_text())["systems"]["sys"]["document"]["ink_f"] == 1


def test_a_damaged_stored_result_costs_its_own_page_alone(tmp_path):
    results = PageResults(tmp_path)
    results.put("P1", [], "a cause")
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:9])
    results.put("P2", [], "a cause")
    assert "is damaged" in results.get("P1", [])
    assert results.get("P2", []) == "a cause"


def test_the_figures_agree_with_an_independent_program(linedet, shared, tmp_path):
    truth = writable_copy(shared / "corpus" / "books", tmp_path / "gt")
    for path in truth.iterdir():
        if not path.name.startswith("dta-books_00"):
            path.unlink()
    linedet("detect", truth, "-o", tmp_path / "sys", "--jobs", 1)
    for number, path in enumerate(sorted((tmp_path / "sys").iterdir())[:6]):
        lines = (page := read_page(path)).regions[np.argmax([len(own.lines) for own in page.regions])].lines
        lines[:] = lines[::-1] if number % 2 else lines[1:]
        path.write_bytes(page_to_xml(page))
    linedet("evaluate", truth, tmp_path / "sys", "-o", tmp_path / "out", "--jobs", 1)
    ours = json.loads((tmp_path / "out" / "report.json").read_text())["systems"]["sys"]["document"]
    program = "import json, pages, sys; print(json.dumps(pages.summary(pages.counts(*sys.argv[1:]).values())))"
    command = [sys.executable, "-B", "-c", program, truth, tmp_path / "sys"]
    theirs = json.loads(subprocess.check_output(command, cwd=shared / "tools"))
    assert 0 < theirs["sound"] < theirs["complete"] < 1
    assert [ours["complete"], ours["sound"], ours["ink_lost"]] == pytest.approx(
        [theirs["complete"], theirs["sound"], theirs["lost"]], abs=0.005
    )
