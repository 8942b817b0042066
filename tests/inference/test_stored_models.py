"""What users stored with each release, and the lines that it gave then. `format1` is of 0.1.0."""

import json
import shutil

import jsonschema
import numpy as np
import pytest
from helpers import DATA, ROOT, SAMPLE, SAMPLE_TRUTH
from scipy.special import expit

from ocrd_linedet import LinedetError, load_detector
from ocrd_linedet.architectures.linenet.scoring.scorer import LineScorer
from ocrd_linedet.evaluation.baselines import TrueBaselines
from ocrd_linedet.formats.documents import Document
from ocrd_linedet.formats.migrations import migrate_settings
from ocrd_linedet.inference.model_file import bundled_models, load_model
from ocrd_linedet.inference.runtime import open_runtime
from ocrd_linedet.training.checkpoint import checkpoint_path, load_checkpoint

MODELS = ["format1", "0.6.0-small", "0.6.0-linenet", "0.7.0-linenet"]


def recall(true, ends):
    """The cBAD recall of straight baselines between these ends."""
    return TrueBaselines([line.baseline for line in true]).precision_recall(list(np.reshape(ends, (-1, 2, 2)) * 1.0))[1]


def recalls(model, page, truth):
    """That of the release that stored the model, and today's."""
    true, image = Document(truth).read_with_image()
    then = np.array(json.loads((DATA / f"{model}-lines.json").read_text())[page])
    lines = load_detector(DATA / f"{model}.safetensors", "cpu").detect(image.filename).lines
    return recall(true.lines, then), recall(true.lines, [line.baseline[[0, -1]].ravel() for line in lines])


@pytest.mark.parametrize("model", MODELS)
def test_a_stored_model_finds_the_true_lines_of_the_sample_as_well_as_before(model):
    then, now = recalls(model, "sample", SAMPLE_TRUTH)
    assert now >= then - 0.01 > 0.5


@pytest.mark.parametrize("model", MODELS)
def test_a_stored_model_finds_the_true_lines_of_a_real_page_as_well_as_before(model, shared):
    then, now = recalls(model, page := "dev/tapus-typescripts_000", shared / "corpus" / f"{page}.xml")
    assert now >= max(then - 0.01, 0.5)


def test_the_regressions_of_an_early_model_become_a_scorer_with_the_same_confidences():
    old = {"confidence_weights": {"bias": -0.4, "ridge": 0.9, "facing_strip": -6.0}, "outline_weights": {"gaps": -3.0}}
    scorer = LineScorer.of(migrate_settings("linenet", old)["scorer"])
    ridge, gaps = np.array([[2.0, -1], [0, 0.5]])
    wanted = expit(0.9 * ridge - 0.4) * (1 + expit(-3 * gaps)) / 2
    assert scorer.confidences({"ridge": ridge, "gaps": gaps}) == pytest.approx(wanted)


@pytest.mark.parametrize("model", MODELS)
def test_a_migrated_model_is_saved_in_the_present_format_and_keeps_all_else(tmp_path, model):
    old = load_model(DATA / f"{model}.safetensors")
    old.save(tmp_path / "new.safetensors")
    new = load_model(tmp_path / "new.safetensors")
    assert b'\\"format\\": 2' in (tmp_path / "new.safetensors").read_bytes()
    assert (new.settings, new.training) == (old.settings, old.training)
    assert all(np.array_equal(new.weights[name], array) for name, array in old.weights.items())


def test_a_model_that_was_never_checked_in_8_bits_runs_in_floating_point():
    formats = [open_runtime(load_model(DATA / f"{name}.safetensors")).predict.number_format for name in MODELS]
    assert [own == "int8" for own in formats] == [
        False,
        load_model(DATA / "0.6.0-small.safetensors").settings["int8"],
        True,
        True,
    ]


@pytest.mark.parametrize("name", ["format1", "0.6.0-small"])
def test_a_stored_checkpoint_resumes(linedet, tmp_path, name):
    shutil.copyfile(SAMPLE, tmp_path / SAMPLE.name)
    for page in "ab":
        shutil.copyfile(SAMPLE_TRUTH, tmp_path / f"{page}.xml")
    shutil.copyfile(DATA / f"{name}-checkpoint.pt", checkpoint_path(model := tmp_path / "old.safetensors"))
    before = load_checkpoint(checkpoint_path(model)).progress
    linedet("train", tmp_path, "-o", model, "--resume", "--minutes", before.seconds / 60 + 0.01)
    assert load_checkpoint(checkpoint_path(model)).progress.steps > before.steps
    resumed = load_model(model).training
    assert (resumed["steps"] > before.steps, resumed["validation"]["baseline_f"] > 0.8) == (True, True)


@pytest.mark.parametrize("name", ["format1", "0.6.0"])
def test_a_stored_report_stays_valid(name):
    schema = json.loads((ROOT / "ocrd_linedet" / "evaluation" / "report" / "schema.json").read_text())
    jsonschema.validate(json.loads((DATA / f"{name}-report.json").read_text()), schema)


@pytest.mark.parametrize("name", [*MODELS, *bundled_models()])
@pytest.mark.parametrize("lost", ["half", "block"])
def test_a_model_with_zeros_for_some_of_its_bytes_is_refused(tmp_path, name, lost):
    path = bundled_models().get(name, DATA / f"{name}.safetensors")
    content = bytearray(path.read_bytes())
    start = 3 * len(content) // 5
    stop = len(content) if lost == "half" else start + 8192
    content[start:stop] = bytes(stop - start)
    (tmp_path / "own.safetensors").write_bytes(content)
    assert load_model(path).weights
    with pytest.raises(LinedetError, match=r"own\.safetensors: .*damaged"):
        load_model(tmp_path / "own.safetensors")


def test_one_wrong_bit_shows_in_a_new_model_and_in_a_checkpoint(tmp_path):
    load_model(DATA / "format1.safetensors").save(model := tmp_path / "own.safetensors")
    shutil.copyfile(DATA / "format1-checkpoint.pt", checkpoint_path(model))
    for path, load in ((model, load_model), (checkpoint_path(model), load_checkpoint)):
        content = bytearray(path.read_bytes())
        content[len(content) // 8 * 4] ^= 1
        path.write_bytes(content)
        with pytest.raises(LinedetError, match="damaged"):
            load(path)
