import csv
import json
import os
import re
from datetime import date

import jsonschema
import numpy as np
import pytest
from helpers import ROOT, box_line, points, run, write_page
from lxml import html
from PIL import Image

from ocrd_linedet import Line
from ocrd_linedet.evaluation.metrics import METRICS
from ocrd_linedet.evaluation.report.titles import TITLES

SCHEMA = json.loads((ROOT / "ocrd_linedet" / "evaluation" / "report" / "schema.json").read_text())


def rows(count=2, text="abcd"):
    return [box_line(100, 100 + 100 * row, 500, 140 + 100 * row, text) for row in range(count)]


@pytest.fixture
def evaluate(linedet, tmp_path):
    """Writes {folder: {page: lines}}, whose first folder is the truth, and returns the report."""

    def report(folders, *options, status=0):
        for folder, pages in folders.items():
            (tmp_path / folder).mkdir(parents=True, exist_ok=True)
            for page, lines in pages.items():
                write_page(tmp_path / folder / f"{page}.xml", lines)
        linedet(
            "evaluate",
            *(tmp_path / folder for folder in folders),
            "-o",
            tmp_path / "out",
            "--jobs",
            1,
            *options,
            status=status,
        )
        content = json.loads((tmp_path / "out" / "report.json").read_text())
        jsonschema.validate(content, SCHEMA)
        return content

    return report


def assert_figures(figures, **expected):
    assert {name: figures[name] for name in expected} == pytest.approx(expected)


def save_scan(path, colour=(0, 0, 0), paper=(255, 255, 255)):
    """Ink in the middle of the two rows."""
    scan = np.full((1000, 1000, 3), paper, np.uint8)
    scan[115:125, 110:490] = scan[215:225, 110:490] = colour
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(scan).save(path)


def test_values_of_a_page_with_one_line_half_found(evaluate, tmp_path):
    save_scan(tmp_path / "gt" / "p.png")
    system = evaluate({"gt": {"p": rows()}, "sys": {"p": [rows()[0], box_line(100, 200, 260, 240, "ab")]}})["systems"][
        "sys"
    ]
    assert system["document"] == system["pages"]["p"]
    assert_figures(
        system["document"], pixel_p=1, pixel_r=0.7, pixel_iou=0.7, pixel_f=14 / 17, line_f=0.5, ap=0.5, ink_f=0.5
    )
    assert_figures(
        system["document"], diva_line_iu=0.5, diva_pixel_iu=530 / 760, icdar_fm=0.5, cer_page=2 / 9, cer_line50=6 / 8
    )
    assert system["curves"]["ap50"] == [1] * 51 + [0] * 50


def test_a_missing_page_is_all_missed_and_listed(evaluate):
    system = evaluate({"gt": {"a": rows(), "b": rows()}, "sys": {"a": rows(), "stray": rows()}})["systems"]["sys"]
    assert (system["missing_pages"], system["pages_without_ground_truth"]) == (["b"], ["stray"])
    assert_figures(system["pages"]["b"], lines_missed=2, line_f=0, ap=0, baseline_r=0, cer_page=1)
    assert_figures(system["document"], line_r=0.5, baseline_r=0.5, baseline_f=2 / 3, cer_page=0.5)


def test_absent_inputs_give_null_with_the_reason(evaluate):
    bare = [Line(line.outline) for line in rows()]
    paths = [Line(np.empty((0, 2)), line.baseline) for line in rows()]
    systems = evaluate({"gt": {"a": rows(), "b": bare}, "bare": {"a": bare}, "paths": {"a": paths, "b": paths}})[
        "systems"
    ]
    for figure, reason in [
        ("baseline_f", "prediction has no baselines"),
        ("cer_page", "prediction has no text"),
        ("ink_f", "image was not found"),
    ]:
        assert systems["bare"]["document"][figure] is None
        assert reason in systems["bare"]["reasons"]["document"][figure]
    assert systems["paths"]["reasons"]["pages"]["b"]["baseline_f"] == "the ground truth lacks baselines"
    assert systems["paths"]["reasons"]["document"]["line_f"] == "the prediction has no outlines"
    assert (systems["paths"]["document"]["baseline_f"], systems["paths"]["page_counts"]["baseline_f"]) == (1, 1)


