from dataclasses import replace
from itertools import product

import cv2
import numpy as np
import pytest
import shapely
import torch
from helpers import box_line

from ocrd_linedet import Line
from ocrd_linedet.architectures.arunet.architecture import ARUNetArchitecture
from ocrd_linedet.architectures.arunet.config import ARUNetConfig
from ocrd_linedet.architectures.arunet.graph_cut import cheapest_labels, total_cost
from ocrd_linedet.architectures.arunet.interline import estimate_spacings
from ocrd_linedet.architectures.arunet.network import ARUNet
from ocrd_linedet.architectures.arunet.postprocessor import find_line_candidates
from ocrd_linedet.architectures.arunet.second_stage import second_stage
from ocrd_linedet.architectures.arunet.superpixels import delaunay_edges, find_superpixels
from ocrd_linedet.architectures.arunet.targets import BASELINE, OTHER, SEPARATOR, draw_targets
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.geometry.polylines import box_outline, line_height, rotation, upwards
from ocrd_linedet.preprocessing.view import View

pytestmark = pytest.mark.slow


def perfect_maps(lines):
    labels = draw_targets(lines, 600, 600, 2)
    return [cv2.GaussianBlur((labels == label).astype(np.float32), (0, 0), 0.8) for label in (BASELINE, SEPARATOR)]


def assert_same_baselines(found, lines, tolerance=9):
    assert len(found) == len(lines)
    true = np.array([shapely.linestrings(line.baseline) for line in lines])
    for baseline in found:
        assert shapely.hausdorff_distance(shapely.linestrings(baseline), true).min() < tolerance


def test_the_targets_of_algorithm_1():
    labels = draw_targets([box_line(20, 5.5, 180, 25.5), box_line(20, 35.5, 180, 55.5)], 200, 100, 2)
    assert labels[17:24, 100].tolist() == [OTHER] * 2 + [BASELINE] * 3 + [OTHER] * 2
    # Each separator is as long as the distance between the lines, and is drawn over the baseline.
    assert np.flatnonzero(labels[:, 20] == SEPARATOR).tolist() == list(range(4, 67))


def test_superpixels_keep_their_distance():
    probabilities = perfect_maps([box_line(20, 20, 400, 40)])[0]
    gaps = np.diff(np.sort(find_superpixels(probabilities, 0.2, 10)[:, 0]))
    assert 10 <= gaps.min() <= gaps.max() <= 21


@pytest.mark.parametrize("spacing", [16, 32, 64])
def test_the_interline_distance_is_measured(spacing):
    places = np.array(list(product(range(0, 400, 11), range(0, 500, spacing))), float)
    places[:, 1] += np.random.default_rng(0).normal(0, spacing / 20, len(places))  # a perfect comb has equal overtones
    measured = estimate_spacings(places, np.zeros(len(places)), delaunay_edges(places))
    assert np.median(measured) == spacing


@pytest.mark.parametrize("seed", range(15))
def test_the_graph_cut_is_exact_for_two_labels(seed):
    rng = np.random.default_rng(seed)
    data, pairwise = rng.integers(0, 6, (8, 2)).astype(float), 1 - np.eye(2)
    edges = delaunay_edges(rng.random((8, 2)))
    best = min(total_cost(np.array(labels), data, edges, pairwise) for labels in product((0, 1), repeat=8))
    assert total_cost(cheapest_labels(data, edges, pairwise), data, edges, pairwise) == best


@pytest.mark.parametrize(("degrees", "bend"), [(0, 0), (37, 0), (90, 0), (160, 0), (0, 25), (60, 25)])
def test_turned_and_curved_lines_come_back(degrees, bend):
    x = np.linspace(-170, 170, 35)
    paths = [np.column_stack([x, y + bend * (x / 170) ** 2]) for y in range(-100, 101, 32)]
    level = [Line(np.vstack([path - (0, 15), path[::-1] + (0, 5)]), path) for path in paths]
    lines = [line.mapped(lambda points: points @ rotation(np.radians(degrees)) + 300) for line in level]
    assert_same_baselines(second_stage(*perfect_maps(lines), ARUNetConfig()), lines)


def test_a_gap_is_bridged_but_a_separator_or_a_region_border_is_not():
    whole = [box_line(50, y, 550, y + 20) for y in range(100, 400, 32)]
    halves = [box_line(left, y, left + 245, y + 20) for y in range(100, 400, 32) for left in (50, 305)]
    broken, separators = perfect_maps(halves)
    ends = perfect_maps(whole)[1]
    assert_same_baselines(second_stage(broken, ends, ARUNetConfig()), whole)
    assert_same_baselines(second_stage(broken, separators, ARUNetConfig()), halves)
    regions = [box_outline(0, 0, 300, 600), box_outline(300, 0, 600, 600)]
    assert_same_baselines(second_stage(broken, ends, ARUNetConfig(), regions), halves)


