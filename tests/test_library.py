"""The functions that programs call, beside the detector."""

import io
import re
import shutil

import numpy as np
import pytest
from helpers import (
    ROOT,
    SAMPLE,
    SAMPLE_LINES,
    SAMPLE_TRUTH,
    assert_same_lines,
    assert_valid_page,
    box_line,
    turned_sample,
)
from PIL import ExifTags, Image, ImageOps

from ocrd_linedet import Cell, LinedetError, Page, Region, Table, evaluate, line_images, overlay, read_page, write_page


def test_the_manuals_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copyfile(SAMPLE, "scan.jpg")
    (tmp_path / "truth.xml").write_text(SAMPLE_TRUTH.read_text().replace("sample.jpg", "scan.jpg"))
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out.splitlines()[-1] == "1.0"
    assert len(list(tmp_path.glob("line_*.png"))) == SAMPLE_LINES
    assert "with linenet" in (tmp_path / "report" / "report.html").read_text()


@pytest.mark.parametrize("form", [bytes, io.BytesIO, memoryview])
def test_bytes_and_open_files_give_the_lines_of_the_path(detector, sample_page, form):
    page = detector.detect(form(SAMPLE.read_bytes()))
    assert page.image_filename == ""
    assert_same_lines(page.lines, sample_page.lines, min_iou=0.999)


def test_a_bad_open_file_is_named(detector, tmp_path):
    (tmp_path / "cut.jpg").write_bytes(SAMPLE.read_bytes()[:30_000])
    for mode, cause in (("rb", "cannot be read"), ("r", "is open as text")):
        with (tmp_path / "cut.jpg").open(mode) as file, pytest.raises(LinedetError, match=rf"cut\.jpg: {cause}"):
            detector.detect(file)


@pytest.mark.parametrize("written_as", ["page", "alto"])
def test_a_written_page_is_read_back_and_leads_to_its_image(sample_page, tmp_path, written_as):
    write_page(sample_page, tmp_path / "deep" / "page.xml", format=written_as)
    page = read_page(tmp_path / "deep" / "page.xml")
    assert SAMPLE.samefile(page.image_filename)
    assert [(own.id, own.role) for own in page.regions] == [(own.id, own.role) for own in sample_page.regions]
    assert_same_lines(page.lines, sample_page.lines, min_iou=0.999)


@pytest.mark.parametrize("written_as", ["page", "alto"])
def test_parts_without_a_usable_id_get_one_in_the_file_alone(tmp_path, written_as):
    lines = [box_line(10, y, 90, y + 9, "a < b", id=name) for y, name in ((10, "twice"), (30, "twice"), (50, "1 x"))]
    regions = [Region(line.outline, [line], cell=Cell(0, row, 0)) for row, line in enumerate(lines)]
    page = Page(100, 100, regions, "absent.png", tables=[Table(box_line(5, 5, 95, 95).outline)])
    write_page(page, tmp_path / "page.xml", format=written_as)
    read = read_page(tmp_path / "page.xml")
    assert [(own.cell, own.lines[0].text) for own in read.regions] == [(own.cell, "a < b") for own in regions]
    assert (len({line.id for line in read.lines}), read.lines[0].id, page.regions[0].id) == (3, "twice", "")
    if written_as == "page":
        assert_valid_page(tmp_path / "page.xml")


