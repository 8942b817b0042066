"""Each metric on cases that can be worked out by hand."""

import numpy as np
import pytest
from helpers import box_line, overlaps_of, points
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet.evaluation.baselines import TrueBaselines, normalise, tolerances
from ocrd_linedet.evaluation.ink import ink_counts
from ocrd_linedet.evaluation.objects import Ranking, judge_lines
from ocrd_linedet.evaluation.order import order_counts
from ocrd_linedet.evaluation.origins import origin_counts
from ocrd_linedet.evaluation.pairing import Overlaps
from ocrd_linedet.evaluation.statistics import interval, resampling_weights, tukey_duckworth
from ocrd_linedet.evaluation.text import (
    edit_distance,
    graphemes,
    line_text_counts,
    page_text_counts,
    sort_in_text_order,
)
from ocrd_linedet.geometry.ink import otsu_ink

A = "0,100 1000,100 / 0,200 1000,200"
SLANTED = "10,100 300,160 620,190 / 20,170 310,225 600,270 / 700,50 700,400 / 760,60 765,380"
BOXES = st.lists(
    st.tuples(st.integers(0, 200), st.integers(0, 200), st.integers(5, 200), st.integers(5, 40)), max_size=8
)


def baselines(text):
    return [points(part) for part in text.split("/") if part]


def rows(*texts):
    return [box_line(0, 20 * index, 100, 20 * index + 20, text) for index, text in enumerate(texts)]


@pytest.mark.parametrize(
    ("true", "found", "precision", "recall"),
    [
        (A, "0,125 1000,125 / 0,225 1000,225", 1, 1),
        (A, "0,50 1000,50 / 0,250 1000,250", 0.5, 0.5),
        (A, "0,100 500,100 / 500,100 1000,100 / 0,200 1000,200", 0.6667, 1),
        (A, "0,100 1000,100", 1, 0.5),
        (A, "0,100 500,100 / 0,200 1000,200", 1, 0.7749),
        ("0,100 1000,100", "0,200 1000,200", 0.7, 0.7),
        (
            "0,100 400,100 / 600,100 1000,100 / 0,160 400,160 / 600,160 1000,160",
            "0,100 1000,100 / 0,160 1000,160",
            0.4303,
            1,
        ),
        (SLANTED, "15,122 610,205 / 600,290 20,185 / 722,40 718,300 / 900,900 930,905", 0.6956, 0.6639),
        ("", "", 1, 1),
        ("", A, 0, 1),
        (A, "", 1, 0),
        (A, "5000,5000 6000,5000", 0, 0),
        ("5,5", "5,5 5,5", 1, 1),
    ],
)
def test_read_vectors(true, found, precision, recall):
    assert TrueBaselines(baselines(true)).precision_recall(baselines(found)) == pytest.approx(
        (precision, recall), abs=5e-5
    )


def test_read_tolerances():
    assert tolerances([normalise(line) for line in baselines(SLANTED)]) == pytest.approx(
        [15.187, 15.187, 15, 14.977], abs=5e-4
    )


@given(BOXES)
def test_a_copy_of_the_truth_is_perfect(boxes):
    lines = [box_line(x, y, x + width, y + height) for x, y, width, height in boxes]
    paths = [line.baseline for line in lines]
    assert judge_lines(overlaps_of(lines, lines)) == (["hit"] * len(lines), ["hit"] * len(lines))
    assert TrueBaselines(paths).precision_recall(paths)[1] == 1
    assert order_counts(overlaps_of(lines, lines))["order_kept"] == max(0, len(lines) - 1)


@given(BOXES, BOXES)
def test_pairs_are_one_to_one_and_the_best_comes_first(first, second):
    overlaps = overlaps_of(*([box_line(x, y, x + w, y + h) for x, y, w, h in boxes] for boxes in (first, second)))
    pairs = overlaps.paired()
    assert len(set(overlaps.true[pairs])) == len(set(overlaps.found[pairs])) == len(pairs)
    assert overlaps.iou[pairs].max(initial=0) == overlaps.iou.max(initial=0) <= 1


def test_each_kind_of_error_is_told_apart():
    found = [
        box_line(0, 0, 100, 20),
        box_line(0, 20, 100, 60),
        box_line(0, 60, 45, 80),
        box_line(55, 60, 100, 80),
        box_line(300, 0, 400, 20),
    ]
    assert judge_lines(overlaps_of(rows(*"abcde"), found)) == (
        ["hit", "merged", "merged", "split", "missed"],
        ["hit", "merged", "split", "split", "false"],
    )


def test_average_precision():
    # By confidence: hit, false, hit at 0.5 only, hit; of four true lines.
    ranking = Ranking([[0.6, 0.9], [0.8, 0.7]], [[1.0, 1.0], [0.0, 0.52]], [2, 2])
    assert ranking.average_precisions(np.ones(2)) == pytest.approx([(1 + 3 / 4 + 3 / 4) / 4] + [(1 + 2 / 4) / 4] * 9)
    assert ranking.average_precisions(np.array([2.0, 0])) == pytest.approx([1] * 10)
    assert ranking.precision_curves(np.array([0, 0.25, 0.5, 0.75, 1]))[0].tolist() == [1, 1, 0.75, 0.75, 0]


def test_equal_confidences_keep_the_files_order():
    assert Ranking([[1, 1]], [[0, 1]], [1]).average_precisions(np.ones(1))[0] == 0.5


