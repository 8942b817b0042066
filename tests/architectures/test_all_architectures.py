"""What holds for all four published architectures."""

import json
import shutil

import numpy as np
import pytest
import torch
from helpers import SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, assert_valid_page, make_workspace, overlaps_of, run
from ocrd import run_processor
from PIL import Image

from ocrd_linedet import LinedetError, load_detector
from ocrd_linedet.architectures.base import Request
from ocrd_linedet.architectures.published import PublishedArchitecture, PublishedConfig
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.geometry.fitting import Frame
from ocrd_linedet.geometry.polylines import area, box_outline, length
from ocrd_linedet.geometry.seams import Band
from ocrd_linedet.inference.model_file import bundled_models, load_model
from ocrd_linedet.inference.registry import architecture_class, create_architecture
from ocrd_linedet.inference.runtime import apply_settings
from ocrd_linedet.postprocessing.outlines import LineCandidate, covered_ink, draw_outlines_on_image
from ocrd_linedet.preprocessing.view import View
from ocrd_linedet.processors import architectures

pytestmark = pytest.mark.slow

PROCESSORS = {processor.architecture: processor for processor in architectures.SegmentProcessor.__subclasses__()}
TRUTH = read_page(SAMPLE_TRUTH).lines


def assert_finds_the_sample(lines):
    assert len(overlaps_of(TRUTH, lines).paired(0.5)) >= SAMPLE_LINES - 2
    assert len(lines) <= SAMPLE_LINES + 3


@pytest.mark.parametrize(("name", "count"), [("docufcn", 4_093_474), ("dhsegment", 32_882_594), ("arunet", 4_142_208)])
def test_the_papers_sizes(name, count):
    with torch.device("meta"):
        network = create_architecture(name, {}).build_network()
    assert sum(weight.numel() for weight in network.parameters()) == count


def test_every_architecture_has_a_small_bundled_model():
    assert {name: load_model(name).architecture for name in bundled_models()} == {
        n: n for n in (*PROCESSORS, "linenet")
    }
    assert max(path.stat().st_size for path in bundled_models().values()) <= 15e6


@pytest.mark.parametrize("name", PROCESSORS)
def test_each_processor_works_on_install(tmp_path, name):
    Image.new("L", (600, 800), 240).save(tmp_path / "blank.png")
    make_workspace(tmp_path / "ws", {"IMG": [SAMPLE, tmp_path / "blank.png"]})
    run(f"ocrd-linedet-{name}", "-I", "IMG", "-O", "SEG", cwd=tmp_path / "ws")
    sample, blank = sorted((tmp_path / "ws" / "SEG").iterdir())
    assert_valid_page(sample)
    assert "ReadingOrder>" in sample.read_text()
    assert_finds_the_sample(read_page(sample).lines)
    assert all(line.baseline is not None and line.confidence > 0 for line in read_page(sample).lines)
    assert read_page(blank).lines == []


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("dhsegment", {"mode": "baselines"}),
        ("arunet", {"second_stage": True}),
        ("maskrcnn", {"mode": "page"}),
        ("maskrcnn", {"mode": "page", "refine": False}),
    ],
)
def test_the_other_modes(name, settings):
    assert_finds_the_sample(load_detector(name, settings=settings).detect(SAMPLE).lines)


def test_writing_that_is_too_small_for_the_first_pass_is_found():
    assert_finds_the_sample(load_detector("arunet", settings={"input_size": 130}).detect(SAMPLE).lines)


@pytest.mark.parametrize(("max_height", "share"), [(60, 1), (20, 0.5)])
def test_a_line_that_is_too_high_does_not_cover_its_neighbours_ink(max_height, share):
    pixels = np.full((100, 100, 3), 255, np.uint8)
    pixels[[30, 31, 60, 61], 20:80] = 0
    band = Band(np.array([[10.0, 63], [90, 63]]), np.full(2, 45.0), np.full(2, 15.0))
    assert covered_ink([LineCandidate(band, 1.0)], View.of(PageImage(pixels), 1), max_height) == share


@pytest.mark.parametrize(
    ("changes", "is_on"),
    [({"threshold": 0.3}, False), ({"max_degree": 5}, True), ({"max_degree": 5, "second_stage": False}, False)],
)
def test_a_setting_of_the_second_stage_turns_it_on(changes, is_on):
    assert apply_settings(load_model("arunet"), changes).settings["second_stage"] is is_on


# Settings that belong to the weights or to their training, and that a run therefore cannot change.
FIXED = """
    training augmentation linear_decay clip_gradients average_decay selection even_contrast min_confidence core
    rectangles unify_labels widths depths dropout classes objective pages_per_batch running_statistics mean std bilinear
    unit stem decoder imagenet renormalise maps variant residual_depth scales trained_upsampling separator_limit bodies
    backbone pyramid coco anchor_sizes anchor_ratios mask_size training_boxes light_masks
"""


