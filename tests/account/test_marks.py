"""The marks that no line owns, and what becomes of those that are writing. No network runs here."""

import numpy as np
import pytest
import shapely
from helpers import box_line
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet.account.classifier import PATCH, cut_patches
from ocrd_linedet.account.context import weigh_by_company
from ocrd_linedet.account.joining import give_way, join_marks
from ocrd_linedet.account.magnifier import Magnifier
from ocrd_linedet.account.marks import Marks, UnownedInk
from ocrd_linedet.account.pictures import are_frames, grow_pictures, merge_boxes
from ocrd_linedet.account.recovery import Recovery
from ocrd_linedet.assessment.doubts import add_place, parse_place
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.geometry.orientation import Orientation
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.preprocessing.viewport import PlacedView, Viewport, make_view

LINE = box_line(100, 100, 300, 120, confidence=0.9)


def paper_with(*boxes, ink=30, paper=220):
    pixels = np.full((400, 500), paper, np.uint8)
    for left, top, right, bottom in boxes:
        pixels[top:bottom, left:right] = ink
    return pixels


def unowned(pixels, lines=(), rejected=()):
    return UnownedInk(make_view(PageImage(pixels), Viewport(1))[0], [line.outline for line in lines], rejected)


def marks_at(*boxes):
    boxes = np.array(boxes, float).reshape(-1, 4)
    return Marks(boxes, (boxes[:, 2:] - boxes[:, :2]).prod(axis=1) / 2, np.zeros(len(boxes), bool))


def test_a_line_owns_its_ink_and_the_tips_of_its_strokes_and_a_speck_counts_only_at_its_end():
    letter, tip, comma, speck, note = (
        (110, 104, 116, 116),
        (200, 118, 204, 124),
        (304, 112, 308, 116),
        (50, 300, 54, 304),
        (400, 200, 406, 212),
    )
    marks = unowned(paper_with(letter, tip, comma, speck, note), [LINE]).find_marks()
    assert marks.boxes.tolist() == [list(comma), list(note)]


def test_a_letter_that_touches_a_separator_is_a_mark_of_its_own():
    marks = unowned(paper_with((200, 20, 204, 380), (204, 100, 214, 108), (20, 300, 180, 304))).find_marks()
    assert marks.boxes.tolist() == [[204, 100, 214, 108]]


def test_light_strokes_on_a_panel_are_marks_and_the_paper_between_dark_ones_is_not():
    pixels = paper_with((50, 200, 450, 380), (100, 50, 104, 70), (112, 50, 116, 70))
    pixels[280:300, 200:206] = 220
    marks = unowned(pixels).find_marks()
    assert marks[marks.is_light].boxes.tolist() == [[200, 280, 206, 300]]
    assert marks[~marks.is_light].boxes[:, 1].tolist() == [50, 50]


def test_pale_ink_counts_only_within_a_rejected_line():
    pixels = paper_with(*((x, 300, x + 4, 380) for x in range(20, 480, 12)))
    pixels[100:112, 100:106] = pixels[100:112, 300:306] = 185
    assert unowned(pixels, rejected=[box_outline(90, 95, 120, 115)]).find_marks().boxes.tolist() == [
        [100, 100, 106, 112]
    ]