def test_what_cannot_be_written_is_refused(sample_page, tmp_path):
    with pytest.raises(LinedetError, match="choose page or alto"):
        write_page(sample_page, tmp_path / "page.xml", format="hocr")
    with pytest.raises(LinedetError, match="no outline, such as 'r'"):
        write_page(Page(9, 9, [Region(np.empty((0, 2)), id="r")]), tmp_path / "page.xml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("degrees", [7, 90, 180])
def test_line_images_are_level_and_upright_however_the_page_lies(degrees):
    image, lines = turned_sample(degrees)
    turned = line_images(image, Page(*image.size, [Region(lines[0].outline, lines)]))
    for crop, plain in zip(turned, line_images(SAMPLE, read_page(SAMPLE_TRUTH)), strict=True):
        assert crop.size == pytest.approx(plain.size, abs=2)
        one, other = (np.ravel(own.convert("L").resize((120, 6), Image.Resampling.BOX)) for own in (crop, plain))
        assert np.corrcoef(one, other)[0, 1] > 0.75


def test_a_line_image_shows_nothing_outside_the_outline():
    pixels, line = np.full((40, 100), 200, np.uint8), box_line(10, 10, 90, 30)
    pixels[10:14, 80:90], pixels[20:24, 20:24] = 0, 0
    line.outline = np.array([[10.0, 10], [70, 10], [70, 16], [90, 16], [90, 30], [10, 30]])
    (crop,) = line_images(pixels, Page(100, 40, [Region(line.outline, [line])]))
    assert np.argwhere(np.asarray(crop)[..., 0] < 200).tolist() == [
        [y, x] for y in range(10, 14) for x in range(10, 14)
    ]


def test_a_notebook_can_show_an_overlay(sample_page):
    picture = overlay(SAMPLE, sample_page)
    assert picture._repr_png_().startswith(b"\x89PNG")
    assert 0.1 < (np.asarray(picture) != np.asarray(Image.open(SAMPLE).convert("RGB"))).any(axis=2).mean() < 0.8


def test_an_evaluation_with_an_unreadable_file_raises_after_writing_its_report(tmp_path):
    (tmp_path / "found").mkdir()
    (tmp_path / "found" / "sample.xml").write_text(SAMPLE_TRUTH.read_text()[:2000])
    with pytest.raises(LinedetError, match=r"found/sample\.xml"):
        evaluate(SAMPLE_TRUTH, tmp_path / "found", output=tmp_path / "report")
    assert (tmp_path / "report" / "report.json").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda page: page.lines[0].outline.fill(np.nan), "a coordinate is no number"),
        (lambda page: page.lines[0].baseline.fill(np.inf), "a coordinate is no number"),
        (lambda page: setattr(page.lines[0], "confidence", np.nan), "a confidence is no number"),
        (lambda page: setattr(page.regions[0], "role", "title"), "unknown role 'title'"),
        (lambda page: setattr(page.regions[0], "cell", Cell(3, 0, 0)), "a cell's table"),
    ],
)
def test_a_page_that_would_give_an_unreadable_file_is_refused(tmp_path, change, cause):
    change(page := read_page(SAMPLE_TRUTH))
    with pytest.raises(LinedetError, match=rf"page\.xml: {cause}"):
        write_page(page, tmp_path / "page.xml")


def test_wrong_arguments_raise_our_own_error(detector, sample_page):
    for call in (
        lambda: write_page(sample_page, "."),
        lambda: read_page(None),
        lambda: evaluate(None, SAMPLE_TRUTH),
        lambda: detector.detect(SAMPLE, min_confidence="0.5"),
    ):
        with pytest.raises(LinedetError):
            call()


@pytest.mark.parametrize("written_as", ["page", "alto"])
def test_score_doubts_direction_skew_and_a_regions_own_text_are_read_back(tmp_path, written_as):
    line = box_line(10, 10, 90, 20, confidence=0.9)
    regions = [Region(line.outline, [line]), Region(line.outline + (0, 50), text="by region")]
    page = Page(
        100, 100, regions, doubts=["a <doubt>"], confidence=0.58, text_direction="horizontal-rl", orientation=0.2
    )
    write_page(page, tmp_path / "page.xml", format=written_as)
    read = read_page(tmp_path / "page.xml")
    assert (read.confidence, read.doubts, read.text_direction) == (0.58, ["a <doubt>"], "horizontal-rl")
    assert (read.regions[1].text or read.regions[1].lines[0].text) == "by region"
    assert re.search('(orientation|ROTATION)="0.2"', (tmp_path / "page.xml").read_text())


def test_an_open_file_can_be_used_again(detector):
    with SAMPLE.open("rb") as file:
        assert len(line_images(file, detector.detect(file))) == SAMPLE_LINES


@pytest.mark.parametrize(("tag", "turn"), [(6, 90), (3, 180)])
def test_a_workspaces_page_refers_to_the_stored_pixels_of_a_photograph(tmp_path, tag, turn):
    (exif := Image.Exif())[ExifTags.Base.Orientation] = tag
    stored = Image.open(SAMPLE).rotate(turn, expand=True)
    stored.save(tmp_path / "photo.png", exif=exif)
    _, lines = turned_sample(-turn)
    page = Page(*stored.size, [Region(lines[0].outline, lines)], orientation=turn)
    assert overlay(tmp_path / "photo.png", page).size == stored.size
    wanted = line_images(np.asarray(stored), page)
    assert [crop.tobytes() for crop in line_images(tmp_path / "photo.png", page)] == [own.tobytes() for own in wanted]


def test_line_images_are_dark_on_light_and_need_only_baselines():
    page = read_page(SAMPLE_TRUTH)
    plain = line_images(SAMPLE, page)
    assert line_images(ImageOps.invert(Image.open(SAMPLE)), page)[1].tobytes() == plain[1].tobytes()
    for line in page.lines:
        line.outline = np.vstack([line.baseline, line.baseline[::-1]])
    derived = line_images(SAMPLE, page)[1]
    inked = [(np.asarray(crop.convert("L")) < 130).sum() for crop in (derived, plain[1])]
    assert inked[0] == pytest.approx(inked[1], rel=0.05)
