import itertools

import numpy as np
import pytest
import shapely
from helpers import box_line, points
from hypothesis import given
from hypothesis import strategies as st
from ocrd_validators.page_validator import PARENT_SLACK, make_line, make_poly
from PIL import Image, ImageOps

from ocrd_linedet import Line
from ocrd_linedet.geometry.cheapest_paths import cheapest_paths
from ocrd_linedet.geometry.fitting import Frame
from ocrd_linedet.geometry.orientation import Orientation
from ocrd_linedet.geometry.polylines import area, box_outline, length, line_height, line_heights, simplify, subdivide
from ocrd_linedet.geometry.raster import many_values_at, rasterise, union, values_at
from ocrd_linedet.geometry.seams import Band, carve_outlines
from ocrd_linedet.geometry.shapes import areas_and_repairs, as_area, as_areas, best_ious, repair_outline
from ocrd_linedet.layout import map_lines

BOW_TIE = points("0,0 10,10 10,0 0,10")


def shapes(least, most=9):
    coordinate = st.integers(-80, 480).map(lambda quarters: quarters / 4)
    return st.lists(st.tuples(coordinate, coordinate), min_size=least, max_size=most).map(np.array)


def test_height_is_measured_across_the_writing():
    line = box_line(0, 0, 200, 20)
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    assert line_height(line) == 20
    assert line_height(line.mapped(lambda shape: shape @ turn)) == pytest.approx(20)
    assert line_height(Line(np.empty((0, 2)))) == 0


@given(shapes(2))
def test_subdividing_keeps_the_path(path):
    fine = subdivide(path, 7)
    assert length(fine) == pytest.approx(length(path))
    assert np.hypot(*np.diff(fine, axis=0).T).max() <= 7 + 1e-9
    assert simplify(fine, 1)[[0, -1]].tolist() == path[[0, -1]].tolist()


def test_left_and_top_edges_are_in_and_the_others_out():
    mask = rasterise(box_outline(2, 3, 12, 13), 100, 100)
    assert (mask.left, mask.top, mask.pixels.shape, mask.pixels.all()) == (2, 3, (10, 10), True)


@given(shapes(3))
def test_pixels_follow_the_even_odd_rule(outline):
    page = union([rasterise(outline, 100, 90)], 100, 90)
    y, x = np.indices(page.shape) + np.array([1e-9, 1e-5])[:, None, None]
    inside = np.zeros(page.shape, bool)
    for (x1, y1), (x2, y2) in zip(outline, np.roll(outline, 1, axis=0), strict=True):
        if y1 != y2:
            inside ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    assert (page == inside).all()


@given(shapes(3), shapes(3))
def test_shared_pixels_equal_those_of_whole_pages(one, other):
    first, second = rasterise(one, 100, 100), rasterise(other, 100, 100)
    assert first.shared_pixels(second) == (union([first], 100, 100) & union([second], 100, 100)).sum()


def test_a_self_crossing_outline_keeps_both_lobes():
    areas, repaired = areas_and_repairs([BOW_TIE, box_outline(0, 0, 5, 5), BOW_TIE[:1], points("0,0 1,1 2,2")])
    assert (shapely.area(areas).tolist(), repaired) == ([50, 25, 0, 0], 1)
    assert area(repair_outline(BOW_TIE)) == 100


@pytest.mark.parametrize("tag", range(1, 9))
def test_orientation_agrees_with_pillow_and_can_be_undone(tag):
    pixels = np.arange(6, dtype=np.uint8).reshape(2, 3)
    image = Image.fromarray(pixels)
    image.getexif()[274] = tag
    orientation = Orientation.from_exif(tag)
    turned = orientation.pixels(pixels)
    assert turned.tolist() == np.asarray(ImageOps.exif_transpose(image)).tolist()
    x, y = orientation.undo(np.array([[0.5, 1.5]]), orientation.size((3, 2)))[0].astype(int)
    assert pixels[y, x] == turned[1, 0]
    for second in map(Orientation.from_exif, range(1, 9)):
        assert orientation.then(second).pixels(pixels).tolist() == second.pixels(turned).tolist()


