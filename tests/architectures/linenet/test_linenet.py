from dataclasses import replace

import numpy as np
import pytest
import torch
from helpers import DATA, SAMPLE, assert_same_lines, box_line
from scipy.special import logit

from ocrd_linedet import Line, LinedetError, load_detector
from ocrd_linedet.architectures import tiling
from ocrd_linedet.architectures.linenet.centre_map import draw_centres
from ocrd_linedet.architectures.linenet.config import LineNetConfig
from ocrd_linedet.architectures.linenet.decoding.centre_lines import find_centre_candidates
from ocrd_linedet.architectures.linenet.maps import BODY, HEADING, MAP_COUNT, PROBABILITY_COUNT, RIDGE, SIZE
from ocrd_linedet.architectures.linenet.passes.outputs import Plane, output_planes
from ocrd_linedet.architectures.linenet.passes.overlaps import merge_passes
from ocrd_linedet.architectures.linenet.passes.prediction import Prediction
from ocrd_linedet.architectures.linenet.passes.search import search_working_pass
from ocrd_linedet.architectures.linenet.postprocessor import (
    decode_lines,
    find_candidates,
)
from ocrd_linedet.architectures.linenet.structure_maps import PLANE_COUNT
from ocrd_linedet.architectures.linenet.targets import HEADING_WEIGHT, RIDGE_WEIGHT, draw_targets
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.formats.migrations import migrate_settings
from ocrd_linedet.inference.backends import torch_network
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.runtime import apply_settings, open_runtime
from ocrd_linedet.layout import Selection
from ocrd_linedet.preprocessing.contrast import measure_contrast
from ocrd_linedet.preprocessing.view import View
from ocrd_linedet.preprocessing.viewport import Viewport

PAPER = np.full((320, 480, 3), 230, np.uint8)


def predicted(maps, viewport=None):
    return Prediction(viewport or Viewport(1), View(PAPER, measure_contrast(PAPER)), np.eye(2, 3), maps[:MAP_COUNT])


def decoded(maps):
    lines = decode_lines(predicted(maps), LineNetConfig(), 0.5).lines
    return sorted(lines, key=lambda line: (round(line.baseline[0, 1] / 20), line.baseline[0, 0]))


def test_perfect_maps_give_the_lines_back():
    x = np.linspace(30, 430, 41)
    wave = np.column_stack([x, 150 + 20 * np.sin(x / 50)])
    slope = np.array([[40.0, 220], [200, 300]])
    bent = [Line(np.vstack([path - (0, 15), path[::-1] + (0, 5)]), path) for path in (wave, slope)]
    lines = [box_line(20, 21, 200, 41), box_line(200, 21, 400, 41), box_line(20, 61, 32, 81), *bent]
    found = decoded(draw_targets(lines, 480, 320, 20))
    assert_same_lines(found, lines, min_iou=0.75)
    assert np.abs(found[2].baseline - lines[2].baseline).max() <= 2
    assert np.abs(np.interp(x[2:-2], *found[3].baseline.T) - wave[2:-2, 1]).max() <= 1.5


def test_a_faded_stretch_is_bridged_but_a_marked_gap_is_not():
    maps = draw_targets(
        [box_line(20, 21, 400, 41), box_line(20, 81, 200, 101), box_line(220, 81, 400, 101)], 480, 320, 20
    )
    maps[RIDGE, :30, 100:112] = 0
    assert [round(np.ptp(line.baseline[:, 0]), -1) for line in decoded(maps)] == [380, 180, 180]


@pytest.mark.parametrize(("ridge", "ends"), [(0.7, [20, 400]), (0.3, [80, 340])])
def test_the_faint_ends_of_a_ridge_are_trimmed(ridge, ends):
    maps = draw_targets([box_line(20, 21, 400, 41)], 480, 320, 20)
    for columns in (slice(40), slice(170, None)):
        maps[RIDGE, :, columns] *= ridge
    (trace,) = find_candidates(maps, 10)
    assert 2 * trace.x[[0, -1]] == pytest.approx(ends, abs=5)


