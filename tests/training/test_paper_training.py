"""The papers' ways of training, and the pretrained weights from which they start."""

import numpy as np
import pytest
import torch
import torchvision
from conftest import require
from helpers import SAMPLE, SAMPLE_TRUTH, assert_valid_page, run
from hypothesis import given
from hypothesis import strategies as st

from ocrd_linedet.architectures.recipe import AUGMENTATIONS
from ocrd_linedet.formats.documents import Document
from ocrd_linedet.formats.model_format import Model
from ocrd_linedet.geometry.polylines import line_height, upwards
from ocrd_linedet.geometry.raster import rasterise, union
from ocrd_linedet.inference.backends.torch_network import weights_of
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.registry import architecture_class, create_architecture
from ocrd_linedet.training.augmentation.published import distortion
from ocrd_linedet.training.batches import Batch, Batches
from ocrd_linedet.training.checkpoint import Progress
from ocrd_linedet.training.corpus import load_page
from ocrd_linedet.training.distributed import ProcessGroup
from ocrd_linedet.training.plain_samples import PlainSampler
from ocrd_linedet.training.pretrained import read_weights
from ocrd_linedet.training.trainer import Trainer, rate_factor
from ocrd_linedet.training.validation import Validation, is_better

pytestmark = pytest.mark.slow

CPU, RESNET18 = torch.device("cpu"), "timm/resnet18.a1_in1k"


def from_preset(name, preset, **settings):
    return create_architecture(name, {**architecture_class(name).CONFIG.PRESETS[preset], **settings})


@pytest.fixture(scope="module")
def resnet18():
    try:
        return read_weights(RESNET18)
    except ValueError as error:
        require(False, f"needs Hugging Face: {error}")


@pytest.mark.parametrize(
    ("name", "preset", "batch", "optimiser", "whole_pages", "augmentation", "average", "selection"),
    [
        ("docufcn", "paper", 4, "adam", True, "none", 0, "loss"),
        ("docufcn", "paper-robust", 2, "adam", True, "none", 0, "loss"),
        ("dhsegment", "paper", 4, "adam", False, "none", 0, "loss"),
        ("dhsegment", "paper-baselines", 1, "adam", True, "turn+flip", 0, "loss"),
        ("arunet", "paper", 1, "rmsprop", True, "s+a", 0.9995, "last"),
        ("arunet", "paper-masks", 1, "rmsprop", True, "none", 0, "loss"),
        ("maskrcnn", "paper", 1, "sgd", False, "none", 0, "last"),
        ("maskrcnn", "paper-pages", 1, "adam", True, "none", 0, "last"),
    ],
)
def test_a_preset_trains_as_its_paper(name, preset, batch, optimiser, whole_pages, augmentation, average, selection):
    recipe = from_preset(name, preset).recipe()
    assert (recipe.batch_size, recipe.optimiser, recipe.whole_pages) == (batch, optimiser, whole_pages)
    assert (recipe.augmentation, recipe.average_decay, recipe.selection) == (augmentation, average, selection)
    assert recipe.clip_gradients == (name == "maskrcnn")
    assert recipe.linear_decay == (preset == "paper-pages")


@pytest.mark.parametrize("name", ["docufcn", "dhsegment", "arunet", "maskrcnn"])
def test_a_file_without_the_settings_trains_with_our_additions(name):
    recipe = create_architecture(name, {}).recipe()
    assert (recipe.augmentation, recipe.average_decay, recipe.selection) == ("full", 0.998, "score")


def test_arunets_rate_falls_by_the_epoch():
    assert rate_factor(Progress(1, 50, 2048), from_preset("arunet", "paper").recipe()) == pytest.approx(0.985**2)


@pytest.mark.parametrize(("selection", "kept"), [("score", [1, 0]), ("loss", [0, 1]), ("last", [1, 1])])
def test_which_validation_is_kept(selection, kept):
    later = [{"score": 0.9, "loss": 0.3}, {"score": 0.7, "loss": 0.1}]
    assert [is_better(metrics, {"score": 0.8, "loss": 0.2}, selection) for metrics in later] == kept


@given(st.integers(0, 10_000))
def test_scale_and_affine_stay_within_the_papers_limits(seed):
    extent = np.array([600.0, 900])
    scaled, sheared = (distortion(np.random.default_rng(seed), own, extent)[0] for own in ("s", "s+a"))
    assert 3 / 5 <= scaled[0, 0] == scaled[1, 1] <= 3 / 2
    assert np.hypot(*((sheared / scaled[0, 0] - np.eye(2)) * extent)).max() <= 0.025 * 900


@pytest.mark.parametrize("augmentation", AUGMENTATIONS[1:])
def test_whole_pages_are_padded_alike_and_their_labels_stay_on_the_ink(augmentation):
    recipe = from_preset("arunet", "paper", augmentation=augmentation).recipe()
    page = load_page(Document(SAMPLE_TRUTH), recipe)
    samples = PlainSampler([page], recipe).batch(np.random.default_rng(0), 4)
    assert len({sample.size for sample in samples}) == 1
    for sample in samples:
        ink, inside = (
            sample.crop[..., 0] > 0.6,
            union((rasterise(own.outline, *sample.size) for own in sample.lines), *sample.size),
        )
        assert ink[inside].sum() > 0.95 * ink.sum()
        assert all(upwards(line.baseline)[1] < 0 < line_height(line) for line in sample.lines)


