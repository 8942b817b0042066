import numpy as np
import pytest

from ocrd_linedet.architectures.linenet.decoding.ridges import Trace
from ocrd_linedet.architectures.linenet.earlier_models.gutters import cut_at_gutters
from ocrd_linedet.architectures.linenet.maps import MAP_COUNT, SIZE

UNIT = 10
COLUMNS = [(10, 110), (118, 220), (228, 330)]


def trace(left, right, y, size=0.0):
    values = np.ones((MAP_COUNT, right - left), np.float32)
    values[SIZE] = size
    return Trace(np.arange(left, right), np.full(right - left, float(y)), values)


def page(rows, columns=COLUMNS):
    """The lines of `rows` rows, and their ink. The row above them, at y = 20, has the same ink but no lines."""
    ink = np.zeros((200, 340), np.float32)
    for left, right in columns:
        ink[: 25 + 12 * rows, left:right] = 1
    return [trace(left, right, 32 + 12 * row) for row in range(rows) for left, right in columns], ink


def pieces_of(crossing, others, ink):
    found = cut_at_gutters([crossing, *others], ink, UNIT)
    assert found[len(found) - len(others) :] == others
    return [(piece.x[0], piece.x[-1] + 1) for piece in found if piece not in others]


def test_a_line_is_cut_at_each_gutter_and_keeps_all_its_ink():
    assert pieces_of(trace(10, 330, 20), *page(rows=3)) == COLUMNS


def test_a_line_that_was_joined_over_a_gutter_is_cut_too():
    whole = trace(10, 220, 20)
    kept = (whole.x < 108) | (whole.x >= 120)
    joined = Trace(whole.x[kept], whole.y[kept], whole.values[:, kept])
    assert pieces_of(joined, *page(rows=3)) == [(10, 108), (120, 220)]


@pytest.mark.parametrize("rows", [0, 2])
def test_a_few_neighbours_make_no_gutter(rows):
    assert pieces_of(trace(10, 330, 20), *page(rows)) == [(10, 330)]


def test_a_larger_heading_stays_whole():
    assert pieces_of(trace(10, 330, 20, size=0.5), *page(rows=5)) == [(10, 330)]


@pytest.mark.parametrize("inked", [slice(14, 22), slice(23, 27)], ids=["in the line", "between it and the columns"])
def test_ink_closes_a_gutter(inked):
    others, ink = page(rows=5)
    ink[inked, 110:118] = 1
    assert pieces_of(trace(10, 330, 20), others, ink) == [(10, 220), (228, 330)]


def test_a_number_in_the_margin_stays_with_its_line():
    others, ink = page(rows=5, columns=[(10, 110), (118, 220)])
    assert pieces_of(trace(90, 220, 20), others, ink) == [(90, 220)]


@pytest.mark.parametrize(("blank", "expected"), [(30, [(10, 110), (140, 240)] * 4), (8, [(10, 218)] * 4)])
def test_wide_blanks_above_one_another_are_a_gutter(blank, expected):
    _, ink = page(rows=4, columns=[(10, 110), (110 + blank, 210 + blank)])
    found = cut_at_gutters([trace(10, 210 + blank, 20 + 12 * row) for row in range(4)], ink, UNIT)
    assert [(piece.x[0], piece.x[-1] + 1) for piece in found] == expected
