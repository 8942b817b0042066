import json
import sys

import numpy as np
import pytest
import torch
from helpers import SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, assert_same_lines, overlaps_of, run
from PIL import Image
from safetensors.numpy import save_file

import ocrd_linedet
from ocrd_linedet import LinedetError, load_detector
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.inference.model_file import bundled_models, load_model


def outlines(page):
    return [line.outline.tolist() for line in page.lines]


def test_the_public_names():
    assert ocrd_linedet.__all__ == [
        "Cell",
        "Detector",
        "Line",
        "LinedetError",
        "NonTextRegion",
        "Page",
        "Region",
        "Table",
        "__version__",
        "evaluate",
        "line_images",
        "load_detector",
        "overlay",
        "read_page",
        "write_page",
    ]
    assert all(hasattr(ocrd_linedet, name) for name in ocrd_linedet.__all__)


def test_the_sample_page(sample_page):
    assert (sample_page.width, sample_page.height) == (1400, 1150)
    assert [len(region.lines) for region in sample_page.regions] == [1, 13, 12]
    # The labels are tight. Our outlines leave more room, most of all below a column's last line.
    assert_same_lines(sample_page.lines, min_iou=0.55)
    overlaps = overlaps_of(read_page(SAMPLE_TRUTH).lines, sample_page.lines)
    assert overlaps.iou[overlaps.paired(0.55)].mean() > 0.7
    for found, true in zip(sample_page.lines, read_page(SAMPLE_TRUTH).lines, strict=True):
        assert 0.5 < found.confidence <= 1
        assert np.abs(found.baseline[:, 1] - np.interp(found.baseline[:, 0], *true.baseline.T)).max() < 8


def test_path_image_and_array_agree(detector, sample_page):
    image = Image.open(SAMPLE)
    assert outlines(detector.detect(image)) == outlines(detector.detect(np.asarray(image))) == outlines(sample_page)


@pytest.mark.parametrize("factor", [0.35, 3])
def test_any_resolution_and_nothing_carries_over(detector, sample_page, factor):
    image = Image.open(SAMPLE).convert("L").resize((round(1400 * factor), round(1150 * factor)))
    assert_same_lines(detector.detect(image).resized(1400, 1150).lines)
    assert outlines(detector.detect(SAMPLE)) == outlines(sample_page)


def test_outlines_hold_the_ink(sample_page):
    from ocrd_linedet.geometry.raster import rasterise, union

    ink = np.asarray(Image.open(SAMPLE).convert("L")) < 120
    covered = union([rasterise(line.outline, 1400, 1150) for line in sample_page.lines], 1400, 1150)
    assert covered[ink].mean() > 0.995


def test_a_page_cropped_to_the_ink_loses_nothing(detector):
    page = detector.detect(Image.open(SAMPLE).crop((112, 320, 625, 1010)))
    assert len(page.lines) == 13


def test_right_to_left_starts_with_the_right_column(detector):
    page = detector.detect(SAMPLE, text_direction="horizontal-rl")
    columns = [line.outline[:, 0].mean() > page.width / 2 for line in page.lines[1:]]
    assert columns == [True] * 12 + [False] * 13
    assert all(line.baseline[0, 0] < line.baseline[-1, 0] for line in page.lines)


def test_vertical_lines_run_down_from_the_right(detector):
    page = detector.detect(Image.open(SAMPLE).transpose(Image.Transpose.ROTATE_270), text_direction="vertical-rl")
    turned = [
        line.mapped(lambda p: np.column_stack([1150 - p[:, 1], p[:, 0]])) for line in read_page(SAMPLE_TRUTH).lines
    ]
    assert_same_lines(page.lines, turned)
    assert all(line.baseline[0, 1] < line.baseline[-1, 1] for line in page.lines)


@pytest.mark.parametrize(
    "pixels",
    [
        np.full((1200, 900), 255, np.uint8),
        np.zeros((1200, 900), np.uint8),
        np.random.default_rng(0).normal(210, 4, (1200, 900, 3)).astype(np.uint8),
        np.full((1, 1), 255, np.uint8),
        np.full((2, 5000), 255, np.uint8),
    ],
    ids=["white", "black", "grain", "dot", "strip"],
)
def test_a_blank_page_is_empty(detector, pixels):
    page = detector.detect(pixels)
    assert (page.height, page.width, page.regions) == (*pixels.shape[:2], [])


def test_the_threshold_can_be_raised(detector, sample_page):
    threshold = np.median([line.confidence for line in sample_page.lines])
    assert len(detector.detect(SAMPLE, min_confidence=threshold).lines) == SAMPLE_LINES // 2


@pytest.mark.parametrize("options", [{"text_direction": "up"}, {"min_confidence": 2}])
def test_bad_options(detector, options):
    with pytest.raises(LinedetError, match=str(*options.values())):
        detector.detect(SAMPLE, **options)


@pytest.mark.parametrize("device", ["tpu", "cuda:x", f"cuda:{torch.cuda.device_count()}"])
def test_an_absent_device_is_named(device):
    with pytest.raises(LinedetError, match=f"device '{device}'"):
        load_detector(device=device)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 99}, "format is 99.*upgrade"),
        ({"architecture": "os"}, "architecture 'os'"),
        ({"settings": None}, "no ocrd_linedet metadata"),
        ({"settings": {"widths": [9, 9, 9], "depths": [1, 1], "int8": True}}, "other widths"),
        ({"settings": {"line_height": 0}}, "line_height"),
        ({"settings": {"colour": 1}}, "colour"),
    ],
)
def test_an_unusable_model_is_named(tmp_path, change, cause):
    model = load_model("linenet")
    header = {"format": 1, "architecture": "linenet", "settings": model.settings, **change}
    save_file(model.weights, tmp_path / "odd.safetensors", {"ocrd_linedet": json.dumps(header)})
    with pytest.raises(LinedetError, match=rf"odd\.safetensors: .*({cause})"):
        load_detector(tmp_path / "odd.safetensors")


def test_other_files_are_no_models(tmp_path):
    torch.save({"weight": torch.zeros(1)}, tmp_path / "pickle.pt")
    (tmp_path / "cut.safetensors").write_bytes(bundled_models()["linenet"].read_bytes()[:100_000])
    for name in ("pickle.pt", "cut.safetensors", "absent"):
        with pytest.raises(LinedetError, match=name):
            load_detector(tmp_path / name)


def test_reading_evaluating_and_help_do_without_torch():
    modules = "cli.main, batch.segmentation, evaluation.report.files, evaluation.folders, processors.segment"
    modules += ", processors.evaluate, processors.architectures, processors.normalize, labels.documents"
    imports = "; ".join(f"import ocrd_linedet.{name}" for name in modules.split(", "))
    assert run(sys.executable, "-c", f"{imports}; import sys; print('torch' in sys.modules)").stdout == "False\n"


@pytest.mark.parametrize("kind", ["bitonal", "black border", "scroll", "wide strip"])
def test_awkward_scans_give_the_lines_of_their_clean_twin(detector, kind):
    pixels, true = np.asarray(Image.open(SAMPLE).convert("L")), read_page(SAMPLE_TRUTH).lines
    if kind == "bitonal":
        pixels = Image.fromarray(pixels > 140)
    elif kind == "black border":
        pixels = np.pad(pixels, ((0, 900), (0, 700)), constant_values=8)
    else:
        pixels = np.pad(pixels, ((0, 14_000), (0, 0)) if kind == "scroll" else ((0, 0), (0, 14_000)), mode="median")
    assert_same_lines(detector.detect(pixels).lines, true)
