"""Pages that are mostly one picture, through the whole pipeline."""

import numpy as np
import pytest
import shapely
from helpers import SAMPLE, SAMPLE_LINES, box_line
from PIL import Image, ImageDraw, ImageFont, ImageOps

from ocrd_linedet import line_images
from ocrd_linedet.account.account import account_for_ink
from ocrd_linedet.architectures.base import Config, Detection
from ocrd_linedet.assessment.doubts import parse_place
from ocrd_linedet.assessment.findings import Findings
from ocrd_linedet.assessment.verdict import assess_page
from ocrd_linedet.border.network import predict_border_maps
from ocrd_linedet.formats.dark_plates import DarkGround, make_positive
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.formats.polarity import is_negative
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.layout import Page, Region, Selection
from ocrd_linedet.synthesis.plates import engraving
from ocrd_linedet.synthesis.scripts import font_files

BLOCK = 100, 100, 900, 1100


def plate(picture):
    """Returns the page, and the middle of its caption."""
    page = Image.new("L", (1000, 1300), 245)
    page.paste(Image.fromarray(picture.astype(np.uint8)), BLOCK[:2])
    font = ImageFont.truetype(font_files()["NotoSerif-Regular"], 26)
    ImageDraw.Draw(page).text((500, 1170), "THE HARBOUR AT NIGHT", 20, font, anchor="mm")
    return page, (500, 1170)


def assert_picture_with_caption(page, caption):
    (picture,) = [own for own in page.non_text_regions if own.kind == "picture"]
    assert shapely.polygons(picture.outline).bounds == pytest.approx(BLOCK, abs=25)
    assert sum(shapely.contains_xy(shapely.polygons(line.outline), *caption) for line in page.lines) == 1


def test_a_dark_plate_is_no_negative(detector, fonts):
    image, caption = plate(
        15 + 220 * engraving(np.random.default_rng(3), (1000, 800)) * (np.arange(1000) // 200 % 2)[:, None]
    )
    assert is_negative(PageImage(image))
    page = detector.detect(image)
    assert not any("negative" in doubt for doubt in page.doubts)
    assert_picture_with_caption(page, caption)
    labelled = Page(*image.size, [Region(box_outline(0, 0, *image.size), [box_line(340, 1155, 660, 1185)])])
    assert not make_positive(PageImage(image), labelled).is_negative


def test_a_dark_cover_on_a_light_bed_keeps_its_title_and_its_label(detector, fonts):
    image, label = plate(np.full((1000, 800), 25))
    font = ImageFont.truetype(font_files()["NotoSerif-Regular"], 60)
    ImageDraw.Draw(image).multiline_text((500, 500), "ANNALS OF\nTHE PARISH", 230, font, anchor="mm", spacing=50)
    ImageDraw.Draw(image).rectangle((160, 160, 840, 1040), outline=230, width=3)
    assert is_negative(PageImage(image))
    page = detector.detect(image)
    assert sorted(line.outline[:, 1].mean() for line in page.lines) == pytest.approx([445, 555, label[1]], abs=20)
    assert [np.median(crop) > 200 for crop in line_images(image, page)] == [True] * 3


def test_a_dark_support_with_holes_on_a_light_mount_is_no_negative(detector):
    support = Image.eval(Image.open(SAMPLE).convert("L"), lambda grey: 40 + grey // 4)
    for x, y in np.random.default_rng(0).uniform(0, support.size, (500, 2)):
        ImageDraw.Draw(support).circle((x, y), 4, 240)
    image = ImageOps.expand(support, 120, 240)
    assert is_negative(PageImage(image))
    page = detector.detect(image)
    assert not any("negative" in doubt for doubt in page.doubts)
    assert sum(np.ptp(line.baseline[:, 0]) > 100 for line in page.lines) == pytest.approx(SAMPLE_LINES, abs=1)
    assert not make_positive(PageImage(image), page).is_negative
    assert all(np.mean(crop) < np.percentile(crop, 70) < 128 for crop in line_images(image, page))


def test_a_negative_within_a_clear_rim_still_is_one(detector):
    page = detector.detect(ImageOps.expand(ImageOps.invert(Image.open(SAMPLE).convert("L")), 120, 250))
    assert "is a negative" in page.doubts[0]
    assert len(page.lines) == pytest.approx(SAMPLE_LINES, abs=1)


def test_a_photograph_keeps_its_sky(detector, fonts):
    photograph = np.full((1000, 800), 185.0)
    photograph[400:700] -= 150 * engraving(np.random.default_rng(0), (300, 800))
    image, caption = plate(photograph)
    assert_picture_with_caption(detector.detect(image), caption)


def test_a_line_in_a_picture_stays_only_if_it_lies_on_writing(fonts):
    image, _ = plate(245 - 225 * engraving(np.random.default_rng(1), (1000, 800)))
    ImageDraw.Draw(image).rectangle((380, 580, 640, 640), 245)
    ImageDraw.Draw(image).text(
        (400, 595), "North Harbour", 20, ImageFont.truetype(font_files()["NotoSerif-Regular"], 26)
    )
    label, hatching = box_line(395, 598, 600, 628, confidence=0.9), box_line(200, 300, 500, 330, confidence=0.9)
    scan = PageImage(image)
    account = account_for_ink(
        scan, Detection([label, hatching]), predict_border_maps(scan), Config(recover_lines=False), None
    )
    assert [line.outline for line in account.selection.lines] == [pytest.approx(label.outline)]
    assert [old.reason for old in account.selection.rejections].count("part of a picture") == 1
    lines = account.selection.lines
    doubted, plain = (assess_page(Findings(Detection(lines, own))) for own in (account.selection.rejections, []))
    (doubt,) = doubted.doubts
    assert "writing within a picture" in doubt
    assert parse_place(doubt).ravel() == pytest.approx([200, 300, 500, 330], abs=2)
    assert doubted.features["rejected_lines"] > plain.features["rejected_lines"]


def test_the_lines_that_a_dark_plate_loses_are_doubts():
    is_dark = np.tile(np.arange(100) < 50, (100, 1))
    boxes = (10, 10, 40, 15), (10, 30, 40, 35), (10, 50, 40, 55), (60, 70, 90, 75)
    dark, weak, sure, caption = (box_line(*box, confidence=0.95 - 0.3 * (box[1] == 30)) for box in boxes)
    kept = DarkGround(is_dark, 1.0).combine(Selection([dark, caption]), [weak, sure])
    assert kept.lines == [caption, sure]
    doubts = assess_page(Findings(Detection(kept.lines, kept.rejections))).doubts
    assert [tuple(parse_place(doubt).ravel()) for doubt in doubts] == list(boxes[:2])
