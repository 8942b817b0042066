"""The recipe for the papers' sizes, as far as a CPU can show it."""

import shutil

import pytest
from helpers import ROOT, SAMPLE, SAMPLE_TRUTH, run

from ocrd_linedet.inference.model_file import load_model

pytestmark = pytest.mark.slow


def test_the_recipe_trains_at_the_papers_size_and_goes_on(tmp_path):
    (tmp_path / "train").mkdir()
    shutil.copyfile(SAMPLE, tmp_path / "train" / SAMPLE.name)
    for page in "ab":
        shutil.copyfile(SAMPLE_TRUTH, tmp_path / "train" / f"{page}.xml")
    command = ROOT / "recipes" / "paper.sh", "docufcn", "paper", "--set=input_size=64"
    variables = {"CORPUS": str(tmp_path), "OUT": str(tmp_path), "DEVICE": "cpu", "MINUTES": "0.0001"}
    run(*command, **variables)
    assert list(load_model(tmp_path / "docufcn-paper.safetensors").settings["widths"]) == [32, 64, 128, 256]
    assert "Resuming at step 1" in run(*command, **variables).stderr