def test_a_page_that_the_recogniser_skipped_counts_against_it(evaluate):
    report = evaluate({"gt": {"a": rows(), "b": rows()}, "sys": {"a": rows(), "b": rows(text=None)}})
    assert report["systems"]["sys"]["document"]["cer_page"] == 0.5


def test_another_size_is_rescaled_and_crossed_outlines_are_repaired(evaluate, tmp_path):
    halved = [line.mapped(lambda shape: shape / 2) for line in rows()]
    halved[1].outline = points("50,100 250,100 250,120 48,120 52,122 50,122")
    write_page(tmp_path / "sys" / "p.xml", halved, size=(500, 500))
    system = evaluate({"gt": {"p": rows()}, "sys": {}})["systems"]["sys"]
    assert (system["rescaled_pages"], system["repaired_outlines"], system["document"]["line_f"]) == (["p"], 1, 1)


def test_files_are_matched_by_their_image_where_names_differ(evaluate, tmp_path):
    write_page(tmp_path / "gt" / "GT_1.xml", rows(), image="img/scan.tif")
    write_page(tmp_path / "a" / "out" / "SEG_1.xml", rows(), image="scan.jpg")
    systems = evaluate({"gt": {}, "a/out": {}, "b/out": {"GT_1": rows(1)}})["systems"]
    assert {name: system["document"]["line_f"] for name, system in systems.items()} == {"a/out": 1, "b/out": 0.66666667}


def test_unreadable_files_are_listed_and_the_rest_is_evaluated(evaluate, tmp_path):
    for path in (tmp_path / "gt" / "c.xml", tmp_path / "sys" / "b.xml", tmp_path / "gt" / "a.png"):
        path.parent.mkdir(exist_ok=True)
        path.write_text("<PcGts")
    report = evaluate({"gt": {"a": rows(), "b": rows()}, "sys": {"a": rows()}}, status=1)
    assert "c.xml: not well-formed" in report["ground_truth"]["not_evaluated"]["c"]
    assert "a.png: not an image" in report["ground_truth"]["notes"]["a"][0]
    assert "b.xml: not well-formed" in report["systems"]["sys"]["unreadable_pages"]["b"]
    assert report["systems"]["sys"]["document"]["line_r"] == 0.5


def test_with_no_readable_page_the_report_says_so(evaluate, tmp_path):
    (tmp_path / "gt").mkdir()
    (tmp_path / "gt" / "a.xml").touch()
    assert set(evaluate({"gt": {}, "sys": {"a": rows()}}, status=1)["systems"]["sys"]["document"].values()) == {None}


def test_light_masks_forgive_a_tight_outline(evaluate, tmp_path):
    save_scan(tmp_path / "gt" / "p.png")
    folders = {"gt": {"p": rows()}, "sys": {"p": [box_line(105, y, 495, y + 14) for y in (113, 213)]}}
    assert_figures(evaluate(folders)["systems"]["sys"]["document"], line_f=0, ink_f=1)
    assert_figures(evaluate(folders, "--light-masks")["systems"]["sys"]["document"], line_f=1, ap=1, pixel_iou=1)


@pytest.mark.parametrize(
    ("ink_format", "colour", "paper"),
    [("binary", 0, 255), ("diva", (0, 0, 8), (0, 0, 1)), ("diva", (0, 0, 8), (128, 0, 8))],
)
def test_ink_from_files(evaluate, tmp_path, ink_format, colour, paper):
    save_scan(tmp_path / "ink" / "a.png", colour, paper)
    folders = {"gt": {"a": rows(), "b": rows()}, "sys": {"a": [box_line(0, 100, 300, 140), rows()[1]]}}
    system = evaluate(folders, "--ink", tmp_path / "ink", "--ink-format", ink_format)["systems"]["sys"]
    assert system["document"]["diva_pixel_iu"] == 0.75
    assert system["reasons"]["pages"]["b"]["ink_f"] == "the page's ink image was not found"