@pytest.mark.parametrize("quarters", range(4))
@pytest.mark.parametrize("is_negative", [False, True])
def test_a_patch_shows_its_mark_from_the_scan_however_that_is_stored(quarters, is_negative):
    upright = np.full((1600, 2000), 220, np.uint8)
    upright[800:824, 1200:1224:8] = upright[800:824, 1201:1224:8] = 30  # finer than the view can show
    image = PageImage(np.rot90(~upright if is_negative else upright, quarters))
    image.orientation, image.is_negative = Orientation.clockwise(quarters), is_negative
    placed = PlacedView(*make_view(image, Viewport(0.25)))
    ink = UnownedInk(placed.view, [])
    (patch,) = cut_patches(marks_at((300, 200, 306, 206)), ink, Magnifier(image, placed, ink.grey))
    across = patch[PATCH // 2, :, 0]
    assert (np.diff((across > across.max() / 2).astype(int)) > 0).sum() == 3
    assert np.abs(patch[:20, :, 0]).max() < 0.05
    assert patch[PATCH // 2, PATCH // 2, 2] == 1


@pytest.mark.parametrize(
    ("mark", "ends"),
    [
        ((304, 112, 308, 119), [100, 308]),
        ((82, 99, 88, 108), [82, 300]),
        ((305, 104, 345, 116), [100, 345]),
        ((314, 104, 354, 116), None),
        ((330, 112, 334, 116), None),
        ((304, 130, 308, 136), None),
    ],
    ids=["comma", "footnote's number", "last word", "note in the margin", "far dot", "next row"],
)
def test_what_joins_a_line(mark, ends):
    (line,), (is_joined,) = join_marks([LINE], marks_at(mark))
    assert (is_joined, line.baseline[[0, -1], 0].tolist()) == (ends is not None, ends or [100, 300])
    assert shapely.polygons(line.outline).covers(shapely.box(*mark)) == is_joined


@given(st.lists(st.tuples(*[st.integers(*span) for span in ((60, 340), (90, 125), (2, 30), (2, 16))]), max_size=6))
def test_a_line_that_marks_join_stays_valid_and_loses_nothing(places):
    marks = marks_at(*((x, y, x + width, y + height) for x, y, width, height in places))
    (line,), _ = join_marks([LINE], marks)
    area = shapely.polygons(line.outline)
    assert area.is_valid
    assert area.buffer(0.01).covers(shapely.multipoints(np.vstack([LINE.outline, line.baseline])))
    assert (np.diff(line.baseline[:, 0]) > 0).all()


def test_a_line_gives_way_at_its_end_to_one_that_runs_across_but_not_in_its_middle():
    def upright(left):
        return box_line(20, left, 200, left + 10).mapped(lambda points: points[:, ::-1])

    assert give_way(LINE, upright(98)).baseline[:, 0] == pytest.approx([110, 300], abs=2)
    assert give_way(LINE, upright(200)) is None
    assert give_way(LINE, box_line(60, 100, 110, 120)) is None


@pytest.mark.parametrize(("writing", "threshold", "added"), [(0.99, 0.27, 1), (0.4, 0.27, 0), (0.99, 0.9, 0)])
def test_a_rejected_line_comes_back_only_on_writing_and_with_enough_confidence(writing, threshold, added):
    weak = box_line(200, 20, 230, 40, confidence=0.1)
    recovery = Recovery([LINE], marks_at((204, 24, 226, 36)), np.array([writing]), threshold)
    assert (len(recovery.confirm([weak])), recovery.added, recovery.is_unowned.tolist()) == (added, added, [not added])
    assert all(line.confidence >= threshold for line in recovery.lines)


def test_marks_in_a_row_make_one_line_and_no_place_gets_two():
    marks = marks_at((200, 28, 212, 30), (218, 22, 232, 36), (238, 28, 250, 30), (218, 300, 232, 314))
    recovery = Recovery([LINE], marks, np.array([0.99, 1, 0.99, 0.6]), 0.27)
    recovery.add_rows()
    assert recovery.lines[1].baseline.tolist() == [[200, 36], [250, 36]]
    assert recovery.is_unowned.tolist() == [False, False, False, True]
    assert recovery.confirm([box_line(200, 20, 250, 40, confidence=0.2)]) == []


def test_a_picture_takes_in_its_parts_and_near_pictures_become_one():
    pictures = merge_boxes(np.array([[0.0, 0, 100, 100], [105, 50, 200, 150], [300, 0, 400, 100]]))
    grown = grow_pictures(pictures, marks_at((395, 90, 430, 120), (300, 300, 320, 320)))
    assert grown.tolist() == [[0, 0, 200, 150], [300, 0, 430, 120]]


@given(st.lists(st.integers(0, 9999), min_size=4, max_size=4))
def test_a_doubts_place_is_read_back(sides):
    corners = np.sort(np.reshape(sides, (2, 2)), axis=0)
    assert parse_place(add_place("may be", box_outline(*corners.ravel()))).tolist() == corners.tolist()
    assert parse_place("may be") is None


def test_a_word_in_a_narrow_margin_is_one_dark_mark():
    pixels = paper_with((0, 0, 40, 400), (80, 0, 500, 400), ink=70)
    pixels[200:212, 46:74:2] = 30
    marks = unowned(pixels).find_marks()
    assert marks[~marks.is_light].boxes.tolist() == [[46, 200, 74, 212]]


def test_a_mark_is_likelier_writing_among_letters_and_less_so_among_stains():
    row = marks_at(*((100 + 14 * place, 100, 110 + 14 * place, 112) for place in range(9)))
    among = [weigh_by_company(row, np.where(np.arange(9) == 4, 0.5, np.float32(own)))[4] for own in (0.02, 0.3, 0.98)]
    assert (among[0] < 0.25, 0.4 < among[1] < 0.7, among[2] > 0.75) == (True, True, True)
    assert weigh_by_company(row[:1], np.array([0.99], np.float32))[0] > 0.98


def test_a_frame_around_a_few_words_is_no_picture_but_a_woodcut_with_them_is():
    masses = Marks(np.array([[0.0, 0, 500, 400]] * 2), np.array([6_000.0, 80_000]), np.zeros(2, bool))
    assert are_frames(masses, unowned(paper_with(), [LINE]).owned).tolist() == [True, False]


def test_the_paper_between_dark_letters_does_not_refute_their_line():
    marks = marks_at((110, 104, 290, 116), (112, 104, 288, 116))
    marks.is_light[1] = True
    assert Recovery([], marks, np.array([0.9, 0.0], np.float32), 0.27).confirm([LINE]) == [LINE]


def test_a_word_under_a_marginal_note_does_not_join_the_text_beside_it():
    word, note = marks_at((40, 104, 96, 116)), box_line(36, 80, 96, 100)
    assert [join_marks(lines, word)[1].tolist() for lines in ([LINE], [LINE, note])] == [[True], [False]]
