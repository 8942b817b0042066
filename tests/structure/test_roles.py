"""Roles, and the running title with its page number."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import SIDE, assert_valid_page, box_line, maps_with

from ocrd_linedet import Region
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.geometry.fitting import Frame
from ocrd_linedet.geometry.orientation import UNTURNED
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.layout import ROLES
from ocrd_linedet.structure.assembly import assemble_page
from ocrd_linedet.structure.order.extents import measure_extents
from ocrd_linedet.structure.page_model.prediction import Prediction
from ocrd_linedet.structure.page_numbers import split_off_page_number
from ocrd_linedet.structure.reading import Passage, _weigh_footnotes

FRAME = Frame(box_outline(0, 0, SIDE - 1, SIDE - 1))


def test_footnotes_that_fill_most_of_a_page_are_told_by_their_pitch():
    text = [box_line(200, y, 900, y + 22) for y in range(100, 340, 30)]
    notes = [box_line(200, y, 900, y + 20) for y in range(365, 1050, 23)]
    page = assemble_page(text + notes, FRAME, "horizontal-lr", "p", layout="full")
    roles = [region.role for region in page.regions for _ in region.lines]
    assert roles == ["paragraph"] * len(text) + ["footnote"] * len(notes)


@pytest.mark.parametrize(
    ("left", "count", "role"),
    [(200, 0, "footnote"), (200, 1, "footnote"), (200, 12, "paragraph"), (700, 12, "footnote")],
    ids=["at the foot", "above one line", "above much text", "beside a longer column"],
)
def test_text_below_a_footnote_speaks_against_it(left, count, role):
    lines = [
        box_line(200, 300, 600, 320),
        *(box_line(left, 400 + 30 * n, left + 400, 420 + 30 * n) for n in range(count)),
    ]
    chances = np.full((len(lines), len(ROLES)), 1e-6)
    chances[0, [ROLES.index("footnote"), ROLES.index("paragraph")]] = 0.95, 0.05
    chain = [Passage(np.array([n]), "paragraph" if n else "footnote", {"role": 0.95}) for n in range(len(lines))]
    _weigh_footnotes(
        [chain], Prediction(np.log(chances), {}, None, {}), measure_extents(lines, "horizontal-lr", UNTURNED)
    )
    assert [passage.role for passage in chain] == [role] + ["paragraph"] * count
    assert (chain[0].certainties["role"] == pytest.approx(0.95)) == (left == 700 or not count)


def head_with(words):
    is_ink = np.zeros((SIDE, SIDE), bool)
    for left, right in words:
        is_ink[104:115, left:right] = True
    line = box_line(words[0][0], 100, words[-1][1], 120)
    return Region(line.outline, [line], role="header"), replace(maps_with(), is_ink=is_ink)


TITLE = [(300, 400), (407, 500), (508, 600)]


@pytest.mark.parametrize(
    ("words", "right_to_left", "wanted"),
    [
        ([(250, 280), *TITLE], False, [("page-number", 250, 283), ("header", 297, 600)]),
        ([*TITLE, (620, 650)], False, [("header", 300, 603), ("page-number", 617, 650)]),
        ([*TITLE, (620, 650)], True, [("page-number", 617, 650), ("header", 300, 603)]),
        ([*TITLE, (609, 639)], False, [("header", 300, 639)]),
        ([*TITLE, (620, 720)], False, [("header", 300, 720)]),
    ],
    ids=["left", "right", "from the right", "a last word", "a long part"],
)
def test_a_number_is_parted_from_its_running_title(words, right_to_left, wanted):
    header, maps = head_with(words)
    regions = split_off_page_number([header], maps, FRAME, right_to_left)
    assert [(region.role, *region.lines[0].baseline[[0, -1], 0]) for region in regions] == wanted


def test_a_page_that_has_its_number_keeps_its_running_title_whole():
    header, maps = head_with([(250, 280), *TITLE])
    regions = [header, Region(box_outline(0, 0, 9, 9), [box_line(700, 100, 730, 120)], role="page-number")]
    assert split_off_page_number(regions, maps, FRAME, False) == regions


def test_a_parted_head_gives_a_valid_page(tmp_path):
    header, maps = head_with([(200, 230), (250, 400), (407, 500), (508, 760)])
    maps["header"][11:16] = 0.8
    text = [box_line(200, y, 900, y + 20) for y in range(150, 900, 24)]
    page = replace(
        assemble_page(header.lines + text, FRAME, "horizontal-lr", "p", layout="full", maps=maps),
        width=SIDE,
        height=SIDE,
    )
    assert [region.role for region in page.regions] == ["page-number", "header", "paragraph"]
    (tmp_path / "page.xml").write_bytes(page_to_xml(page))
    assert_valid_page(tmp_path / "page.xml")


@pytest.mark.parametrize(
    ("head", "wanted"),
    [((380, 480), [3, 0, 1, 2, 4, 5, 6]), ((500, 600), [0, 1, 2, 3, 4, 5, 6])],
    ids=["over both columns", "over the second page of a spread"],
)
def test_a_running_title_parts_no_columns(head, wanted):
    left, right = ([box_line(x, y, x + 300, y + 20) for y in (100, 124, 148)] for x in (100, 420))
    lines = [*left, box_line(head[0], 50, head[1], 70), *right]
    page = assemble_page(lines, FRAME, "horizontal-lr", "p", layout="full")
    assert [
        next(index for index, own in enumerate(lines) if (own.outline == line.outline).all()) for line in page.lines
    ] == wanted
