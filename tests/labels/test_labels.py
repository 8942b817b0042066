import numpy as np
import pytest
from helpers import SAMPLE, SAMPLE_TRUTH, box_line, points
from PIL import Image

from ocrd_linedet import Line
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.geometry.polylines import box_outline, line_height
from ocrd_linedet.geometry.raster import rasterise, union
from ocrd_linedet.labels.completion import baseline_from_ink, complete_lines
from ocrd_linedet.labels.light_mask import light_mask

NOTHING = np.empty((0, 2))


def test_a_baseline_is_derived_from_the_ink():
    grey = np.asarray(Image.open(SAMPLE).convert("L"))
    for line in read_page(SAMPLE_TRUTH).lines[1:]:
        derived = baseline_from_ink(line.outline, grey)
        assert np.abs(derived[:, 1] - line.baseline[:, 1]).max() < 0.15 * line_height(line)


def test_outlines_are_derived_from_the_line_spacing():
    lines = [Line(NOTHING, points("10,50 200,50")), Line(NOTHING, points("200,90 10,90")), Line(NOTHING)]
    first, second, shapeless = complete_lines(lines, None)
    assert shapeless is lines[2]
    assert [line_height(first), line_height(second)] == pytest.approx([40, 40])
    assert second.outline[:, 1].min() < 90 - 20


def test_a_line_on_blank_paper_still_gets_a_baseline():
    (line,) = complete_lines([Line(box_line(10, 0, 90, 100).outline)], np.full((200, 300), 255, np.uint8))
    assert line.baseline.tolist() == [[10, 72], [90, 72]]


def test_a_light_mask_is_the_ink_joined_up():
    ink = np.zeros((60, 200), bool)
    ink[20:30, 20:50] = ink[20:30, 61:90] = ink[50:, :] = True
    expected = np.zeros_like(ink)
    expected[20:30, 20:90] = True
    assert (union([light_mask(rasterise(box_outline(5, 5, 150, 45), 200, 60), ink)], 200, 60) == expected).all()
    assert light_mask(rasterise(box_outline(100, 5, 150, 45), 200, 60), ink).pixels.all()