def test_confidence_falls_with_the_ridge():
    maps = draw_targets([box_line(20, 21 + 40 * row, 400, 41 + 40 * row) for row in range(3)], 480, 320, 20)
    maps[RIDGE, 30:50] *= 0.8
    maps[RIDGE, 50:] *= 0.3
    strong, weaker = decoded(maps)
    assert 1 >= strong.confidence > weaker.confidence > 0.5
    (rejection,) = decode_lines(predicted(maps), LineNetConfig(), 0.5).rejections
    assert (rejection.stage, rejection.reason, rejection.line.confidence < 0.5) == ("scorer", "low confidence", True)
    assert rejection.line.baseline[[0, -1]] == pytest.approx(np.array([[20, 116], [400, 116]]), abs=3)


def test_a_duplicate_below_a_line_is_dropped_but_a_small_gloss_is_kept():
    line, gloss = box_line(20, 101, 400, 121), box_line(250, 93, 330, 103)
    maps = draw_targets([line, gloss], 480, 320, 20)
    maps[RIDGE, 62:65, 30:50] = [[0.6], [0.9], [0.6]]  # 10 pixels below the baseline
    assert len(find_candidates(maps, 10)) == 3
    assert_same_lines(sorted(decoded(maps), key=lambda own: own.baseline[0, 0]), [line, gloss], min_iou=0.5)


def test_a_page_is_measured_again_once_it_is_the_right_way_up():
    def run(viewport):
        maps = np.zeros((MAP_COUNT, 40, 40), np.float32)
        seen_height = 40 * viewport.scale * (1 if viewport.angle else 1.25)
        maps[BODY], maps[SIZE] = 1, np.log(seen_height / 20)
        maps[HEADING, ::2, ::2], maps[HEADING, 1::2, ::2] = 1 if viewport.angle else -1, 1
        return predicted(maps, viewport)

    viewport = search_working_pass((3000, 4000), run)[1].viewport
    assert (viewport.scale, viewport.angle) == pytest.approx((0.5, np.pi))


def test_a_probe_that_wrongly_sees_sideways_writing_does_not_turn_the_page_over():
    def run(viewport):
        maps = np.zeros((MAP_COUNT, 40, 40), np.float32)
        maps[BODY], maps[SIZE] = 1, np.log(40 * viewport.scale / 20)
        is_sideways = viewport.scale < 0.2 or abs(np.sin(viewport.angle)) > 0.5
        maps[HEADING, ::2, 1::2], maps[HEADING, 1::2, ::2] = 0.1 * is_sideways, -1 if is_sideways else 1
        return predicted(maps, viewport)

    assert search_working_pass((3000, 4000), run)[1].viewport.angle == 0


@pytest.mark.parametrize("height", [8, 20, 45, 300])
def test_the_scale_brings_any_writing_to_the_models_height(height):
    def run(viewport):
        maps = np.zeros((MAP_COUNT, 40, 40), np.float32)
        maps[BODY], maps[SIZE] = height * viewport.scale > 3, np.log(height * viewport.scale / 20)
        return predicted(maps, viewport)

    assert search_working_pass((1200, 1800), run)[1].viewport.scale * height == pytest.approx(20, rel=0.1)


@pytest.fixture(scope="module")
def pixels():
    return PageImage(SAMPLE).scaled(0.5)


def ridge(maps):
    return torch.as_tensor(maps[RIDGE]).sigmoid().numpy()


def plain_output(model, crop):
    with torch.no_grad():
        return torch_network.instantiate(model)[1].eval()(torch.from_numpy(crop).permute(2, 0, 1)[None].contiguous())[0]


