import random

import numpy as np
import pytest
from helpers import box_line
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet.geometry.fitting import Frame
from ocrd_linedet.geometry.orientation import UNTURNED
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.structure.distribution import distribute_lines
from ocrd_linedet.structure.order.extents import Extents, measure_extents
from ocrd_linedet.structure.order.links import link_lines
from ocrd_linedet.structure.order.rows import order_in_rows
from ocrd_linedet.structure.reading import Passage, _place_asides
from ocrd_linedet.structure.regions import group_lines


def column(left, right, top, count):
    return [box_line(left, top + 30 * row, right, top + 30 * row + 26) for row in range(count)]


def grouped(regions, direction="horizontal-lr", move=None):
    """The regions that come of shuffling the given ones, as indices into their lines."""
    lines = [line.mapped(move) if move else line for region in regions for line in region]
    for line in lines if direction == "horizontal-rl" else ():  # mirrored, but baselines always run to the right
        line.baseline = line.baseline[::-1]
    shuffled = random.Random(0).sample(lines, len(lines))
    return [[lines.index(line) for line in group] for group in group_lines(shuffled, direction)]


def numbered(regions):
    numbers = iter(range(sum(map(len, regions))))
    return [[next(numbers) for _ in region] for region in regions]


HEADING_COLUMNS_FOOTER = [
    column(100, 900, 0, 2),
    column(0, 480, 60, 10),
    column(520, 1000, 60, 10),
    column(0, 1000, 360, 1),
]
TURN = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])


@pytest.mark.parametrize(
    ("direction", "move"),
    [
        ("horizontal-lr", None),
        ("horizontal-lr", lambda points: points @ TURN),
        ("horizontal-rl", lambda points: points * (-1, 1)),
        ("vertical-lr", lambda points: points[:, ::-1]),
        ("vertical-rl", lambda points: points[:, ::-1] * (-1, 1)),
    ],
)
def test_columns_between_a_heading_and_a_footer(direction, move):
    assert grouped(HEADING_COLUMNS_FOOTER, direction, move) == numbered(HEADING_COLUMNS_FOOTER)


def test_a_gap_across_both_columns_does_not_end_the_first():
    regions = [
        column(0, 1000, 0, 1),
        column(0, 480, 40, 5),
        column(0, 480, 400, 5),
        column(520, 1000, 40, 5),
        column(520, 1000, 400, 5),
    ]
    assert grouped(regions) == numbered(regions)


def test_the_left_page_comes_before_the_higher_right_page():
    regions = [column(0, 400, 500, 6), column(700, 800, 0, 1), column(600, 1000, 200, 6)]
    assert grouped(regions) == numbered(regions)


def test_a_date_at_the_top_right_comes_before_the_greeting():
    regions = [column(600, 1000, 0, 1), column(0, 300, 200, 1), column(0, 1000, 400, 5)]
    assert grouped(regions) == numbered(regions)


def test_a_marginal_note_does_not_interrupt_the_text():
    regions = [column(0, 700, 0, 12), column(730, 900, 100, 3)]
    assert grouped(regions) == numbered(regions)


def test_a_broken_line_stays_in_its_paragraph():
    paragraph = column(0, 800, 0, 3) + column(0, 350, 90, 1) + column(420, 800, 90, 1) + column(0, 800, 120, 3)
    assert grouped([paragraph]) == numbered([paragraph])


def test_the_level_rows_of_a_newspaper_are_no_table():
    regions = [column(20, 2480, 0, 1), *(column(420 * index, 420 * index + 400, 60, 120) for index in range(6))]
    assert grouped(regions) == numbered(regions)


def test_a_row_holds_the_lines_of_nearly_one_height_from_left_to_right():
    lines = [box_line(x, y, x + 80, y + 26) for x, y in [(200, 0), (0, 6), (100, 3), (100, 30), (0, 38)]]
    assert order_in_rows(measure_extents(lines, "horizontal-lr", UNTURNED)).tolist() == [1, 2, 0, 4, 3]


def by_links(links, rank):
    one, other = np.array(list(links), int).reshape(-1, 2).T
    chains = link_lines(np.array([one, other]), np.array(list(links.values()), np.float32), np.array(rank))
    return [line for chain in chains for line in chain]


