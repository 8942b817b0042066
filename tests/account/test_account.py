"""Writing that linenet alone loses, on drawn pages, through the whole pipeline with the bundled networks."""

import numpy as np
import pytest
import shapely
from helpers import SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, assert_same_lines, box_line
from PIL import Image, ImageDraw, ImageFont

from ocrd_linedet import load_detector, overlay, read_page
from ocrd_linedet.account.account import Place
from ocrd_linedet.architectures.base import Detection
from ocrd_linedet.assessment.doubts import BLANK
from ocrd_linedet.assessment.findings import Findings
from ocrd_linedet.assessment.verdict import assess_page
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.formats.polarity import is_negative
from ocrd_linedet.synthesis.scripts import font_files
from ocrd_linedet.synthesis.unwritten import unwritten_page

PROSE = [line.text for line in read_page(SAMPLE_TRUTH).lines[1:]]


def write(image, text, at, size, ink=30):
    """Returns the box of the text."""
    draw, font = ImageDraw.Draw(image), ImageFont.truetype(font_files()["NotoSerif-Regular"], size)
    draw.text(at, text, ink, font)
    return draw.textbbox(at, text, font)


def printed_page(width=1000, height=1300, rows=18):
    image = Image.new("L", (width, height), 228)
    return image, [write(image, PROSE[row], (110, 150 + 44 * row), 32) for row in range(rows)]


def lost(page, boxes):
    found = shapely.union_all([shapely.polygons(line.outline) for line in page.lines])
    return [box for box in boxes if found.intersection(area := shapely.box(*box)).area < 0.7 * area.area]


@pytest.mark.parametrize(("paper", "ink"), [(60, 215), (110, 200)])
def test_light_lettering_on_a_cover_gets_its_lines(detector, fonts, paper, ink):
    grain = Image.fromarray(np.random.default_rng(0).normal(paper, 22, (160, 120)).clip(0, 255).astype(np.uint8))
    cover = grain.resize((1200, 1600), Image.Resampling.BICUBIC)
    ImageDraw.Draw(cover).rectangle((0, 0, 140, 1600), 190)
    boxes = [
        write(cover, text, (350, 400 + 130 * row), 80, ink) for row, text in enumerate(["ANNALS OF", "THE PARISH"])
    ]
    page = detector.detect(cover)
    assert (lost(page, boxes), len(page.lines)) == ([], 2)


@pytest.mark.parametrize("top", [20, 1000], ids=["head", "foot"])
def test_a_black_panel_keeps_its_lines(detector, fonts, top):
    image, boxes = printed_page()
    ImageDraw.Draw(image).rectangle((40, top, 960, top + (110 if top < 100 else 260)), 10)
    boxes.append(write(image, "BROWN & DAUGHTERS", (220, top + 20), 52, 245))
    assert lost(detector.detect(image), boxes) == []


@pytest.mark.parametrize("edge", ["a ruled margin", "a crease", "a tight crop"])
def test_notes_at_the_side_are_kept(detector, fonts, edge):
    image, boxes = printed_page()
    boxes += [write(image, "Anno 1411.", (830, 200 + 130 * row), 26) for row in range(6)]
    if edge == "a tight crop":
        image = image.crop((0, 0, boxes[-1][2] + 2, image.height))
    else:
        shadow = np.exp(-np.abs(np.arange(1000) - 790) / (1 if edge == "a ruled margin" else 7))
        image = Image.fromarray(np.uint8(np.asarray(image) * (1 - 0.8 * shadow)))
    page = detector.detect(image)
    assert (lost(page, boxes), len(page.lines)) == ([], len(boxes))


def test_slips_on_a_black_bed_are_no_negative_and_keep_their_lines(detector, fonts):
    bed, boxes = Image.new("L", (2400, 3000), 15), []
    for row, column in np.ndindex(9, 2):
        left, top = 200 + 1100 * column, 150 + 310 * row
        ImageDraw.Draw(bed).rectangle((left, top, left + 700, top + 60), 230)
        boxes.append(write(bed, PROSE[row], (left + 30, top + 8), 30))
    assert not is_negative(PageImage(bed))
    assert lost(detector.detect(bed), boxes) == []


def test_a_small_imprint_up_the_edge_is_a_line_of_its_own(detector, fonts):
    card = Image.new("L", (700, 1100), 215)
    left, top, right, bottom = write(card, "Printed for the Harbour Stationery Company, Series 12", (90, 22), 17)
    card = card.rotate(90, expand=True)
    boxes = [write(card, PROSE[row][:22], (75, 80 + 110 * row), 56) for row in range(5)]
    page = detector.detect(card)
    assert lost(page, [*boxes, (top, 700 - right, bottom, 700 - left)]) == []
    assert sorted(np.ptp(line.baseline[:, 1]) > 300 for line in page.lines) == [False] * 5 + [True]