def test_real_differences_are_told_from_chance(evaluate):
    pages = {f"p{index}": rows(4) for index in range(8)}
    folders = {
        "gt": pages,
        "good": pages,
        "bad": {page: rows(1 + index % 3) for index, page in enumerate(pages)},
        "unlucky": {**pages, "p0": rows(3)},
    }
    report = evaluate(folders)
    against_bad, against_unlucky, _ = (comparison["figures"]["line_f"] for comparison in report["comparisons"])
    assert (against_bad["significant"], against_bad["tukey_duckworth"]) == (True, {"count": 16, "significant": True})
    assert (against_unlucky["significant"], against_unlucky["tukey_duckworth"]["significant"]) == (False, False)
    low, high = report["systems"]["bad"]["intervals"]["line_r"]
    assert 0.25 < low < 15 / 32 < high < 0.75
    assert report["text_floor"] == "good"
    assert evaluate(folders) == report


def test_names_and_text_stay_text(evaluate, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    evaluate({"gt": {f"={markup}": rows(text=f"</title>{markup}"), "b": rows()}, f"@{markup}": {"b": rows()}})
    document = html.parse(tmp_path / "out" / "report.html").getroot()
    assert document.xpath("//img") == []
    assert f"={markup}" in document.xpath("//h3/text()")
    with (tmp_path / "out" / "pages.csv").open() as table:
        row, _ = csv.DictReader(table)
    assert (row["system"], row["page"], row["line_f"], row["ink_f"], row["notes"]) == (
        f"'@{markup}",
        f"'={markup}",
        "0.0",
        "",
        "no prediction",
    )


def test_the_report_in_a_browser(evaluate, tmp_path, chromium):
    save_scan(tmp_path / "gt" / "poor.png")
    poor = [box_line(100, 100, 500, 240), box_line(700, 700, 900, 740)]
    evaluate({"gt": {"fine": rows(), "poor": rows(3)}, "sys": {"fine": rows(), "poor": poor}}, "--overlays", 1)
    path = tmp_path / "out" / "report.html"
    assert not re.search(r"""(src|href)=["'](?!data:|#)""", path.read_text())
    probe = """<script>
      const firstRow = () => document.querySelector("#all-pages tbody td").textContent, before = firstRow();
      document.querySelector("#all-pages th button").click();
      const shapes = [...document.querySelectorAll(".overlay polygon:not(.plain)")];
      document.title = JSON.stringify([before, firstRow(), shapes.map(shape => shape.classList[0]),
        new Set(shapes.map(shape => getComputedStyle(shape).fill)).size, document.querySelectorAll("image").length]);
    </script></body>"""
    path.write_text(path.read_text().replace("</body>", probe))
    quiet = "--headless --disable-gpu --disable-quic --no-first-run"
    quiet += " --disable-background-networking --disable-component-update --disable-sync"
    sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []
    page = run(
        chromium, *quiet.split(), *sandbox, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", path.as_uri()
    ).stdout
    assert json.loads(html.fromstring(page).findtext("head/title")) == [
        "poor",
        "fine",
        ["missed", "merged", "false"],
        3,
        1,
    ]


def test_a_page_that_is_read_upside_down_shows(evaluate):
    over = [Line(line.outline, line.baseline[::-1]) for line in rows(4)[::-1]]
    report = evaluate({"gt": {"a": rows(4), "b": rows(6)}, "sys": {"a": over, "b": rows(6)[:3]}})
    system = report["systems"]["sys"]
    assert_figures(system["pages"]["a"], line_f=1, baseline_f=1, lines_reversed=4, reversed=1, in_order=1 / 4, lost=0)
    assert_figures(system["document"], lines_reversed=4, in_order=4 / 7, lost=3 / 10)
    assert_figures(system["page_means"], in_order=5 / 8, lost=1 / 4)


def test_a_misplaced_column_costs_all_its_lines(evaluate):
    figures = evaluate({"gt": {"a": rows(8)}, "sys": {"a": rows(8)[5:] + rows(8)[:5]}})["systems"]["sys"]["document"]
    assert_figures(figures, order=6 / 7, in_order=5 / 8)


@pytest.mark.parametrize(
    ("names", "collections"),
    [
        (["a/1", "a/2", "b/1"], ["a", "b"]),
        (["a/page/1", "a/page/2", "b/page/1"], ["a", "b"]),
        (["psalter-15c_001r", "psalter-15c_001v", "will7"], ["psalter-15c", "will"]),
    ],
)
def test_trees_are_paired_and_collections_get_their_own_figures(evaluate, names, collections):
    found = {names[0].replace("page/", ""): rows(), names[2].replace("page/", ""): rows(1)}
    system = evaluate({"gt": dict.fromkeys(names, rows()), "sys": found})["systems"]["sys"]
    assert {name: own["document"]["lines_found"] for name, own in system["collections"].items()} == dict(
        zip(collections, (2, 1), strict=True)
    )
    assert len(system["missing_pages"]) == 1


def test_a_page_is_not_paired_with_another_books(evaluate):
    report = evaluate({"gt": {"a/1": rows(), "a/2": rows(), "b/1": rows()}, "sys": {"a/1": rows(), "b/2": rows()}})
    system = report["systems"]["sys"]
    assert (system["missing_pages"], system["pages_without_ground_truth"]) == (["2", "b/1"], ["2"])


@pytest.mark.parametrize(
    ("truth", "found", "cause"),
    [
        (rows(), {}, "sys: holds no PAGE, ALTO or hOCR file, only 1 .txt"),
        (rows(), {"other": rows()}, "none of its 1 files could be paired"),
        ([], {"a": rows()}, "the ground truth has no TextLine"),
        (rows(), {"a": []}, "sys: it has no TextLine"),
        (rows(), {"a": [box_line(700, 700, 900, 740)]}, "none of its lines could be paired"),
    ],
)
def test_nothing_to_compare_is_an_error(linedet, tmp_path, truth, found, cause):
    write_page(tmp_path / "gt" / "a.xml", truth)
    (tmp_path / "sys").mkdir()
    (tmp_path / "sys" / "a.txt").touch()
    for name, lines in found.items():
        write_page(tmp_path / "sys" / f"{name}.xml", lines)
    assert cause in linedet("evaluate", tmp_path / "gt", tmp_path / "sys", "-o", tmp_path / "out", status=1)


def test_a_regions_text_counts_for_the_page(evaluate, tmp_path):
    path = write_page(tmp_path / "sys" / "p.xml", rows(text=None))
    path.write_text(
        path.read_text().replace("</TextRegion>", "<TextEquiv><Unicode>abcd abcx</Unicode></TextEquiv></TextRegion>")
    )
    figures = evaluate({"gt": {"p": rows()}, "sys": {}})["systems"]["sys"]["document"]
    assert (figures["cer_page"], figures["cer_line"]) == (pytest.approx(1 / 9), None)


@pytest.mark.parametrize(
    ("pages", "faulty", "verdict"),
    [
        (8, 8, "good is better than poor (pages with all lines, in order: 100.0% against 0.0%). On other pages"),
        (8, 1, "good is ahead of poor (pages with all lines, in order: 100.0% against 87.5%), but that may be chance"),
        (2, 1, "but it takes 6 pages to tell"),
        (2, 0, "are level"),
    ],
)
def test_the_report_opens_with_its_conclusion(evaluate, tmp_path, pages, faulty, verdict):
    names = [f"p{number}" for number in range(pages)]
    for name in names:
        save_scan(tmp_path / "book" / f"{name}.png")
    true = dict.fromkeys(names, rows(2, None))
    evaluate({"book": true, "poor": true | dict.fromkeys(names[:faulty], rows(1, None)), "good": true}, "--overlays", 0)
    document = html.parse(tmp_path / "out" / "report.html").getroot()
    first, *others = (own.text for own in document.find_class("conclusion")[0])
    assert verdict in first
    assert others[0].startswith(f"With poor, {faulty} of {pages} pages need")
    assert document.findtext(".//h1") == f"Line detection on {pages} pages of “book”"
    assert f"Evaluated on {date.today()}" in document.text_content()


def test_every_figure_has_a_title_of_its_own():
    assert set(TITLES) == set(METRICS)
    assert len(set(TITLES.values())) == len(METRICS)