@pytest.mark.parametrize("name", PROCESSORS)
def test_the_parameters_are_the_settings_that_a_run_can_change(name):
    declared = PROCESSORS[name](None).ocrd_tool["parameters"]
    fixed = {*FIXED.split(), {"docufcn": "dilations", "arunet": "mode"}.get(name)}
    own = {key for key, parameter in declared.items() if "default" not in parameter}
    assert own == set(architecture_class(name).CONFIG().settings()) - fixed


def test_a_parameter_replaces_the_models_setting(tmp_path):
    workspace = make_workspace(tmp_path, {"IMG": [SAMPLE]})
    options = {"input_file_grp": "IMG", "output_file_grp": "SEG", "parameter": {"min_cc": 1e6}}
    run_processor(architectures.DocUFCNProcessor, workspace=workspace, **options)
    assert read_page(*(tmp_path / "SEG").iterdir()).lines == []


def test_a_model_given_to_the_wrong_processor():
    with pytest.raises(LinedetError, match=r"linenet\.safetensors: is a linenet model.*runs only arunet"):
        architectures.ARUNetProcessor(None, parameter={"model": "linenet"})


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("docufcn", {"baseline_f": 0.88, "ink_f": 0.8}),
        ("dhsegment", {"baseline_f": 0.88, "ink_f": 0.8}),
        ("arunet", {"baseline_f": 0.88, "ink_f": 0.8}),
        ("maskrcnn", {"baseline_f": 0.88, "ink_f": 0.8}),
    ],
)
def test_each_bundled_model_keeps_its_accuracy_on_real_pages(shared, linedet, tmp_path, name, figures):
    (truth := tmp_path / "truth").mkdir()
    for page in sorted((shared / "corpus" / "dev").glob("*_000.xml")):
        for path in page.parent.glob(f"{page.stem}.*"):
            shutil.copyfile(path, truth / path.name)
    linedet("detect", truth, "-o", tmp_path / name, "--model", name, "--jobs", 1)
    linedet("evaluate", truth, tmp_path / name, "-o", tmp_path / "report", "--overlays", 0, "--jobs", 1)
    measured = json.loads((tmp_path / "report" / "report.json").read_text())["systems"][name]["document"]
    assert {figure: measured[figure] for figure, least in figures.items() if measured[figure] < least} == {}


def test_a_masks_own_contour_holds_all_of_its_baseline():
    image, x = PageImage(np.full((100, 400), 255, np.uint8)), np.arange(20.0, 381, 2)
    band = Band(np.column_stack([x, x * 0 + 50]), x * 0 + 14, x * 0 + 6)
    # Its lower edge crosses the baseline, as that of a light mask does.
    contour = np.array([[20, 40], [380, 40], [380, 48], [260, 52], [140, 48], [20, 52]], float)
    lines = draw_outlines_on_image([LineCandidate(band, 1, contour=contour)], View.of(image, 1), image, grow=False)
    (line,) = Frame(box_outline(0, 0, 399, 99)).fit_lines(lines)
    assert length(line.baseline) == pytest.approx(360, abs=2)
    assert area(line.outline) < 1.25 * area(contour)


class Bars(PublishedArchitecture):
    """Finds the first so many of a page's ten bars, all with one confidence."""

    CONFIG, count, confidence = PublishedConfig, 0, 0.0
    build_network = own_recipe = example = loss = None

    def candidates(self, view, predict, regions):
        x = np.arange(20.0, 181, 2)
        bands = [Band(np.column_stack([x, x * 0 + y]), x * 0 + 10, x * 0 + 4) for y in range(24, 220, 20)]
        return [LineCandidate(band, self.confidence) for band in bands[: self.count]]


@pytest.mark.parametrize(
    ("count", "confidence", "threshold", "grey", "kept"),
    [(1, 0.9, 0.5, 210, 1), (1, 0.6, 0.5, 0, 0), (5, 0.6, 0.5, 0, 5), (5, 0.6, 0.5, 210, 0), (1, 0.6, 0.1, 0, 1)],
    ids=["a sure line", "a weak line", "weak lines on much of the ink", "on show-through", "a low threshold"],
)
def test_a_page_needs_a_sure_line_or_many_weak_ones(count, confidence, threshold, grey, kept):
    pixels = np.full((240, 200), 255, np.uint8)
    for y in range(20, 220, 20):
        pixels[y : y + 2, 20:180] = grey
    architecture = Bars(PublishedConfig(min_confidence=threshold, sure_confidence=0.8))
    architecture.count, architecture.confidence = count, confidence
    found = architecture.detect(PageImage(pixels), None, Request())
    assert (len(found.lines), len(found.rejections)) == (kept, count - kept)


def test_dense_arabic_is_read_at_the_scale_that_gives_whole_lines(shared):
    truth = shared / "corpus" / "papers" / "vml-ahte_001.xml"
    found = load_detector("docufcn").detect(*truth.parent.glob(f"{truth.stem}.[jpw]*"), text_direction="horizontal-rl")
    assert len(overlaps_of(read_page(truth).lines, found.lines).paired(0.4)) >= 25
