"""The recipes, as far as a short test can show them."""

import shutil

import numpy as np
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


def test_linenets_recipe_gives_the_same_weights_again_and_leaves_out_the_unseen_volumes(tmp_path):
    for name in (
        "train/a",
        "more/b",
        "proofread/return_010",
        "proofread/return_011",
        "proofread/carrots_010",
        "zones/c",
        "unseen/d",
    ):
        (page := tmp_path / f"{name}.xml").parent.mkdir(exist_ok=True)
        shutil.copyfile(SAMPLE_TRUTH, page)
        shutil.copyfile(SAMPLE, page.with_name(SAMPLE.name))
    shutil.copytree(tmp_path / "zones", tmp_path / "mixture")
    (tmp_path / "mixture.done").touch()
    models = []
    for workers in (0, 1):
        command = ROOT / "recipes" / "linenet.sh", "--device=cpu", f"--prefetch={workers}"
        run(*command, CORPUS=str(tmp_path), OUT=str(tmp_path), START="none", STEPS="2")
        models.append(load_model(tmp_path / "linenet.safetensors"))
        for path in tmp_path.glob("linenet.*"):
            path.unlink()
    assert [models[0].training[name] for name in ("steps", "pages", "validation_pages")] == [2, 2, 2]
    np.testing.assert_equal(dict(models[0].weights), dict(models[1].weights))
