"""Page numbers as a sequence."""

import numpy as np
import pytest
from books import numbered_pages, page_of, region, text_page

from ocrd_linedet import NonTextRegion
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.volume.leaves import Leaf
from ocrd_linedet.volume.numerals import Numeral, read_numeral
from ocrd_linedet.volume.pagination import paginate


def paginated(pages):
    return paginate([Leaf(f"{number}.xml", page=page) for number, page in enumerate(pages)])


def breaks_of(found):
    return [(own.kind, own.index) for own in found.breaks]


@pytest.mark.parametrize("style", ["arabic", "roman", "ROMAN"])
def test_every_number_is_read_as_it_is_written(style):
    for value in range(1, 1200):
        assert read_numeral(str(Numeral(style, value)))[Numeral(style, value)]


@pytest.mark.parametrize(
    ("text", "value", "is_plain"),
    [
        ("( 13 )", 13, True),
        ("— 7 —", 7, True),
        ("[41]", 41, True),
        ("IOO", 100, False),
        ("٢٣", 23, True),
        ("1 5", 15, True),
    ],
)
def test_a_number_is_read_through_its_brackets_and_slips(text, value, is_plain):
    assert read_numeral(text)[Numeral("arabic", value)] is is_plain


@pytest.mark.parametrize("text", ["", "0", "Handbook", "12345", "²"])
def test_other_words_are_no_numbers(text):
    assert read_numeral(text) == {}


def test_the_count_goes_through_misread_and_unprinted_numbers():
    found = paginated(numbered_pages([None, None, "iii", "iv", "v", None, None, 2, 3, 9, "S", None, 7, 8, None]))
    assert found.labels == ["i", "ii", "iii", "iv", "v", "vi", "1", "2", "3", "4", "5", "6", "7", "8", "9"]
    assert found.breaks == []


def test_a_plate_and_its_blank_back_are_not_counted():
    plate = page_of(
        region("caption", ["The hive."], 1300),
        non_text_regions=[NonTextRegion(box_outline(9, 9, 900, 1200), "picture")],
    )
    pages = numbered_pages([10, 11, 12, None, 14, 15, 16])
    found = paginated([*pages[:3], plate, page_of(), *pages[3:]])
    assert (found.labels, found.breaks) == (["10", "11", "12", None, None, "13", "14", "15", "16"], [])


def test_a_number_within_a_running_title_counts():
    titles = ["20 A HISTORY", "OF BEES 21", "22 A HISTORY", "OF BEES 23"]
    assert paginated([text_page(seed, None, title) for seed, title in enumerate(titles)]).labels == [
        "20",
        "21",
        "22",
        "23",
    ]


def test_counted_leaves_have_a_recto_and_a_verso():
    assert paginated(numbered_pages([4, None, 5, None, 6, None, 7, None])).labels == [
        "4r",
        "4v",
        "5r",
        "5v",
        "6r",
        "6v",
        "7r",
        "7v",
    ]


def test_an_opening_has_two_numbers():
    assert paginated(numbered_pages([4, 6, 8, 10, 12])).labels == ["4-5", "6-7", "8-9", "10-11", "12-13"]


def test_a_lone_number_makes_no_sequence():
    assert paginated(numbered_pages([None, 1887, None])).labels == [None] * 3


@pytest.mark.parametrize("place", range(1, 19))
def test_a_missing_scan_is_found_at_its_place(place):
    numbers = [number for number in range(30, 50) if number != 30 + place]
    found = paginated(numbered_pages(numbers))
    assert (found.labels, breaks_of(found)) == (list(map(str, numbers)), [("gap", place)])
    assert f"between {place - 1}.xml and {place}.xml" in found.breaks[0].message


@pytest.mark.parametrize("seed", range(25))
def test_two_swapped_pages_are_named_and_keep_their_own_numbers(seed):
    rng = np.random.default_rng(seed)
    first = int(rng.integers(2, 16))
    second = first + int(rng.choice([1, 1, 2, rng.integers(3, 12)]))
    numbers = list(range(30, 60))
    numbers[first], numbers[second] = numbers[second], numbers[first]
    found = paginated(numbered_pages(numbers))
    assert (found.labels, breaks_of(found)) == (list(map(str, numbers)), [("order", first), ("order", second)])


def test_one_number_shows_that_two_neighbours_are_swapped():
    assert breaks_of(paginated(numbered_pages([30, 31, 32, 34, None, 35, 36, 37]))) == [("order", 3)]


def test_a_half_read_number_does_not_fill_a_gap():
    numbers = [*range(4, 8), *range(9, 18), 8, *range(19, 24)]
    assert breaks_of(paginated(numbered_pages(numbers))) == [("gap", 4)]


def test_a_page_that_was_scanned_twice_is_a_repeat():
    pages = numbered_pages(range(30, 40))
    assert breaks_of(paginated([*pages[:5], *pages[4:]])) == [("repeat", 5)]


def test_a_second_scan_without_a_number_is_told_by_its_text():
    pages = numbered_pages([None] * 6)
    assert breaks_of(paginated([*pages[:4], *pages[3:]])) == [("repeat", 4)]


def test_a_new_count_is_no_break():
    numbers = [*range(60, 68), *range(1, 8)]
    found = paginated(numbered_pages(numbers))
    assert (found.labels, found.breaks) == (list(map(str, numbers)), [])
