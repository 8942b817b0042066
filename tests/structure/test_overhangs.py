"""Lines that run out of their column."""

import numpy as np
import pytest
from helpers import SIDE, box_line, maps_with

from ocrd_linedet.structure.overhangs import cut_overhangs


def column_with_note(gutter=8, has_note=True, is_mirrored=False):
    """The fifth line runs on into a note, whose next line was found apart."""
    boxes = [(200, y, 700, y + 20) for y in range(200, 500, 26)]
    inked = [*boxes, (700 + gutter, 304, 790, 324)] + [(708, 328, 780, 344)] * has_note
    boxes[4] = 200, 304, 790, 324
    boxes += inked[len(boxes) + 1 :]
    if is_mirrored:
        boxes, inked = (
            [(SIDE - right, top, SIDE - left, bottom) for left, top, right, bottom in own] for own in (boxes, inked)
        )
    maps = maps_with()
    maps.is_ink[:] = False
    for left, top, right, bottom in inked:
        maps.is_ink[top:bottom, left:right] = True
    return [box_line(*box) for box in boxes], maps


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_a_line_is_cut_from_the_note_that_it_ran_into(is_mirrored):
    lines, maps = column_with_note(is_mirrored=is_mirrored)
    cut = cut_overhangs(lines, maps)
    ends = np.array([line.baseline[[0, -1], 0] for line in cut[4:6]]).ravel()
    assert len(cut) == len(lines) + 1
    assert (SIDE - ends[::-1] if is_mirrored else ends) == pytest.approx([200, 704, 704, 790], abs=3)


@pytest.mark.parametrize("change", [{"gutter": 0}, {"has_note": False}])
def test_a_line_that_is_merely_longer_stays_whole(change):
    lines, maps = column_with_note(**change)
    assert cut_overhangs(lines, maps) == lines


def two_columns(joined, gutter=10):
    """The rows of these numbers were found as one line."""
    rows = list(range(200, 590, 26))
    inked = [(left, y, right, y + 20) for y in rows for left, right in ((100, 450), (450 + gutter, 800))]
    maps = maps_with()
    maps.is_ink[:] = False
    for left, top, right, bottom in inked:
        maps.is_ink[top:bottom, left:right] = True
    apart = [box for box in inked if rows.index(box[1]) not in joined]
    return [box_line(*box) for box in apart + [(100, rows[n], 800, rows[n] + 20) for n in joined]], maps


def test_a_gutter_parts_the_lines_even_if_most_of_them_cross_it():
    cut = cut_overhangs(*two_columns(joined=[0, 1, 2, 3, 5, 7, 9, 11, 12, 13, 14]))
    assert len(cut) == 30
    assert max(np.ptp(line.baseline[:, 0]) for line in cut) < 360


def test_text_that_spans_two_columns_stays_whole():
    lines, maps = two_columns(joined=range(8))
    maps.is_ink[200:356, 440:470] = True  # by chance, the last two have a blank over the gutter
    assert cut_overhangs(lines, maps) == lines


def test_an_item_keeps_its_hanging_number():
    boxes = [(200, y, 700, y + 20) for y in range(200, 500, 26)]
    maps = maps_with()
    maps.is_ink[:] = False
    for left, top, right, bottom in [*boxes, (176, 304, 192, 324), (176, 330, 192, 350)]:
        maps.is_ink[top:bottom, left:right] = True
    boxes[4] = 176, 304, 700, 324
    lines = [box_line(*box) for box in [*boxes, (176, 330, 192, 350)]]
    assert cut_overhangs(lines, maps) == lines
