import re
import shutil
import signal
import subprocess
import time
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import torch
from helpers import (
    DATA,
    SAMPLE,
    SAMPLE_TRUTH,
    box_line,
    environment,
    make_workspace,
    run,
    write_page,
)
from PIL import Image, ImageOps

from ocrd_linedet import LinedetError, load_detector
from ocrd_linedet.formats.alto_writer import page_to_alto
from ocrd_linedet.formats.documents import Document, read_page
from ocrd_linedet.formats.model_format import Model
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import heading
from ocrd_linedet.geometry.raster import rasterise, union
from ocrd_linedet.inference.backends.torch_network import weights_of
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.registry import create_architecture
from ocrd_linedet.training import calibration
from ocrd_linedet.training.augmentation.marginalia import add_marginal_note
from ocrd_linedet.training.batches import Batch, Batches
from ocrd_linedet.training.checkpoint import Progress, checkpoint_path, load_checkpoint
from ocrd_linedet.training.corpus import load_page, split_validation
from ocrd_linedet.training.crops import CropSampler
from ocrd_linedet.training.distributed import ProcessGroup
from ocrd_linedet.training.muon import orthogonalise
from ocrd_linedet.training.trainer import Trainer, rate_factor
from ocrd_linedet.training.validation import Validation

pytestmark = pytest.mark.slow

CPU = torch.device("cpu")


@pytest.fixture
def truth(tmp_path):
    """The sample at half size, once as PAGE and once as ALTO."""
    folder = tmp_path / "truth"
    folder.mkdir()
    Image.open(SAMPLE).reduce(2).save(folder / "sample.png")
    shutil.copyfile(SAMPLE_TRUTH, folder / "a.xml")
    (folder / "b.xml").write_bytes(page_to_alto(read_page(SAMPLE_TRUTH)))
    return folder


def test_the_split_depends_on_the_names_alone(tmp_path):
    def held_out(folder, order):
        return {page.path.name for page in split_validation([Document(folder / f"{n}.xml") for n in order], 0.1)[1]}

    assert len(held_out(tmp_path, range(50))) == 5
    assert held_out(tmp_path, range(50)) == held_out(tmp_path / "elsewhere", reversed(range(50)))


def test_orthogonalising_evens_out_the_singular_values():
    matrix = torch.diag(torch.tensor([50.0, 5, 1])) @ torch.eye(3, 8)
    assert torch.linalg.svdvals(orthogonalise(matrix.T[None])[0]).numpy() == pytest.approx([1, 1, 1], abs=0.35)


def test_the_rate_warms_up_and_falls_with_the_time_spent():
    recipe, moments = create_architecture("linenet", {}).recipe(), [(0, 29), (10, 100), (37.5, 200), (60, 300)]
    factors = [rate_factor(Progress(1, seconds, steps), recipe) for seconds, steps in moments]
    assert factors == pytest.approx([0.5, 1, 0.5, 0.01])


def test_a_new_network_learns_to_find_lines(truth):
    torch.manual_seed(0)
    architecture = create_architecture("linenet", {"widths": [8, 16, 24], "depths": [0, 1]})
    trainer = Trainer(
        Model("linenet", architecture.config.settings(), weights_of(architecture.build_network())),
        0.02,
        CPU,
        ProcessGroup(),
    )
    document = Document(truth / "a.xml")
    validation = Validation([document], ProcessGroup(), CPU)
    assert validation.metrics(trainer.averaged_model())["score"] == 0
    recipe = replace(architecture.recipe(), crop_size=(96, 96))
    sampler, rng = CropSampler([load_page(document, recipe)], recipe), np.random.default_rng(0)
    for step in range(250):
        batch = Batch.of([architecture.example(sampler.sample(rng)) for _ in range(4)])
        trainer.step(batch, Progress(1, 60 * step / 250, step))
    assert validation.metrics(trainer.averaged_model())["baseline_f"] > 0.6