@given(shapes(3), shapes(2, 4), st.sampled_from(["0,0 100,0 100,100 0,100", "0,0 100,7 93,100 50,40 4,91"]))
def test_any_line_is_fitted_so_that_core_accepts_it(outline, baseline, border):
    frame = Frame(points(border))
    line = frame.fit_line(Line(outline, baseline))
    if line is None:
        assert as_area(outline).intersection(frame.area.buffer(-5)).area < 1
        return
    region = make_poly(frame.outline_holding(as_area(line.outline), as_areas([line.outline])).tolist())
    polygon = make_poly(line.outline.tolist())
    assert region.within(make_poly(points(border).tolist()).buffer(PARENT_SLACK))
    assert polygon.within(region.buffer(PARENT_SLACK))
    assert make_line(line.baseline.tolist()).within(polygon.buffer(PARENT_SLACK))
    assert (line.outline == line.outline.round()).all()


def test_a_cut_baseline_keeps_its_direction():
    line = box_line(50, 10, 150, 30)
    line.baseline = line.baseline[::-1]
    assert Frame(box_outline(0, 0, 100, 100)).fit_line(line).baseline.tolist() == [[100, 25], [50, 25]]


def test_a_line_thinner_than_a_pixel_keeps_a_plain_outline():
    line = Frame(box_outline(0, 0, 100, 100)).fit_line(box_line(10, 10.1, 60, 10.3))
    assert shapely.Polygon(line.outline).bounds == (9, 9, 61, 11)


@given(st.lists(st.integers(1, 5), min_size=1, max_size=4), st.integers(0, 1000))
def test_paths_are_the_cheapest(lengths, seed):
    costs = np.random.default_rng(seed).random((sum(lengths), 4), np.float32)
    cuts = np.cumsum(lengths)[:-1]
    for own, path in zip(np.split(costs, cuts), np.split(cheapest_paths(costs, np.array(lengths)), cuts), strict=True):
        allowed = [way for way in itertools.product(range(4), repeat=len(own)) if (np.abs(np.diff(way)) <= 1).all()]
        totals = {way: own[range(len(own)), way].sum() + 0.02 * np.abs(np.diff(way)).sum() for way in allowed}
        assert totals[tuple(path)] == pytest.approx(min(totals.values()), abs=1e-5)


def test_an_outline_goes_round_an_accent_and_a_descender():
    ink = np.zeros((100, 200), np.float32)
    ink[35:38, 60:66] = ink[48:57, 120:123] = 1
    x = np.arange(20.0, 180, 2)
    (outline,) = carve_outlines(
        [Band(np.column_stack([x, np.full_like(x, 50)]), np.full_like(x, 14), np.full_like(x, 6))], ink
    )
    covered = union([rasterise(outline - 0.5, 200, 100)], 200, 100)
    assert covered[ink > 0].all()
    assert area(outline) < 1.2 * 160 * 20


def test_each_area_gets_its_best_iou():
    areas = as_areas([box_outline(0, 0, 10, 10), box_outline(50, 50, 60, 60)])
    assert best_ious(areas, as_areas([box_outline(0, 0, 10, 20), box_outline(0, 0, 8, 10)])).tolist() == [0.8, 0]
    assert best_ious(areas, as_areas([])).tolist() == [0, 0]


@given(st.lists(st.lists(st.tuples(st.integers(0, 90), st.integers(0, 90)), min_size=6, max_size=9), min_size=1))
def test_lines_are_measured_and_fitted_together_as_they_are_alone(shapes):
    lines = [Line(np.array(own[2:], float), np.array(own[:2] + own[4:5], float)) for own in shapes]
    assert line_heights(lines) == pytest.approx([line_height(line) for line in lines])
    frame = Frame(box_outline(0, 0, 80, 80))
    for together, alone in zip(frame.fit_lines(lines), map(frame.fit_line, lines), strict=True):
        np.testing.assert_equal(together and vars(together), alone and vars(alone))


@pytest.mark.parametrize(("shape", "count"), [((30, 40), 70_000), ((2, 40_000), 50)])
def test_many_values_are_those_of_the_plain_lookup(shape, count):
    rng = np.random.default_rng(0)
    image = rng.integers(0, 256, shape, np.uint8)
    y, x = (rng.uniform(-5, side + 5, (3, count)).astype(np.float32) for side in shape)
    assert np.array_equal(many_values_at(image, x, y), values_at(image, x, y))


@given(st.lists(st.tuples(shapes(0), st.none() | shapes(2)), max_size=4))
def test_lines_move_together_as_they_do_alone(paths):
    def move(points):
        return points[:, ::-1] * 2 + 1

    def listed(line):
        return line.outline.tolist(), None if line.baseline is None else line.baseline.tolist(), line.id

    lines = [Line(outline.reshape(-1, 2), baseline, id=str(n)) for n, (outline, baseline) in enumerate(paths)]
    assert list(map(listed, map_lines(lines, move))) == [listed(line.mapped(move)) for line in lines]
