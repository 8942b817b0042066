"""What users stored with each release, and the lines that it gave then. `format1` is of 0.1.0."""

import json
import shutil

import jsonschema
import numpy as np
import pytest
from helpers import DATA, ROOT, SAMPLE, SAMPLE_TRUTH

from ocrd_linedet import LinedetError, load_detector
from ocrd_linedet.inference.model_file import bundled_models, load_model
from ocrd_linedet.inference.runtime import open_runtime
from ocrd_linedet.training.checkpoint import checkpoint_path, load_checkpoint

MODELS = ["format1", "0.6.0-small", "0.6.0-linenet", "0.7.0-linenet"]


def assert_finds_its_lines(model, page, image):
    """Each within half a line's height at both ends. One within 0.05 of the threshold may fall on either side."""
    then = np.array(json.loads((DATA / f"{model}-lines.json").read_text())[page])
    threshold = load_model(path := DATA / f"{model}.safetensors").settings["min_confidence"]
    lines = load_detector(path, "cpu").detect(image, min_confidence=threshold - 0.05).lines
    is_same = np.abs(then[:, None] - [line.baseline[[0, -1]].ravel() for line in lines]).max(axis=2) <= 16
    assert is_same.any(axis=1).all()
    assert is_same.any(axis=0)[[line.confidence > threshold + 0.05 for line in lines]].all()


@pytest.mark.parametrize("model", MODELS)
def test_a_stored_model_finds_the_lines_of_the_sample(model):
    assert_finds_its_lines(model, "sample", SAMPLE)


@pytest.mark.parametrize("model", MODELS)
def test_a_stored_model_finds_the_lines_of_a_real_page(model, shared):
    page = "dev/tapus-typescripts_000"
    assert_finds_its_lines(model, page, *(shared / "corpus").glob(f"{page}.[jpw]*"))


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
    shutil.copyfile(DATA / f"{name}.safetensors", model := tmp_path / "old.safetensors")
    shutil.copyfile(DATA / f"{name}-checkpoint.pt", checkpoint_path(model))
    before = load_checkpoint(checkpoint_path(model)).progress
    linedet("train", tmp_path, "-o", model, "--resume", "--minutes", before.seconds / 60 + 0.01)
    assert load_checkpoint(checkpoint_path(model)).progress.steps > before.steps
    assert load_model(model).training["validation"]["baseline_f"] > 0.8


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