def test_a_note_lands_on_free_paper_with_its_ink_inside_its_labels(truth):
    page = load_page(Document(truth / "a.xml"), create_architecture("linenet", {}).recipe())
    crop, text = np.zeros((224, 384, 3), np.float32), box_line(0, 0, 100, 224)
    crop[:, 330:] = 1
    headings = []
    for seed in range(30):
        noted, (_, *note) = add_marginal_note(np.random.default_rng(seed), crop, [text], page, page.scale)
        inside = union((rasterise(line.outline, 384, 224) for line in note), 384, 224)
        added = (noted - crop)[..., 0]
        assert not inside[:, :99].any()
        assert inside[:, 330:].sum() <= 0.3 * inside.sum()
        assert added[~inside].sum() <= 0.02 * added.sum()
        assert added.any() == bool(note)
        headings += [heading(line.baseline) for line in note[:1]]
    assert set(np.rint(np.array(headings) / (np.pi / 2)) % 4) == {0, 1, 2, 3}


def test_a_run_of_so_many_steps_gives_the_same_weights_with_and_without_a_break(linedet, truth, tmp_path, monkeypatch):
    options = truth, "--from", DATA / "format1.safetensors", "--validations", 2, "--batch-size", 1, "--keep-structure"
    linedet("train", *options, "--steps", 6, "-o", whole := tmp_path / "whole.safetensors")
    step = Trainer.step

    def break_off(trainer, examples, progress):
        if progress.steps == 4:
            raise LinedetError("the power failed")
        return step(trainer, examples, progress)

    with monkeypatch.context() as patch:
        patch.setattr(Trainer, "step", break_off)
        linedet("train", *options, "--steps", 6, "-o", broken := tmp_path / "broken.safetensors", status=1)
    assert "Resuming at step 3 of 6" in linedet("train", *options, "--resume", "-o", broken)
    one, other = (load_checkpoint(checkpoint_path(path)) for path in (whole, broken))
    assert (one.progress.steps, other.progress.steps) == (6, 6)
    assert all(torch.equal(tensor, other.network[name]) for name, tensor in one.network.items())
    assert "6 steps are spent" in linedet("train", *options, "--resume", "-o", broken)


def test_a_killed_training_resumes(linedet, truth, tmp_path):
    model = tmp_path / "own.safetensors"
    checkpoint = checkpoint_path(model)
    process = subprocess.Popen(["linedet", "train", truth, "-o", model, "--minutes", "0.5"], env=environment())
    try:
        while not (checkpoint.exists() and load_checkpoint(checkpoint).progress.steps):
            assert process.poll() is None
            time.sleep(0.1)
    finally:
        process.kill()
    assert process.wait() == -signal.SIGKILL
    before = load_checkpoint(checkpoint).progress
    assert "--resume" in linedet("train", truth, "-o", model, status=1)
    output = linedet("train", truth, "-o", model, "--resume", "--minutes", before.seconds / 60 + 0.02, "--patience", 0)
    assert f"Resuming at step {before.steps}," in output
    after = load_checkpoint(checkpoint).progress
    assert after.steps > before.steps
    assert after.fraction == 1
    assert load_detector(model).detect(SAMPLE).width == 1400
    assert "minutes are spent" in linedet("train", truth, "-o", model, "--resume")


def test_a_ruinous_fine_tuning_stops_early_and_keeps_the_best(linedet, tmp_path):
    make_workspace(tmp_path / "ws", {"IMG": [SAMPLE], "GT": [SAMPLE_TRUTH]})
    model = tmp_path / "own.safetensors"
    options = [
        "--from",
        "linenet",
        "--learning-rate",
        3,
        "--patience",
        1,
        "--minutes",
        0.4,
        "--validation",
        SAMPLE_TRUTH,
    ]
    assert "Stopped early" in linedet("train", tmp_path / "ws" / "mets.xml", "-o", model, *options)
    kept, start = load_model(model), load_model("linenet")
    assert (kept.training["steps"], kept.training["from"]) == (0, "linenet")
    assert all((kept.weights[name] == start.weights[name]).all() for name in start.weights)


@pytest.mark.parametrize(("score_before", "is_kept"), [(0.5, True), (1.1, False)])
def test_calibration_is_kept_only_if_validation_is_no_worse(truth, tmp_path, monkeypatch, score_before, is_kept):
    monkeypatch.setattr(calibration, "MIN_PAGES", 1)
    model = load_model(DATA / "format1.safetensors")
    model.training["validation"]["score"] = score_before
    model.save(tmp_path / "own.safetensors")
    calibration.calibrate(tmp_path / "own.safetensors", [Document(truth / "a.xml")], [Document(truth / "b.xml")], CPU)
    assert bool(load_model(tmp_path / "own.safetensors").settings["scorer"]["layers"]) == is_kept