def test_two_fair_links_outweigh_one_that_would_strand_a_line():
    assert by_links({(0, 2): 0.6, (0, 1): 0.4, (1, 2): 0.4}, rank=[0, 2, 1]) == [0, 1, 2]
    assert by_links({(0, 2): 0.9, (0, 1): 0.2, (1, 2): 0.2}, rank=[0, 2, 1]) == [0, 2, 1]


@pytest.mark.parametrize(("leap", "wanted"), [(0.8, [0, 1, 2, 3, 4, 5]), (0.95, [1, 0, 2, 3, 4, 5])])
def test_a_line_that_an_unsure_link_leaps_over_keeps_its_place(leap, wanted):
    assert by_links({(0, 2): leap, (2, 3): 1, (3, 4): 1, (4, 5): 1}, rank=range(6)) == wanted


def test_a_ring_opens_at_its_weakest_link_and_unlinked_lines_keep_their_rank():
    assert by_links({(0, 1): 0.9, (1, 2): 0.5, (2, 0): 0.8}, rank=[0, 1, 2]) == [2, 0, 1]
    assert by_links({}, rank=[2, 0, 1]) == [1, 2, 0]


@pytest.mark.parametrize("seed", range(20))
def test_any_links_give_every_line_once(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 40))
    pairs = rng.integers(count, size=(4 * count, 2)).tolist()
    links = {(one, other): rng.choice([0.1, 0.5, rng.uniform(0.1, 1.3)]) for one, other in pairs if one != other}
    assert sorted(by_links(links, rng.permutation(count))) == list(range(count))


@given(st.lists(st.tuples(*[st.integers(0, 300)] * 4), max_size=25))
def test_every_line_is_placed_once_whatever_the_layout(ends):
    lines = [box_line(x, y, x + width, y + 20) for x, y, width, _ in ends]
    for line, (*_, end_y) in zip(lines, ends, strict=True):
        line.baseline[1, 1] = end_y
    placed = [line for group in group_lines(lines, "horizontal-lr") for line in group]
    assert sorted(map(id, placed)) == sorted(map(id, lines))


def test_lines_are_cut_at_region_borders_and_strays_are_counted():
    frames = [Frame(box_outline(*box)) for box in [(0, 0, 300, 100), (300, 0, 400, 100), (0, 100, 400, 200)]]
    assigned, unassigned = distribute_lines([box_line(10, 76, 390, 104), box_line(500, 0, 600, 20)], frames)
    assert [[line.baseline.tolist() for line in lines] for lines in assigned] == [
        [[[10, 97], [300, 97]]],
        [[[300, 97], [390, 97]]],
        [],
    ]
    assert len(unassigned) == 1


def test_of_two_regions_that_hold_a_line_the_smaller_gets_it():
    assigned, _ = distribute_lines(
        [box_line(10, 10, 90, 30)], [Frame(box_outline(0, 0, 900, 900)), Frame(box_outline(0, 0, 100, 40))]
    )
    assert list(map(len, assigned)) == [0, 1]


def test_a_speakers_name_is_read_before_its_speech():
    lines, y = [], 100
    for lengths in ([520], [480, 560], [600, 410, 530], [450], [570, 500], [430, 590], [540]):
        lines.append(box_line(100, y, 170, y + 20))
        lines += [box_line(250, y + 28 * row, 250 + length, y + 28 * row + 20) for row, length in enumerate(lengths)]
        y += 28 * len(lengths) + 8
    assert [line for group in group_lines(lines[::-1], "horizontal-lr") for line in group] == lines


def test_a_short_heading_over_the_gutter_is_read_first():
    lines = [box_line(478, 40, 542, 62), *column(100, 470, 100, 25), *column(550, 920, 100, 25)]
    assert [line for group in group_lines(lines[::-1], "horizontal-lr") for line in group] == lines


def test_a_formulas_number_that_no_link_leads_to_is_read_with_its_formula():
    left, right, y = np.array([[0, 300, 0, 760], [800, 500, 800, 800], [20, 100, 180, 100]], float)
    text = [Passage(np.array([line]), role, {}) for line, role in enumerate(["paragraph", "formula", "paragraph"])]
    number = Passage(np.array([3]), "formula", {})
    extents = Extents(left, right, y, np.zeros(4), np.full(4, 20.0))
    assert _place_asides([text, [number]], extents) == [*text[:2], number, text[2]]