@pytest.mark.parametrize(("tolerance", "correct", "misses"), [(10, 1, 1), (40, 2, 0)])
def test_origin_points(tolerance, correct, misses):
    true = [box_line(0, y, 200, y + 20) for y in (0, 100, 200)]
    found = [box_line(5, 0, 200, 20), box_line(40, 100, 200, 120), box_line(500, 0, 600, 20)]
    found[0].baseline = found[0].baseline[::-1]
    assert origin_counts(true, found, overlaps_of(true, found), tolerance) == {
        "origin_true": 3,
        "origin_cost_sum": {10: 3 + 5 / 10, 40: 2 + 45 / 40}[tolerance],
        "origin_hypotheses": 3,
        "origin_correct": correct,
        "origin_misses": misses,
        "origin_failures": 1,
        "origin_false": 1,
    }


def test_diva_and_icdar_counts():
    # Exact; just correct; half of the ink; both extra and missed; one unpaired each; one without ink each.
    true_sizes, found_sizes = np.array([100, 100, 100, 100, 10, 0.0]), np.array([100, 75, 50, 100, 20, 0.0])
    overlaps = Overlaps(np.arange(4), np.arange(4), np.array([100, 75, 50, 50.0]), true_sizes, found_sizes)
    assert ink_counts(overlaps, 0.75, 0.9) == {
        "ink_true_lines": 6,
        "ink_found_lines": 6,
        "ink_correct": 2,
        "ink_extra": 2,
        "ink_missed": 3,
        "ink_shared": 275,
        "ink_union": 480,
        "ink_correct_shared": 175,
        "ink_correct_union": 200,
        "icdar_matches": 1,
    }


def test_a_dark_border_does_not_shift_the_ink_threshold():
    grey = np.array([[0] * 20 + [150, 220, 220, 150]], np.uint8)
    assert otsu_ink(grey, grey > 0)[0, 20:].tolist() == [True, False, False, True]


@pytest.mark.parametrize(
    ("order", "kept", "tau"), [("0123", 3, 1), ("3210", 0, -1), ("2301", 2, -1 / 3), ("013", 2, 1)]
)
def test_reading_order(order, kept, tau):
    true = rows(*"abcd")
    counts = order_counts(overlaps_of(true, [true[int(index)] for index in order]))
    assert (counts["order_kept"], counts["order_neighbours"], counts["tau_sum"]) == (
        kept,
        len(order) - 1,
        pytest.approx(tau),
    )


def test_characters_are_grapheme_clusters_after_normalisation():
    assert graphemes("u\u0364b") == ["u\u0364", "b"]
    true, found = rows("\u017fcho\u0308n u\u0364ber"), rows(" sch\u00f6n\tuber")
    counts = page_text_counts(true, found, "file", "NFKC")
    assert counts == {"cer_page_errors": 1, "cer_page_length": 10, "wer_page_errors": 1, "wer_page_length": 2}
    assert page_text_counts(true, found, "file", "NFC")["cer_page_errors"] == 2


@given(st.text("abc", max_size=40), st.text("abc", max_size=40))
def test_edit_distance_equals_the_textbooks(one, other):
    row = list(range(len(other) + 1))
    for index, letter in enumerate(one, 1):
        previous, row = row, [index]
        for place, theirs in enumerate(other):
            row.append(min(row[-1] + 1, previous[place + 1] + 1, previous[place] + (letter != theirs)))
    assert edit_distance(one, other) == row[-1]


@pytest.mark.parametrize(("order", "expected"), [("file", "cab"), ("top-left", "bac"), ("rows", "abc")])
def test_text_orders(order, expected):
    lines = [box_line(0, 30, 90, 50, "c"), box_line(0, 4, 40, 24, "a"), box_line(50, 0, 90, 20, "b")]
    assert "".join(line.text for line in sort_in_text_order(lines, order)) == expected


def test_unpaired_lines_are_all_errors():
    true = rows("abcd", "ef gh", "ijk")
    found = [box_line(0, 0, 100, 20, "abXd"), box_line(0, 20, 60, 40, "ef"), box_line(500, 0, 600, 20, "zz")]
    counts = line_text_counts(true, found, overlaps_of(true, found), "NFC")
    # The second pair has IoU 0.6: it holds at three of the ten thresholds.
    assert (counts["cer_line_length"], counts["cer_line_errors50"], counts["cer_line_errors75"]) == (
        12,
        1 + 3 + 3 + 2,
        1 + 7 + 3 + 2,
    )
    assert counts["cer_line_errors"] == pytest.approx(0.3 * 9 + 0.7 * 13)
    assert (counts["matched50"], counts["matched75"], counts["matched"]) == (9, 4, pytest.approx(5.5))
    assert (counts["wer_line_length"], counts["wer_line_errors50"]) == (4, 4)


@pytest.mark.parametrize(
    ("one", "other", "count"),
    [
        ([1, 2, 3, 4], [5, 6, 7, 8], 8),
        ([3, 5, 6], [1, 2, 4], 4),
        ([1, 9], [4, 5], 0),
        ([1, 2, 3], [3, 4, 5], 5),
        ([1, 1], [1, 1], 0),
    ],
)
def test_tukey_duckworth(one, other, count):
    assert tukey_duckworth(np.array(one), np.array(other)) == count


def test_the_bootstrap_is_seeded_and_matches_the_normal_interval():
    weights = resampling_weights(400, 2000, seed=1)
    assert (weights == resampling_weights(400, 2000, seed=1)).all()
    assert (weights != resampling_weights(400, 2000, seed=2)).any()
    assert interval(weights @ (np.arange(400) % 2) / 400) == pytest.approx([0.5 - 0.049, 0.5 + 0.049], abs=0.006)
