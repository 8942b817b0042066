"""The text direction `auto`."""

import numpy as np
import pytest
from helpers import DATA, SAMPLE, SAMPLE_SKEW, make_workspace, page_text, run
from lxml import etree
from PIL import Image, ImageDraw, ImageFont

from ocrd_linedet import load_detector, read_page
from ocrd_linedet.architectures.linenet.passes import direction
from ocrd_linedet.synthesis.scripts import SCRIPTS, font_files


def two_columns(script_name, font_name):
    script, rng = next(script for script in SCRIPTS if script.name == script_name), np.random.default_rng(0)
    draw = ImageDraw.Draw(image := Image.new("L", (1100, 900), 230))
    font = ImageFont.truetype(font_files()[font_name], 30)
    for x, y in np.ndindex(2, 14):
        text = script.word(rng, 0)
        while font.getlength(longer := f"{text} {script.word(rng, 0)}") < 420:
            text = longer
        draw.text((500 + 500 * x, 100 + 48 * y), text, 25, font, anchor="ra")
    return image


@pytest.mark.parametrize(("script", "font"), [("arabic", "Amiri-Regular"), ("hebrew", "NotoSerifHebrew-Regular")])
def test_a_page_that_runs_to_the_left_is_read_from_the_right(detector, fonts, script, font):
    page = detector.detect(two_columns(script, font))
    assert page.text_direction == "horizontal-rl"
    assert [line.baseline[:, 0].min() > 520 for line in page.lines] == [True] * 14 + [False] * 14


def test_a_latin_page_does_not_change(detector, sample_page):
    page = detector.detect(SAMPLE, text_direction="horizontal-lr")
    assert page.text_direction == "horizontal-lr"
    assert [line.outline.tolist() for line in page.lines] == [line.outline.tolist() for line in sample_page.lines]


@pytest.mark.parametrize("allow_turning", [True, False])
def test_columns_of_chinese_are_vertical(detector, shared, allow_turning):
    page = detector.detect(shared / "corpus/odd/chinese_000.webp", text_direction="auto", allow_turning=allow_turning)
    assert (page.text_direction, page.orientation or 0) == ("vertical-rl", pytest.approx(0, abs=2))
    assert not any("turned" in doubt for doubt in page.doubts)


def test_a_sideways_latin_page_is_not_vertical(detector):
    page = detector.detect(Image.open(SAMPLE).rotate(-90, expand=True), text_direction="auto")
    assert (page.text_direction, page.orientation) == ("horizontal-lr", pytest.approx(-90 - SAMPLE_SKEW, abs=0.3))


@pytest.mark.parametrize("model", ["docufcn", DATA / "0.6.0-linenet.safetensors"])
def test_a_model_that_cannot_tell_reads_from_the_left(model):
    page = load_detector(model, "cpu").detect(SAMPLE)
    assert (page.text_direction, page.lines[1].baseline[0, 0] < 700) == ("horizontal-lr", True)


def test_a_direction_that_cannot_be_told_is_a_doubt(detector, fonts, monkeypatch):
    monkeypatch.setitem(direction._MIN_PROBABILITIES, "horizontal-rl", 1.0)  # no page is that sure
    page = detector.detect(two_columns("arabic", "Amiri-Regular"))
    assert (page.text_direction, page.confidence <= 0.5) == ("horizontal-lr", True)
    assert any("does not show its direction" in doubt for doubt in page.doubts)
    assert detector.detect(SAMPLE, layout="lines").doubts == []


def test_the_command_writes_each_pages_own_direction(linedet, fonts, tmp_path):
    two_columns("arabic", "Amiri-Regular").save(tmp_path / "arabic.png")
    linedet("detect", SAMPLE, tmp_path / "arabic.png", "-o", tmp_path)
    directions = [read_page(tmp_path / f"{name}.xml").text_direction for name in ("sample", "arabic")]
    assert directions == ["horizontal-lr", "horizontal-rl"]


@pytest.mark.parametrize("level", ["page", "region"])
def test_the_processor_follows_the_input_before_the_script(fonts, tmp_path, level):
    two_columns("arabic", "Amiri-Regular").save(tmp_path / "page.png")
    region = '<TextRegion id="r"{}><Coords points="0,0 1099,0 1099,899 0,899"/></TextRegion>'
    for name, statement in (("a", ""), ("b", ' readingDirection="left-to-right"')):
        (tmp_path / f"{name}.xml").write_text(page_text(region.format(statement), "page.png", (1100, 900)))
    make_workspace(tmp_path, {"IMG": [tmp_path / "page.png"], "IN": [tmp_path / "a.xml", tmp_path / "b.xml"]})
    parameters = "-P", "level-of-operation", level
    run("ocrd-linedet-segment", "-I", "IN", "-O", "OUT", *parameters, cwd=tmp_path)
    for path, wanted in zip(sorted((tmp_path / "OUT").glob("*.xml")), ("right-to-left", "left-to-right"), strict=True):
        assert {part.get("readingDirection") for part in etree.parse(path).iter("{*}Page", "{*}TextRegion")} == {wanted}
        assert (read_page(path).lines[0].baseline[0, 0] > 520) == (wanted == "right-to-left")