def test_the_start_can_have_a_share_in_the_weights(linedet, truth, tmp_path):
    model, start = tmp_path / "own.safetensors", DATA / "format1.safetensors"
    options = "--start-share", 0.25, "--steps", 3, "--validations", 1, "--keep-structure"
    assert "needs --from" in linedet("train", truth, "-o", model, *options, status=2)
    linedet("train", truth, "-o", model, "--from", start, *options)
    first, last = load_model(start).weights, load_checkpoint(checkpoint_path(model)).average
    assert any((last[name].numpy() != first[name]).any() for name in first)
    for name, mixed in load_model(model).weights.items():
        np.testing.assert_allclose(mixed, 0.25 * first[name] + 0.75 * last[name].numpy(), rtol=1e-5, atol=1e-7)


def test_frozen_norms_keep_their_statistics_while_the_weights_learn(linedet, truth, tmp_path):
    model, start = tmp_path / "own.safetensors", DATA / "format1.safetensors"
    options = "--freeze-norms", "--steps", 3, "--validations", 1, "--keep-structure"
    assert "--freeze-norms needs --from" in linedet("train", truth, "-o", model, *options, status=2)
    linedet("train", truth, "-o", model, "--from", start, *options)
    first, last = load_model(start).weights, load_checkpoint(checkpoint_path(model)).network
    changed = {name.rsplit(".", 1)[1] for name in first if (last[name].numpy() != first[name]).any()}
    assert changed == {"weight", "bias"}


LAUNCH = ["torchrun", "--standalone", "--local-addr", "127.0.0.1", "--nproc-per-node", 2, "-m", "ocrd_linedet"]


def test_two_processes_under_torchrun(truth, tmp_path):
    model = tmp_path / "own.safetensors"
    options = "--from", DATA / "format1.safetensors", "--minutes", 0.02, "--patience", 0
    result = run(*LAUNCH, "train", truth, "-o", model, *options)
    assert len(re.findall("The best model|The training gained nothing", result.stdout + result.stderr)) == 1
    assert "deprecated" not in result.stderr
    assert load_checkpoint(checkpoint_path(model)).progress.fraction == 1
    assert load_model(model).training["validation"]["baseline_f"] > 0.8


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="threads are listed in /proc")
def test_no_thread_of_the_group_outlives_a_training(truth, tmp_path):
    (script := tmp_path / "train.py").write_text(
        "import sys, pathlib\n"
        "from ocrd_linedet.cli.main import main\n"
        "main(sys.argv[1:], standalone_mode=False)\n"
        "print('threads:', [path.read_text() for path in pathlib.Path('/proc/self/task').glob('*/comm')])\n"
    )
    options = "--from", DATA / "format1.safetensors", "--steps", 2, "--validations", 1
    output = run(*LAUNCH[:-2], script, "train", truth, "-o", tmp_path / "own.safetensors", *options).stdout
    assert output.count("threads:") == 2
    assert "gloo" not in output


def test_a_network_without_norm_statistics_under_torchrun(truth, tmp_path):
    options = "--architecture", "arunet", "--preset", "compact", "--minutes", 0.005, "--validations", 1
    run(*LAUNCH, "train", truth, "-o", tmp_path / "own.safetensors", *options, "--batch-size", 1)
    assert load_model(tmp_path / "own.safetensors").training["steps"] > 0


def test_a_training_without_a_result_says_so(linedet, truth, tmp_path):
    short = "--minutes", 0.001, "--validations", 1, "--batch-size", 1
    output = linedet("train", truth, "-o", tmp_path / "new.safetensors", "--set", "widths=8,8,8,8,8", *short)
    assert re.search(r"Held out for validation: [ab]\.xml\n", output)
    assert "The training failed" in output
    assert "best" not in output
    start = "--from", DATA / "format1.safetensors", "--learning-rate", 1000
    output = linedet("train", truth, "-o", tmp_path / "tuned.safetensors", *start, *short)
    assert "The training gained nothing" in output
    assert "The best model" not in output


