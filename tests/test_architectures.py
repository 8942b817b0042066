"""What holds for all four published architectures."""

import pytest
import torch
import torchvision
from helpers import SAMPLE, SAMPLE_LINES, SAMPLE_TRUTH, assert_valid_page, make_workspace, overlaps_of, run
from ocrd import run_processor
from PIL import Image

from ocrd_linedet import LinedetError, load_detector
from ocrd_linedet.formats.documents import read_page
from ocrd_linedet.inference.model_file import bundled_models, load_model
from ocrd_linedet.inference.registry import architecture_class, create_architecture
from ocrd_linedet.processors import architectures

PROCESSORS = {processor.architecture: processor for processor in architectures.ArchitectureProcessor.__subclasses__()}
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
        ("arunet", {"second_stage": False}),
        ("maskrcnn", {"mode": "page"}),
        ("maskrcnn", {"mode": "page", "refine": False}),
    ],
)
def test_the_other_modes(name, settings):
    assert_finds_the_sample(load_detector(name, settings=settings).detect(SAMPLE).lines)


@pytest.mark.parametrize("name", PROCESSORS)
def test_every_paper_parameter_is_a_setting(name):
    declared = PROCESSORS[name](None).ocrd_tool["parameters"]
    own = {key for key, parameter in declared.items() if "default" not in parameter}
    assert own
    assert own <= set(architecture_class(name).CONFIG().settings())


def test_a_parameter_replaces_the_models_setting(tmp_path):
    workspace = make_workspace(tmp_path, {"IMG": [SAMPLE]})
    options = {"input_file_grp": "IMG", "output_file_grp": "SEG", "parameter": {"min_cc": 1e6}}
    run_processor(architectures.DocUFCNProcessor, workspace=workspace, **options)
    assert read_page(*(tmp_path / "SEG").iterdir()).lines == []


def test_a_model_given_to_the_wrong_processor():
    with pytest.raises(LinedetError, match=r"linenet\.safetensors: is a linenet model.*runs only arunet"):
        architectures.ARUNetProcessor(None, parameter={"model": "linenet"})


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("docufcn", "--set input_size=128 --set objective=dice"),
        ("dhsegment", "--set input_size=128"),
        ("arunet", "--set input_size=128"),
        ("arunet", "--preset paper-masks --set variant=u --set widths=4,8 --set input_size=128"),
        ("maskrcnn", "--preset paper-pages --set input_size=96 --set max_instances=5"),
    ],
)
def test_the_papers_presets_train_and_run(linedet, tmp_path, name, options):
    model = tmp_path / "own.safetensors"
    for copy in "ab":
        (tmp_path / f"{copy}.xml").write_text(SAMPLE_TRUTH.read_text().replace("sample.jpg", str(SAMPLE)))
    brief = "--minutes", 0.0001, "--validations", 1, "--batch-size", 1
    linedet("train", tmp_path, "-o", model, "--architecture", name, *brief, *options.split())
    assert (load_model(model).settings["training"], load_model(model).training["steps"]) == ("paper", 1)
    linedet("detect", SAMPLE, "-o", tmp_path / "out", "--model", model)
    assert_valid_page(tmp_path / "out" / "sample.xml")
    for path in tmp_path.glob("own.*"):  # hundreds of megabytes
        path.unlink()


def test_dhsegment_takes_over_torchvisions_resnet():
    resnet = torchvision.models.resnet50().eval()
    _, network = create_architecture("dhsegment", {}).pretrained(resnet.state_dict())
    image = torch.randn(1, 3, 64, 64)
    with torch.no_grad():
        ours = network.eval().encoder(image * torch.tensor([0.229, 0.224, 0.225])[:, None, None])[-1]
        theirs = torch.nn.Sequential(*list(resnet.children())[:-2])(image)
    assert (ours - theirs).abs().max() < 1e-4 * theirs.abs().max()


def test_maskrcnn_takes_over_torchvisions_coco_layout():
    weights = torchvision.models.detection.maskrcnn_resnet50_fpn(weights=None, weights_backbone=None).state_dict()
    own = create_architecture("maskrcnn", {}).pretrained(weights)[1].state_dict()
    for name in ("backbone.body.layer4.2.conv3.weight", "rpn.head.cls_logits.weight", "roi_heads.mask_head.0.0.weight"):
        assert torch.equal(own[name], weights[name])
    with pytest.raises(ValueError, match="does not fit"):
        create_architecture("maskrcnn", {}).pretrained({"other": torch.zeros(1)})