@pytest.mark.parametrize(("dtype", "tolerance"), [(torch.float32, 1e-3), (torch.bfloat16, 0.1)])
def test_the_tuned_network_agrees_with_the_plain_one(pixels, monkeypatch, dtype, tolerance):
    monkeypatch.setattr(torch_network, "inference_dtype", lambda _: dtype)
    model = load_model("linenet")
    crop = measure_contrast(pixels).normalise(pixels[150:246, :128])
    plain, (tuned,) = plain_output(model, crop), torch_network.TorchNetwork(model)([crop])
    assert ridge(plain).max() > 0.7
    assert np.abs(ridge(tuned) - ridge(plain)).max() < tolerance


@pytest.mark.parametrize("name", ["linenet", DATA / "format1.safetensors"])
def test_every_map_in_8_bits_follows_the_plain_network(pixels, name):
    model, crop = load_model(name), measure_contrast(pixels).normalise(pixels[:544, :672])
    network = open_runtime(apply_settings(model, {"int8": True})).predict
    plain, (fast,) = plain_output(model, crop).numpy(), network([crop])
    assert (network.number_format, fast.shape) == ("int8", plain.shape)
    # In 8 bits the lengths end at 8/3 and the heading at 1.6. They go beyond only on blank paper, where none is read.
    limits = [8] * PROBABILITY_COUNT + [8 / 3] * (HEADING - PROBABILITY_COUNT) + [1.6] + [8] * len(plain)
    for own, wanted, limit in zip(fast, plain, limits, strict=False):
        assert np.corrcoef(own.ravel(), wanted.clip(-limit, limit).ravel())[0, 1] > 0.97
    on_ridge, also = ridge(plain) > 0.5, ridge(fast) > 0.5
    assert (on_ridge & also).sum() / (on_ridge | also).sum() > 0.94
    assert np.abs(fast - plain)[PROBABILITY_COUNT:MAP_COUNT, on_ridge].mean() < 0.03


@pytest.mark.parametrize("int8", [True, False])
@pytest.mark.parametrize("settings", [{"widths": [16, 32, 64, 96, 64]}, {"depths": [1, 1, 1, 2]}, {"depths": [2] * 4}])
def test_weights_that_do_not_fit_the_settings_are_refused(settings, int8):
    with pytest.raises(LinedetError, match=r"linenet\.safetensors: not a usable linenet model"):
        load_detector(settings=settings | {"int8": int8})


def test_the_strips_of_the_8_bit_network_leave_no_trace(pixels):
    crop = measure_contrast(pixels).normalise(pixels[:256, :320])
    # The same picture, with paper as far as the network sees; the borders between its strips lie elsewhere.
    short, tall = open_runtime(load_model("linenet")).predict(
        [np.pad(crop, ((0, below), (0, 0), (0, 0))) for below in (416, 736)]
    )
    assert np.array_equal(short[:, :128], tall[:, :128])
    assert ridge(short).max() > 0.9


def test_a_line_of_unknown_top_teaches_a_baseline_only_where_it_lies_level():
    level = replace(box_line(20, 40, 300, 60), baseline=np.array([[300.0, 50], [20, 50]]))
    steep = replace(box_line(390, 40, 410, 280), baseline=np.array([[400.0, 40], [400, 280]]))
    targets = draw_targets([], 480, 320, 20, [level, steep])
    (line,) = decoded(targets)
    assert line.baseline[[0, -1]] == pytest.approx(np.array([[20, 54], [300, 54]]), abs=2)
    assert targets[RIDGE_WEIGHT, 25, 80] >= 1
    assert targets[RIDGE_WEIGHT, 80, 200] == targets[HEADING_WEIGHT, 24, 80] == 0


