"""Training crops: where they fall, and that their labels stay true."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    box_line,
)
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet import Page, Region
from ocrd_linedet.geometry.polylines import box_outline
from ocrd_linedet.inference.registry import create_architecture
from ocrd_linedet.preprocessing.contrast import Contrast
from ocrd_linedet.training.augmentation.photometric import put_on_paper
from ocrd_linedet.training.augmentation.warp import random_warp
from ocrd_linedet.training.corpus import prepare_page
from ocrd_linedet.training.places import Places

pytestmark = pytest.mark.slow


@given(st.integers(0, 10_000), st.sampled_from([0.2, 0.7, 1.5]))
def test_labels_move_with_the_pixels(seed, scale):
    page = np.zeros((600, 600, 3), np.uint8)
    page[300:320, 260:280] = 255
    warp = random_warp(np.random.default_rng(seed), np.array([290.0, 300]), scale, (160, 128))
    weights = warp.pixels(page, (0, 0, 0))[..., 0]
    centre = [np.average(axis + 0.5, weights=weights) for axis in np.indices(weights.shape)[::-1]]
    assert warp.to_crop(np.array([[270.0, 310]]))[0] == pytest.approx(centre, abs=0.6)


@pytest.mark.parametrize(("dashes", "least", "most"), [(1, 0.04, 0.2), (12, 0.5, 0.7)])
def test_slight_lines_are_drawn_more_often_but_a_single_one_does_not_fill_the_batches(dashes, least, most):
    pixels = np.full((3000, 600, 3), 230, np.uint8)
    rows = [box_line(20, top, 580, top + 16) for top in range(10, 2000, 20)]
    for line in rows:
        top = int(line.outline[:, 1].min())
        pixels[top + 4 : top + 12, 20:580:3] = 30
    marks = [box_line(left, 2800, left + 20, 2816) for left in range(200, 200 + 22 * dashes, 22)]
    pixels[2810, 200 : 200 + 22 * dashes : 3] = 30
    page = prepare_page(pixels, Page(600, 3000, regions=[Region(box_outline(0, 0, 600, 3000), rows + marks)]), 1.0)
    chosen = Places([page], replace(create_architecture("linenet", {}).recipe(), on_slight_lines=0.6), (), 0)
    rng = np.random.default_rng(0)
    places = [chosen.any_place(rng)[1] for _ in range(400)]
    aimed = [place for place in places if place is not None]
    assert least < len(aimed) / len(places) < most
    assert all(2800 <= y <= 2816 for _, y in aimed)


def test_real_paper_brings_its_stains_but_not_its_writing():
    other = np.full((60, 120, 3), 200, np.uint8)
    other[10:50, 10:50], other[28:31, 70:110] = 180, 110
    laid = put_on_paper(np.zeros(other.shape, np.float32), other, Contrast(np.full(3, 200, np.float32), 100))
    assert (laid[30, 30, 0], laid[:, 60:].max()) == pytest.approx((0.2, 0))


def test_a_pages_scale_is_that_of_most_of_its_writing():
    text = [box_line(10, y, 590, y + 40) for y in (10, 110)]
    glosses = [box_line(x, 70, x + 50, 85) for x in range(10, 500, 100)]
    page = Page(600, 200, [Region(box_outline(0, 0, 600, 200), text + glosses)])
    assert prepare_page(np.full((200, 600, 3), 255, np.uint8), page, 1.0).line_height == pytest.approx(40)