@pytest.mark.parametrize(
    ("name", "preset", "settings", "steps"),
    [
        (
            "docufcn",
            "paper",
            {"widths": [8, 8, 16, 16], "dilations": [1, 2], "dropout": 0.1, "pages_per_batch": 1},
            120,
        ),
        (
            "dhsegment",
            "paper-baselines",
            {
                "stem": 8,
                "widths": [4, 4, 4, 4],
                "depths": [2, 2, 2, 1],
                "decoder": [16, 16, 16, 8, 8],
                "input_pixels": 120_000,
                "renormalise": False,
                "augmentation": "none",
            },
            120,
        ),
        (
            "arunet",
            "paper",
            {"widths": [8, 8, 16], "residual_depth": 1, "scales": 2, "input_size": 384, "superpixel_distance": 5},
            120,
        ),
        ("maskrcnn", "compact", {"widths": [8, 16, 16, 16, 16], "depths": [0, 0, 0, 0], "augmentation": "none"}, 120),
    ],
    ids=["docufcn", "dhsegment", "arunet", "maskrcnn"],
)
def test_a_narrow_network_learns_the_sample(name, preset, settings, steps):
    torch.manual_seed(0)
    architecture, rng, document = (
        from_preset(name, preset, **settings),
        np.random.default_rng(0),
        Document(SAMPLE_TRUTH),
    )
    start, recipe = (
        Model(name, architecture.config.settings(), weights_of(architecture.build_network())),
        architecture.recipe(),
    )
    trainer, validation = Trainer(start, 5e-3, CPU, ProcessGroup()), Validation([document], ProcessGroup(), CPU)
    sampler = PlainSampler([load_page(document, recipe)], recipe)
    for step in range(steps):
        trainer.step(
            Batch.of(list(map(architecture.example, sampler.batch(rng, recipe.batch_size)))),
            Progress(1, 60 * step / steps, step),
        )
    metrics = validation.metrics(trainer.averaged_model())
    assert max(metrics["baseline_f"], metrics["line_f"]) >= 0.8


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("docufcn", "--preset paper-robust --set input_size=128"),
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
    assert ("loss" in load_model(model).training["validation"]) == (load_model(model).settings["selection"] == "loss")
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


def test_without_a_pyramid_maskrcnn_has_one_level_and_keeps_its_first_block(resnet18):
    architecture = from_preset("maskrcnn", "paper-pages", input_size=128)
    config, network = architecture.pretrained(resnet18)
    assert [level.shape for level in network.backbone(torch.zeros(1, 3, 64, 96)).values()] == [(1, 256, 4, 6)]
    trainer = Trainer(Model("maskrcnn", config.settings(), weights_of(network)), 0.1, CPU, ProcessGroup())
    sampler = PlainSampler([load_page(Document(SAMPLE_TRUTH), architecture.recipe())], architecture.recipe())
    trainer.step(Batches(sampler, architecture, 1, [0])[0], Progress(1, 0, 60))
    weights = trainer.averaged_model().weights
    for name, is_kept in {"layer1.0.conv1.weight": True, "layer2.0.conv1.weight": False}.items():
        assert np.array_equal(weights[f"backbone.body.{name}"], resnet18[name]) == is_kept


def test_cocos_proposal_weights_meet_their_own_anchors():
    coco = torchvision.models.detection.maskrcnn_resnet50_fpn(weights=None, weights_backbone=None)
    _, network = from_preset("maskrcnn", "paper").pretrained(coco.state_dict())
    assert all(map(torch.equal, network.rpn.anchor_generator.cell_anchors, coco.rpn.anchor_generator.cell_anchors))


@pytest.mark.parametrize("name", ["dhsegment", "maskrcnn"])
def test_the_real_resnet18_gives_the_same_features_here(resnet18, name):
    reference = torchvision.models.resnet18().eval()
    reference.load_state_dict(resnet18)
    config, network = from_preset(name, "paper").pretrained(resnet18)
    image = torch.randn(1, 3, 64, 64, generator=torch.Generator().manual_seed(0))
    with torch.no_grad():
        theirs = torch.nn.Sequential(*list(reference.children())[:-2])(image)
        if name == "dhsegment":
            ours = network.train().encoder(image * torch.tensor([0.229, 0.224, 0.225])[:, None, None])[-1]
        else:
            ours = network.train().backbone.body(image)["3"]
    assert (ours - theirs).abs().max() < 1e-4 * theirs.abs().max()
    create_architecture(name, config.settings()).build_network().load_state_dict(network.state_dict())


@pytest.mark.usefixtures("resnet18")
def test_training_starts_from_a_name_on_the_hub_and_the_model_then_runs_offline(linedet, tmp_path):
    model, arguments = tmp_path / "own.safetensors", ("--architecture", "dhsegment", "--set", "input_size=128")
    for copy in "ab":
        (tmp_path / f"{copy}.xml").write_text(SAMPLE_TRUTH.read_text().replace("sample.jpg", str(SAMPLE)))
    linedet(
        "train", tmp_path, "-o", model, *arguments, "--pretrained", RESNET18, "--minutes", 0.0001, "--batch-size", 1
    )
    assert (load_model(model).settings["unit"], load_model(model).settings["depths"]) == ("basic", [2, 2, 2, 2])
    run(
        "linedet", "detect", SAMPLE, "-o", tmp_path / "out", "--model", model, HF_HUB_OFFLINE="1", HF_HOME=str(tmp_path)
    )
    assert_valid_page(tmp_path / "out" / "sample.xml")
    failed = run(
        "linedet",
        "train",
        tmp_path,
        "-o",
        tmp_path / "other.safetensors",
        *arguments,
        "--pretrained",
        RESNET18,
        check=False,
        HF_HUB_OFFLINE="1",
        HF_HUB_CACHE=str(tmp_path),
    )
    assert f"{RESNET18}: it is no file, and could not be downloaded" in failed.stderr
