"""The two engines of the 8-bit network, and the choice between them."""

import platform
import sys

import cv2
import numpy as np
import pytest
import torch
from helpers import SAMPLE, run

from ocrd_linedet.architectures.int8_graph import Int8Graph, Kernel
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.inference import int8_network, onednn_engine
from ocrd_linedet.inference.litert_engine import LiteRTEngine
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.runtime import open_runtime
from ocrd_linedet.preprocessing.contrast import measure_contrast

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="oneDNN is only tried on x86-64")

LONG_RUN = """
import logging, sys
import numpy as np
from ocrd_linedet import Detector
from ocrd_linedet.inference import int8_network

logging.basicConfig()
int8_network.logger.setLevel("DEBUG")
int8_network._LONG_RUN_PIXELS = 5e5
int8_network._may_gain_from_onednn = lambda: True
detector, outlines = Detector(device="cpu"), set()
for _ in range(5):
    outlines.add(np.concatenate([line.outline for line in detector.detect(sys.argv[1]).lines]).tobytes())
    print(int("torch" in sys.modules), end="")
print("", len(outlines))
"""


def test_a_long_run_tries_onednn_once_and_keeps_its_lines():
    result = run(sys.executable, "-c", LONG_RUN, SAMPLE, ONEDNN_MAX_CPU_ISA="AVX2")
    has_torch, different_results = result.stdout.split()
    assert (has_torch[0], has_torch[-1], different_results) == ("0", "1", "1")
    assert result.stderr.count("the same maps") == result.stderr.count("the same maps: True") == 1


@pytest.mark.parametrize("seed", range(4))
def test_both_engines_give_the_same_bits_for_any_weights(seed):
    rng, graph = np.random.default_rng(seed), Int8Graph(3, (-1.5, 2.7))

    def convolved(source, channels, side=3, **options):
        weight = rng.normal(size=(channels, source.layer.channels, side, side)) / source.layer.channels**0.5 / side
        weight[0] = seed % 2  # a dead channel, or one whose products are as large as can be
        mean, variance = rng.normal(size=channels), np.full(channels, rng.uniform(0.05, 1))
        return graph.convolution(source, Kernel(weight, mean, mean, variance), **options)

    fine = convolved(graph.image, 16, stride=2)
    coarse = convolved(convolved(convolved(fine, 24, stride=2), 24, dilation=2), 16, 1, relu=False, added_to=fine)
    merged = graph.sum(graph.doubled(coarse), fine, relu=seed < 2)
    model = graph.finished([graph.depth_to_space(convolved(merged, 8, span=(-8, 127 / 16)), 2)], np.ones(2))
    image = rng.integers(0, 256, (64, 96, 3), np.uint8)
    maps = LiteRTEngine(model)(image)
    assert maps.shape == (2, 64, 96)
    assert len(np.unique(maps)) > 30
    assert np.array_equal(onednn_engine.OneDNNEngine(model)(image), maps)


def without_operators(_model):
    raise AttributeError("no qconv_prepack")


@pytest.mark.parametrize(
    ("error", "seconds", "is_taken"), [(0, 1, True), (1, 1, False), (0, 3, False), (None, 1, False)]
)
def test_onednn_is_taken_only_if_it_is_right_and_faster(monkeypatch, error, seconds, is_taken):
    calls, pixels = [], PageImage(SAMPLE).scaled(0.5)[:384, :384]
    crop, network = measure_contrast(pixels).normalise(pixels), open_runtime(load_model("linenet")).predict
    (wanted,), first = network([crop]), network._engine

    def other(image):
        calls.append(image.shape)
        return first(image) + error

    monkeypatch.setattr(onednn_engine, "OneDNNEngine", without_operators if error is None else lambda _: other)
    monkeypatch.setattr(int8_network, "_timed", lambda run, image: (seconds if run is other else 2, run(image)))
    monkeypatch.setattr(int8_network, "_LONG_RUN_PIXELS", 0)
    monkeypatch.setattr(int8_network, "_may_gain_from_onednn", lambda: True)
    assert all(np.array_equal(maps, wanted) for maps in network([crop, crop]))
    assert (len(calls) == 3) == is_taken


@pytest.mark.parametrize(("newest", "is_tried"), [("AVX2", True), ("AVX512BW", True), ("AVX512VNNI", False)])
def test_onednn_is_not_tried_with_vnni(monkeypatch, newest, is_tried):
    features = {"SSE2", newest}
    monkeypatch.setattr(cv2, "checkHardwareSupport", lambda number: cv2.getHardwareFeatureName(number) in features)
    monkeypatch.setattr(int8_network, "_LONG_RUN_PIXELS", 0)
    network = open_runtime(load_model("linenet")).predict
    assert network._is_time_for_trial(np.zeros((512, 512, 3), np.uint8)) == is_tried


def test_onednn_leaves_the_callers_threads_as_they_were():
    model, before = open_runtime(load_model("linenet")).predict._model, torch.get_num_threads()
    torch.set_num_threads(3)
    try:
        onednn_engine.OneDNNEngine(model)(np.zeros((32, 32, 3), np.uint8))
        assert torch.get_num_threads() == 3
    finally:
        torch.set_num_threads(before)