def test_blank_pages_alone_are_no_validation(linedet, truth, tmp_path):
    blanks = [write_page(truth / f"blank{number}.xml", [], image="sample.png") for number in range(30)]
    training, (held_out,) = split_validation(find_documents(truth), 0.01)
    assert held_out.read().lines
    assert any(document.read().lines for document in training)
    output = linedet("train", truth, "-o", tmp_path / "own.safetensors", "--validation", blanks[0], status=1)
    assert "blank0.xml: no validation page has a text line" in output


def test_a_negative_is_trained_and_validated_on_as_a_positive(truth):
    ImageOps.invert(Image.open(truth / "sample.png")).save(truth / "sample.png")
    page = load_page(Document(truth / "a.xml"), create_architecture("linenet", {}).recipe())
    assert np.median(page.pixels) > 150
    metrics = Validation([Document(truth / "a.xml")], ProcessGroup(), CPU).metrics(load_model("linenet"))
    assert (metrics["line_f"], metrics["complete"]) == (1, 1)


def test_bad_input_is_named_before_training(linedet, truth, tmp_path):
    model = tmp_path / "own.safetensors"
    assert "two pages" in linedet("train", truth / "a.xml", "-o", model, status=1)
    assert "no checkpoint" in linedet("train", truth, "-o", model, "--resume", status=1)
    write_page(truth / "c.xml", [], image="lost.png")
    (truth / "d.xml").write_text("<PcGts")
    output = linedet("train", truth, "-o", model, "--validation", truth / "a.xml", status=1)
    assert "c.xml: its image 'lost.png' was not found" in output
    assert "d.xml: not well-formed" in output
    checkpoint_path(model).write_text("no checkpoint")
    assert "own.safetensors.checkpoint: not a usable checkpoint" in linedet(
        "train", truth, "-o", model, "--resume", status=1
    )


def test_prefetched_batches_are_those_that_one_process_makes(truth):
    architecture = create_architecture("linenet", {})
    sampler = CropSampler([load_page(Document(truth / "a.xml"), architecture.recipe())], architecture.recipe())
    batches = Batches(sampler, architecture, 2, [0, 0])
    made, prefetched = (list(islice(batches.from_step(5, workers), 3)) for workers in (0, 2))
    torch.testing.assert_close(prefetched, made, rtol=0, atol=0)
    assert not torch.equal(made[0].levels, made[1].levels)


@pytest.mark.parametrize(("deviations", "is_fast"), [(7.0, True), (0.05, False)])
def test_int8_is_turned_off_where_it_costs_accuracy(truth, tmp_path, monkeypatch, deviations, is_fast):
    monkeypatch.setattr("ocrd_linedet.architectures.int8.graph._DEVIATIONS", deviations)
    model = load_model("linenet")
    replace(model, settings=model.settings | {"int8": True}).save(path := tmp_path / "own.safetensors")
    calibration.check_int8(path, [Document(truth / "a.xml")])
    assert load_model(path).settings["int8"] == is_fast


def test_int8_is_not_approved_where_it_cannot_be_tested(truth, tmp_path, monkeypatch):
    monkeypatch.setattr(calibration, "has_litert", lambda: False)
    load_model("linenet").save(path := tmp_path / "own.safetensors")
    calibration.check_int8(path, [Document(truth / "a.xml")])
    assert load_model(path).settings["int8"] is False


@pytest.mark.parametrize(
    ("device", "cards", "backend"), [("cuda", 2, "cpu:gloo,cuda:nccl"), ("cuda", 1, "gloo"), ("cuda:0", 2, "gloo")]
)
def test_processes_that_share_a_card_do_without_nccl(monkeypatch, device, cards, backend):
    chosen = []
    monkeypatch.setattr(torch.cuda, "device_count", lambda: cards)
    monkeypatch.setattr(torch.cuda, "set_device", lambda _: None)
    monkeypatch.setattr(torch.distributed, "init_process_group", chosen.append)
    monkeypatch.setattr(torch.distributed, "destroy_process_group", lambda: None)
    with ProcessGroup(2, 1).joined(torch.device(device)):
        assert chosen == [backend]
