"""A page's score and doubts, and the list of the pages to check."""

import base64
import csv
import io

import numpy as np
import pytest
import shapely
from helpers import SAMPLE, SAMPLE_TRUTH, assert_same_lines, assert_valid_page, make_workspace, run
from lxml import html
from PIL import Image, ImageOps

from ocrd_linedet import read_page
from ocrd_linedet.assessment.doubts import parse_place


def test_missed_writing_lowers_the_score(detector, sample_page):
    whole = detector.detect(SAMPLE, layout="lines")
    assert (whole.doubts, whole.confidence > 0.9) == ([], True)
    median = sorted(line.confidence for line in sample_page.lines)[13]
    half = detector.detect(SAMPLE, min_confidence=median, layout="lines")
    assert half.confidence < 0.7
    assert any(doubt.startswith("may have writing without a line at x=") for doubt in half.doubts)


def test_writing_without_lines_is_no_blank_page(detector, caplog):
    page = detector.detect(SAMPLE, min_confidence=1)
    assert (page.lines, page.confidence) == ([], 0)
    assert "sample.jpg: shows writing, but no line was found" in caplog.text
    assert detector.detect(Image.new("L", (600, 800), 240)).confidence is None


@pytest.mark.parametrize("output_format", ["page", "alto"])
def test_the_review_shows_a_crop_of_each_doubtful_place(linedet, tmp_path, sample_page, output_format):
    weakest, second = sorted(sample_page.lines, key=lambda line: line.confidence)[:2]
    threshold = (weakest.confidence + second.confidence) / 2
    options = "--min-confidence", threshold, "--format", output_format, "--layout", "lines"
    linedet("detect", SAMPLE, "-o", tmp_path / "out", *options)
    places = [parse_place(doubt) for doubt in read_page(tmp_path / "out" / "sample.xml").doubts]
    places = [corners for corners in places if corners is not None]
    assert places
    assert all(shapely.polygons(weakest.outline).contains(shapely.points(own.mean(axis=0))) for own in places)
    linedet("review", tmp_path / "out", "-o", tmp_path, "--pages", 0)
    crops = html.parse(tmp_path / "review.html").xpath("//div[@class='places']//img/@src")
    assert len(crops) == len(places)
    red, green, _ = np.asarray(Image.open(io.BytesIO(base64.b64decode(crops[0].partition(",")[2]))), int).T
    assert (red - green > 100).sum() > 100


def test_a_workspace_is_reviewed_in_its_order_and_a_page_without_a_result_has_failed(linedet, tmp_path):
    for name in "abc":
        Image.open(SAMPLE).crop((60, 270, 700, 478)).save(tmp_path / f"{name}.png")
    make_workspace(tmp_path / "ws", {"IMG": [tmp_path / f"{name}.png" for name in "abc"]})
    for page in ("P3", "P1"):
        run("ocrd-linedet-segment", "-I", "IMG", "-O", "SEG", "-g", page, "--overwrite", cwd=tmp_path / "ws")
    assert "Pages: 3, of which 0 blank, 0 doubtful, 0 turned, 1 failed." in linedet(
        "review", tmp_path / "ws" / "mets.xml", "-o", tmp_path
    )
    captions = html.parse(tmp_path / "review.html").xpath("//div[@class='sheet']//figcaption")
    assert [caption.text_content() for caption in captions] == ["SEG_1", "SEG_3", "bfailed"]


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
    options = "--no-turning", "--layout", "lines", "--jobs", 1, "--format", output_format, "--csv", tmp_path / "run.csv"
    linedet("detect", scans, "-o", tmp_path / "out", *options, status=1)
    linedet("review", tmp_path / "out", "-o", tmp_path, "--pages", 2)
    with (tmp_path / "run.csv").open() as of_run, (tmp_path / "review.csv").open() as of_review:
        (failed, *rows), reviewed = csv.DictReader(of_run), list(csv.DictReader(of_review))
    assert "broken.png: not an image" in failed["doubts"]
    assert [failed, *rows] == reviewed
    assert [row["file"].rpartition("/")[2] for row in rows] == [f"{name}.xml", "fine.xml", "blank.xml"]
    document = html.parse(tmp_path / "review.html").getroot()
    assert [image.get("src")[:15] for image in document.iterfind(".//article/img")] == ["data:image/jpeg"]
    assert document.findtext(".//p/b") == "Pages: 4, of which 1 blank, 1 doubtful, 0 turned, 1 failed."
    sheet = [
        (own.get("class"), own.find("figcaption").text_content(), len(own.findall("img")))
        for own in document.xpath("//div[@class='sheet']/figure")
    ]
    assert sheet == [
        ("doubtful", f"{name}doubtful", 1),
        ("blank", "blankblank", 1),
        ("failed", "brokenfailed", 0),
        ("fine", "fine", 1),
    ]
    assert "may be upside down" in document.findtext(".//article[2]//li")


def test_ground_truth_has_no_scores_to_review(linedet, tmp_path):
    assert "its pages have no score" in linedet("review", SAMPLE_TRUTH, "-o", tmp_path, status=1)


def test_the_processor_records_its_doubts_once(tmp_path):
    ImageOps.invert(Image.open(SAMPLE)).save(tmp_path / "film.png")
    make_workspace(tmp_path / "ws", {"IMG": [tmp_path / "film.png"]})
    for source, target in (("IMG", "ONE"), ("ONE", "TWO")):
        assert "is a negative" in run("ocrd-linedet-segment", "-I", source, "-O", target, cwd=tmp_path / "ws").stderr
    assert_valid_page(result := tmp_path / "ws" / "TWO" / "TWO_1.xml")
    doubts = read_page(result).doubts
    assert doubts == read_page(tmp_path / "ws" / "ONE" / "ONE_1.xml").doubts
    assert sum("is a negative" in doubt for doubt in doubts) == 1


def test_a_turned_page_and_a_damaged_result_are_counted(linedet, tmp_path):
    below_the_title = Image.open(SAMPLE).crop((0, 260, 1400, 1150))  # whose role is in doubt
    below_the_title.rotate(90, expand=True).save(tmp_path / "sideways.png")
    linedet("detect", tmp_path / "sideways.png", "-o", tmp_path / "out")
    (tmp_path / "out" / "cut.xml").write_bytes((tmp_path / "out" / "sideways.xml").read_bytes()[:900])
    said = linedet("review", tmp_path / "out", "-o", tmp_path, "--no-thumbnails")
    assert "Pages: 2, of which 0 blank, 0 doubtful, 1 turned, 1 failed." in said
    assert "<figure" not in (tmp_path / "review.html").read_text()
