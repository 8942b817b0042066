"""Vowel signs and accents that a line's outline has missed."""

import numpy as np
import pytest
import shapely
from helpers import box_line

from ocrd_linedet.account.accents import attach_accents
from ocrd_linedet.geometry.polylines import rotation
from ocrd_linedet.layout import map_lines

UPPER, LOWER = box_line(0, 60, 300, 80), box_line(0, 100, 300, 120)


@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 2, np.pi])
def test_signs_over_a_line_go_into_its_outline(angle):
    signs = [box_line(50, 90, 64, 100), box_line(200, 89, 220, 99)]
    lines, signs = (map_lines(part, lambda points: points @ rotation(angle)) for part in ([UPPER, LOWER], signs))
    (upper, lower), others = attach_accents(lines, signs)
    area = shapely.Polygon(lower.outline)
    assert (upper, others) == (lines[0], [])
    assert all(area.buffer(0.01).contains(shapely.Polygon(sign.outline)) for sign in signs)
    assert area.area == pytest.approx(300 * 20 + 14 * 10 + 20 * 11)
    np.testing.assert_array_equal(lower.baseline, lines[1].baseline)


@pytest.mark.parametrize(
    "box",
    [(140, 40, 160, 60), (200, 120, 225, 140), (50, 90, 110, 100), (295, 90, 315, 100), (50, 86, 60, 95)],
    ids=["page number", "quire mark", "inserted word", "in the margin", "apart"],
)
def test_other_writing_keeps_its_own_line(box):
    sign = box_line(*box)
    assert attach_accents([UPPER, LOWER], [sign]) == ([UPPER, LOWER], [sign])


def test_an_entry_of_a_register_takes_no_ditto_mark():
    entry, ditto = box_line(0, 100, 60, 120), box_line(20, 90, 34, 100)
    assert attach_accents([entry], [ditto]) == ([entry], [ditto])