def test_the_papers_separators_reach_a_far_neighbour():
    lines = [box_line(20, 105.5, 180, 125.5), box_line(20, 205.5, 180, 225.5)]
    lengths = [(draw_targets(lines, 200, 400, limit)[:170, 20] == SEPARATOR).sum() for limit in (2, 0)]
    assert lengths == pytest.approx([43, 101], abs=1)


def test_a_line_with_a_single_superpixel_is_kept_on_request():
    lines = [*(box_line(50, y, 400, y + 20) for y in range(100, 400, 32)), box_line(500, 100, 514, 120)]
    maps = perfect_maps(lines)
    assert_same_baselines(second_stage(*maps, ARUNetConfig()), lines[:-1])
    assert_same_baselines(second_stage(*maps, ARUNetConfig(keep_short_lines=True)), lines)


def test_waves_need_the_fifth_degree():
    x = np.linspace(40, 560, 105)
    paths = [np.column_stack([x, y + 14 * np.sin(x / 52)]) for y in range(150, 450, 32)]
    lines = [Line(np.vstack([path - (0, 15), path[::-1] + (0, 5)]), path) for path in paths]
    assert_same_baselines(second_stage(*perfect_maps(lines), ARUNetConfig(max_degree=5)), lines)
    with pytest.raises(AssertionError):
        assert_same_baselines(second_stage(*perfect_maps(lines), ARUNetConfig()), lines)


@pytest.mark.parametrize(("variant", "millions"), [("u", 2.16), ("ru", 4.13), ("aru", 4.14), ("laru", 6.25)])
def test_the_variants_have_the_papers_sizes(variant, millions):
    network = ARUNet(ARUNetConfig(variant=variant))
    assert sum(weight.numel() for weight in network.parameters()) / 1e6 == pytest.approx(millions, abs=0.01)
    assert network(torch.zeros(2, 1, 70, 45)).shape == (2, 3, 70, 45)


def test_the_deconvolutions_start_as_nearest_neighbour_and_are_trained():
    fixed, trained = (ARUNet(ARUNetConfig(widths=(4, 8), scales=3, trained_upsampling=own)) for own in (False, True))
    trained.load_state_dict(fixed.state_dict(), strict=False)
    image = torch.randn(1, 1, 70, 45, generator=torch.Generator().manual_seed(0))
    assert torch.allclose(fixed(image), trained(image), atol=1e-5)
    trained(image).square().sum().backward()
    assert all(layer.kernel.grad.any() for layer in trained.enlarge_features)


def test_traced_ends_lie_where_the_lines_end():
    lines = [box_line(50, y, 300 + y % 23, y + 20) for y in range(100, 400, 32)]
    assert_same_baselines(second_stage(*perfect_maps(lines), ARUNetConfig(trace_ends=True)), lines, tolerance=2)


@pytest.mark.parametrize("degrees", [0, 30, 90, -90])
def test_bodies_give_each_line_its_height_and_its_top(degrees):
    level = [
        box_line(150, 200, 450, 232),
        *(box_line(150, y, 450, y + 12) for y in (250, 262, 274)),
        box_line(150, 300, 156, 312),
    ]
    lines = [line.mapped(lambda points: (points - 300) @ rotation(np.radians(degrees)).T + 300) for line in level]
    labels = draw_targets(lines, 600, 600, 2, bodies=True)
    maps = np.array([cv2.GaussianBlur((labels == label).astype(np.float32), (0, 0), 0.7) for label in range(4)])
    view = View.of(PageImage(np.full((600, 600, 3), 255, np.uint8)), 1)
    found = find_line_candidates(maps, view, [], ARUNetConfig(bodies=True, second_stage=False, threshold=0.4))
    assert len(found) == len(lines)
    for line in lines:
        band = min(
            (candidate.band for candidate in found),
            key=lambda band: np.hypot(*(band.baseline.mean(0) - line.baseline.mean(0))),
        )
        assert band.height == pytest.approx(line_height(line), abs=2)
        assert band.up @ upwards(line.baseline) > 0.95 or line is lines[-1]  # a single figure shows no direction


def test_a_network_with_bodies_starts_from_one_without():
    config = ARUNetConfig(widths=(4, 8), scales=2)
    weights = ARUNet(config).state_dict()
    network = ARUNetArchitecture(replace(config, bodies=True)).pretrained(weights)[1]
    assert network(torch.zeros(1, 1, 32, 32)).shape[1] == 4
    assert torch.equal(network.features.down[0].entry.weight, weights["features.down.0.entry.weight"])
    with pytest.raises(ValueError, match="does not fit"):
        ARUNetArchitecture(replace(config, widths=(4, 16))).pretrained(weights)
