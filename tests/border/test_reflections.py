"""The mirror image that a scanner shows beyond the fold."""

import numpy as np
import pytest
from helpers import box_line
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from ocrd_linedet.border.reflections import cut_off_reflections
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.layout import Selection
from ocrd_linedet.preprocessing.viewport import PlacedView, Viewport, make_view

FOLD, STRIP, ROWS = 400, 45, range(30, 400, 30)


def writing(seed):
    rng, image = np.random.default_rng(seed), Image.new("L", (FOLD, 430), 235)
    for y in ROWS:
        text = "".join(rng.choice(list("abcdefghiklmnoprstuw  "), 50))
        ImageDraw.Draw(image).text((FOLD - 2, y + 16), text, 20, ImageFont.load_default(22), anchor="rs")
    return image


def cut(beyond, share, is_on_left=False):
    """The first line runs on beyond the fold, and one more lies there. Returns the lines' widths, and the reasons."""
    strip = np.asarray(beyond.filter(ImageFilter.GaussianBlur(0.8)))[:, ::-1][:, :STRIP]
    pixels = np.hstack([writing(0), 235 - share * (235.0 - strip)]).astype(np.uint8)
    spans = [(0, FOLD + STRIP, ROWS[0]), (FOLD + 8, FOLD + STRIP, ROWS[1]), *((0, FOLD - 2, y) for y in ROWS[1:])]
    if is_on_left:
        pixels, spans = (
            pixels[:, ::-1].copy(),
            [(FOLD + STRIP - stop, FOLD + STRIP - start, y) for start, stop, y in spans],
        )
    found = Selection([box_line(start, y, stop, y + 20) for start, stop, y in spans])
    kept = cut_off_reflections(found, PlacedView(*make_view(PageImage(pixels), Viewport(1.0))))
    return [np.ptp(line.baseline[:, 0]) for line in kept.lines], [old.reason for old in kept.rejections]


@pytest.mark.parametrize("is_on_left", [False, True])
def test_lines_end_where_their_mirror_image_begins(is_on_left):
    widths, reasons = cut(writing(0), 0.5, is_on_left)
    assert widths == pytest.approx([FOLD] * len(ROWS), abs=3)
    assert reasons == ["the facing page"] * 2


@pytest.mark.parametrize("seed", range(1, 9))
def test_pale_writing_that_mirrors_nothing_stays(seed):
    widths, reasons = cut(writing(seed), 0.5)
    assert widths[:2] == [FOLD + STRIP, STRIP - 8]
    assert not reasons
