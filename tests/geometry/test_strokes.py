"""Outlines that go round whole strokes, on two made-up lines with baselines at y = 30 and y = 56."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet.geometry.seams import Band, carve_outlines

X = np.arange(11.0, 191, 2)


def outlines(*strokes, room=0.7, ascent=15.0, descent=5.0):
    ink = np.zeros((90, 200), np.float32)
    for left, top, right, bottom in [(12, 22, 188, 30), (12, 48, 188, 56), *strokes]:
        ink[top:bottom, left:right] = 1
    bands = [Band(np.column_stack([X, 0 * X + y]), 0 * X + ascent, 0 * X + descent) for y in (30, 56)]
    return [shapely.Polygon(outline) for outline in carve_outlines(bands, ink, room)]


def shares(stroke, areas):
    box = shapely.box(*stroke)
    return [area.intersection(box).area / box.area for area in areas]


def test_a_long_descender_stays_with_its_line():
    descender = (100, 30, 103, 45)
    assert shares(descender, outlines(descender)) == pytest.approx([1, 0], abs=0.03)
    assert shares(descender, outlines(descender, room=None))[0] < 0.9


def test_without_room_a_line_grows_no_taller_than_its_seam_but_keeps_strokes_up_to_there():
    descender = (100, 30, 103, 45)
    (plain, _), (upper, _) = (outlines(descender, room=room) for room in (None, 0))
    assert upper.bounds[3] == pytest.approx(plain.bounds[3], abs=0.1)
    deep, short = (40, 30, 70, 39), (100, 30, 103, 38)
    assert shares(short, outlines(deep, short, room=0)) == pytest.approx([1, 0], abs=0.03)


def test_a_letter_that_passes_the_end_of_its_line_is_kept():
    letter = (186, 22, 196, 30)
    assert shares(letter, outlines(letter)) == pytest.approx([1, 0], abs=0.03)


@pytest.mark.parametrize(("dot", "expected"), [((60, 32, 64, 35), [1, 0]), ((60, 39, 64, 43), [0, 1])])
def test_a_dot_goes_to_the_line_in_which_it_lies_deepest(dot, expected):
    assert shares(dot, outlines(dot)) == pytest.approx(expected, abs=0.03)


def test_a_stroke_that_joins_two_lines_is_shared_between_them():
    upper, lower = shares((100, 30, 103, 48), outlines((100, 30, 103, 48)))
    assert min(upper, lower) > 0.15
    assert upper + lower < 1.03


@given(
    st.lists(st.tuples(st.integers(12, 180), st.integers(15, 60), st.integers(1, 8), st.integers(1, 20)), max_size=9)
)
def test_outlines_are_valid_hold_their_baselines_and_hardly_overlap(blots):
    upper, lower = outlines(*((x, y, x + width, y + height) for x, y, width, height in blots), ascent=22, descent=10)
    for area, y in ((upper, 30), (lower, 56)):
        assert area.is_valid
        assert area.contains(shapely.LineString([(X[0], y), (X[-1], y)]))
    assert upper.intersection(lower).area < 0.03 * upper.area  # each edge is simplified on its own
