"""A page's score and doubts, and the list of the pages to check."""

import csv
from dataclasses import replace

import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, assert_same_lines, assert_valid_page, make_workspace, run
from lxml import html
from PIL import Image, ImageOps

from ocrd_linedet.architectures.base import Detection
from ocrd_linedet.inference.doubts import doubts_about


def test_missed_writing_lowers_the_score(detector, sample_page):
    assert (sample_page.doubts, sample_page.confidence > 0.9) == ([], True)
    median = sorted(line.confidence for line in sample_page.lines)[13]
    half = detector.detect(SAMPLE, min_confidence=median)
    assert half.confidence < 0.7
    assert "lines of writing may be missing" in half.doubts[0]


def test_writing_without_lines_is_no_blank_page(detector, caplog):
    page = detector.detect(SAMPLE, min_confidence=1)
    assert (page.lines, page.confidence) == ([], 0)
    assert "sample.jpg: shows writing, but no line was found" in caplog.text
    assert detector.detect(Image.new("L", (600, 800), 240)).confidence is None


def test_the_factors(sample_page):
    sure, unsure = ([replace(line, confidence=value) for line in sample_page.lines[:15]] for value in (1.0, 0.5))
    assert doubts_about(Detection(sure, missed_lines=2.5)).factor == 0.8
    assert doubts_about(Detection(unsure)).factor == pytest.approx(0.8)
    assert doubts_about(Detection(sure, seems_inverted=True)).factor == 0.5


def test_a_negative_gives_the_lines_of_its_positive(detector, sample_page):
    page = detector.detect(ImageOps.invert(Image.open(SAMPLE)))
    assert_same_lines(page.lines, sample_page.lines, min_iou=0.95)
    assert "is a negative" in page.doubts[0]


@pytest.mark.parametrize("output_format", ["page", "alto"])
def test_the_worst_pages_come_first_with_their_reasons(linedet, tmp_path, output_format):
    name = "=<img src=x>"
    (scans := tmp_path / "scans").mkdir()
    Image.open(SAMPLE).save(scans / "fine.png")
    Image.open(SAMPLE).rotate(180).save(scans / f"{name}.png")
    Image.new("L", (300, 400), 240).save(scans / "blank.png")
    (scans / "broken.png").touch()
    options = "--no-turning", "--jobs", 1, "--format", output_format, "--csv", tmp_path / "run.csv"
    linedet("detect", scans, "-o", tmp_path / "out", *options, status=1)
    linedet("review", tmp_path / "out", "-o", tmp_path, "--pages", 1)
    with (tmp_path / "run.csv").open() as of_run, (tmp_path / "review.csv").open() as of_review:
        (failed, *rows), reviewed = csv.DictReader(of_run), list(csv.DictReader(of_review))
    assert "broken.png: not an image" in failed["doubts"]
    assert rows == reviewed
    assert [row["file"].rpartition("/")[2] for row in rows] == [f"{name}.xml", "fine.xml", "blank.xml"]
    document = html.parse(tmp_path / "review.html").getroot()
    assert [image.get("src")[:15] for image in document.iterfind(".//article/img")] == ["data:image/jpeg"]
    assert document.findtext(".//p/b") == "Pages: 3, of which 1 blank, 1 doubtful, 0 turned, 0 failed."
    sheet = [
        (own.get("class"), own.find("figcaption").text_content(), len(own.findall("img")))
        for own in document.iter("figure")
    ]
    assert sheet == [("doubtful", f"{name}doubtful", 1), ("blank", "blankblank", 1), ("fine", "fine", 1)]
    assert "may be upside down" in document.findtext(".//li")


def test_ground_truth_has_no_scores_to_review(linedet, tmp_path):
    assert "its pages have no score" in linedet("review", SAMPLE_TRUTH, "-o", tmp_path, status=1)


def test_the_processor_records_its_doubts_once(tmp_path):
    ImageOps.invert(Image.open(SAMPLE)).save(tmp_path / "film.png")
    make_workspace(tmp_path / "ws", {"IMG": [tmp_path / "film.png"]})
    for source, target in (("IMG", "ONE"), ("ONE", "TWO")):
        assert "is a negative" in run("ocrd-linedet-segment", "-I", source, "-O", target, cwd=tmp_path / "ws").stderr
    assert_valid_page(result := tmp_path / "ws" / "TWO" / "TWO_1.xml")
    assert result.read_text().count('name="doubt"') == 1


def test_a_turned_page_and_a_damaged_result_are_counted(linedet, tmp_path):
    Image.open(SAMPLE).rotate(90, expand=True).save(tmp_path / "sideways.png")
    linedet("detect", tmp_path / "sideways.png", "-o", tmp_path / "out")
    (tmp_path / "out" / "cut.xml").write_bytes((tmp_path / "out" / "sideways.xml").read_bytes()[:900])
    said = linedet("review", tmp_path / "out", "-o", tmp_path, "--no-thumbnails")
    assert "Pages: 2, of which 0 blank, 0 doubtful, 1 turned, 1 failed." in said
    assert "<figure" not in (tmp_path / "review.html").read_text()