@pytest.mark.parametrize("is_flipped", [True, False])
def test_writing_that_is_upside_down_teaches_a_baseline_below_its_small_letters(is_flipped):
    on_top = np.array([[20.0, 45], [300, 45]])
    line = replace(box_line(20, 40, 300, 60), baseline=on_top if is_flipped else on_top[::-1])
    (found,) = decoded(draw_targets([line], 480, 320, 20, is_flipped=is_flipped))
    assert found.baseline[[0, -1]] == pytest.approx(np.array([[20, 52.6], [300, 52.6]]), abs=2)


def test_tiles_leave_no_seam(pixels):
    arguments = pixels, measure_contrast(pixels).normalise, open_runtime(load_model("linenet")).predict, 32, 2
    whole = tiling.predict_in_tiles(*arguments)
    tiled = tiling.predict_in_tiles(*arguments, side=360)
    assert tiled.shape == whole.shape == (MAP_COUNT + PLANE_COUNT + 1, 288, 350)
    assert np.abs(ridge(tiled) - ridge(whole)).max() < 0.15


def test_the_first_calibrated_models_keep_their_confidences():
    stored = dict.fromkeys(["bias", "ridge", "body", "marks", "length", "off_size", "faint", "facing_strip"], 0)
    config = LineNetConfig(**migrate_settings("linenet", {"confidence_weights": stored | {"bias": 1.0}}))
    (line,) = decode_lines(predicted(draw_targets([box_line(20, 21, 400, 41)], 480, 320, 20)), config, 0.5).lines
    assert line.confidence == pytest.approx(0.731, abs=0.001)


def test_only_slanted_lines_are_taken_from_the_centre_map():
    level, upright = np.array([[20.0, 30], [300, 30]]), np.array([[400.0, 60], [400, 280]])
    maps = np.zeros((MAP_COUNT, 160, 240), np.float32)
    maps[BODY], maps[HEADING, ::2, 1::2] = 1, 1  # the heading points down
    ridge = draw_centres([(level, 20), (upright, 20)], np.ones((160, 240), np.float32))[0]
    prediction = replace(predicted(maps), centre_plane=Plane(logit(ridge.clip(0.001, 0.999))))
    (found,) = find_centre_candidates(prediction, [], may_turn=True)
    assert found.band.baseline[[0, -1]] == pytest.approx(np.array([[395.6, 60], [395.6, 280]]), abs=5)
    assert find_centre_candidates(prediction, [], may_turn=False) == []
    assert find_centre_candidates(prediction, [box_line(390, 55, 410, 285)], may_turn=True) == []


def test_the_lines_of_a_zone_replace_pieces_but_never_cut_a_line_short():
    long, pieces = box_line(0, 0, 600, 20), [box_line(0, 100, 90, 120), box_line(110, 100, 200, 120)]
    start, whole = box_line(0, 0, 200, 20), box_line(0, 100, 200, 120)
    merged = merge_passes(Selection([long, *pieces]), Selection([start, whole]))
    assert merged.lines == [long, whole]
    assert {old.line: old.reason for old in merged.rejections} == dict.fromkeys(pieces, "replaced") | {
        start: "overlaps a line"
    }


@pytest.mark.parametrize("size", [(333, 201), (1700, 90)], ids=["one tile", "two tiles"])
def test_the_way_through_bytes_gives_the_same_maps_as_that_through_floats(size):
    network, part = open_runtime(load_model("linenet")).predict, np.tile(PageImage(SAMPLE).scaled(0.5), (1, 4, 1))
    part = np.ascontiguousarray(part[100 : 100 + size[1], : size[0]])
    view = View(part, measure_contrast(part))
    in_bytes, in_floats = (output_planes(view, predict, 32) for predict in (network, network.__call__))
    assert {plane.raw.dtype.name for plane in in_bytes} == {"int8"}
    assert in_bytes[RIDGE].values(is_logit=True).max() > 0.8
    for own, other in zip(in_bytes, in_floats, strict=True):
        assert np.array_equal(own.values(), other.values())
        assert np.allclose(own.values(is_logit=True), other.values(is_logit=True), atol=1e-6)