def test_a_plate_is_a_picture_and_no_blank_page(detector):
    pixels, (true,) = next(
        drawn
        for seed in range(99)
        if len((drawn := unwritten_page(np.random.default_rng(seed), lambda: np.zeros((9, 9), "f")))[1]) == 1
    )
    page = detector.detect(pixels)
    assert (page.lines, BLANK in page.doubts, page.confidence > 0.5) == ([], False, True)
    pictures = shapely.union_all([shapely.polygons(own.outline) for own in page.non_text_regions])
    assert pictures.intersection(area := shapely.polygons(true.outline)).area > 0.85 * area.area


def test_a_letter_that_is_written_across_gets_a_doubt_and_a_low_score(detector, fonts):
    image, _ = printed_page(760, 1000, 18)
    across = Image.new("L", (1000, 760), 228)
    for row in range(12):
        write(across, f"{PROSE[row]} {PROSE[row + 9]}"[:50], (110, 110 + 44 * row), 32)
    page = detector.detect(np.minimum(image, across.rotate(90, expand=True)))
    assert page.confidence < 0.7
    assert any("writing" in doubt for doubt in page.doubts)


def test_the_lines_that_a_blind_scorer_rejects_come_back_or_are_reported(sample_page):
    blind = {"features": ["ridge"], "direct": [[0, 0], [-5, 0]], "layers": [], "bound": 1, "outline_share": 0}
    assert_same_lines(load_detector(device="cpu", settings={"scorer": blind}).detect(SAMPLE).lines)
    page = load_detector(device="cpu", settings={"scorer": blind, "recover_lines": False}).detect(SAMPLE)
    assert (page.lines, page.confidence, page.doubts[0]) == ([], 0, "shows writing, but no line was found")
    assert sum(old.stage == "scorer" for old in page.rejections) >= SAMPLE_LINES
    plain, with_rejected = (np.asarray(overlay(SAMPLE, page, show_rejected=own)) for own in (False, True))
    assert (plain != with_rejected).any(axis=2).mean() > 0.02


def test_marks_past_the_bound_on_the_work_are_recorded(detector, fonts, monkeypatch):
    monkeypatch.setattr("ocrd_linedet.account.account._MAX_MARKS", 5)
    image, boxes = printed_page(rows=10)
    blots = np.array([(x, y) for x in range(110, 900, 190) for y in range(700, 1200, 190)])
    for centre in blots:
        ImageDraw.Draw(image).ellipse([*centre - 5, *centre + 5], 40)
    page = detector.detect(image)
    assert lost(page, boxes) == []
    assert "not looked at" in {old.reason for old in page.rejections}
    parts = page.lines + [old.line for old in page.rejections]
    recorded = shapely.union_all([shapely.polygons(part.outline) for part in parts])
    assert shapely.contains_xy(recorded, *blots.T).all()


def test_each_doubtful_place_lowers_the_score_and_a_line_in_its_place_settles_it():
    line, box = box_line(0, 0, 400, 20, confidence=0.95), box_line(0, 50, 30, 70, confidence=0.8)
    plain, doubtful = (Findings(Detection([line]), places=[Place(box, 1.0)] * count) for count in (0, 1))
    assert assess_page(doubtful).score < assess_page(plain).score < 1
    assert assess_page(doubtful).doubts == ["may have writing without a line at x=0, y=50, width=30, height=20"]
    assert assess_page(doubtful, [line.outline, box.outline]) == assess_page(plain)


def test_a_woodcut_of_white_strokes_on_black_is_one_picture(detector, fonts):
    image, boxes = printed_page(rows=8)
    draw, rng = ImageDraw.Draw(image), np.random.default_rng(0)
    draw.rectangle(block := (200, 600, 800, 1150), 20)
    for x, y in rng.uniform((260, 660), (700, 1050), (12, 2)):
        draw.arc((x, y, x + 70, y + 60), 0, 200, 228, 2)
    page = detector.detect(image)
    (picture,) = (other.outline for other in page.non_text_regions if other.kind == "picture")
    assert [*picture.min(axis=0), *picture.max(axis=0)] == pytest.approx(block, abs=25)
    assert (lost(page, boxes), len(page.lines)) == ([], 8)
