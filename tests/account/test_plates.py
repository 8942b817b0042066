"""Pages that are mostly one picture, through the whole pipeline."""

import numpy as np
import pytest
import shapely
from helpers import SAMPLE, SAMPLE_LINES, box_line
from PIL import Image, ImageDraw, ImageFont, ImageOps

from ocrd_linedet.account.account import account_for_ink
from ocrd_linedet.architectures.base import Config, Detection
from ocrd_linedet.border.network import predict_border_maps
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.formats.polarity import is_negative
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


def test_a_dark_cover_on_a_light_bed_keeps_its_title_and_its_label(detector, fonts):
    image, label = plate(np.full((1000, 800), 25))
    font = ImageFont.truetype(font_files()["NotoSerif-Regular"], 60)
    ImageDraw.Draw(image).multiline_text((500, 500), "ANNALS OF\nTHE PARISH", 230, font, anchor="mm", spacing=50)
    ImageDraw.Draw(image).rectangle((160, 160, 840, 1040), outline=230, width=3)
    assert is_negative(PageImage(image))
    heights = sorted(line.outline[:, 1].mean() for line in detector.detect(image).lines)
    assert heights == pytest.approx([445, 555, label[1]], abs=20)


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
