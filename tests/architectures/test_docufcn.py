"""Doc-UFCN beside its authors' package, on the same weights."""

import importlib.util

import numpy as np
import pytest
import torch
import yaml
from conftest import require
from helpers import SAMPLE, box_line

from ocrd_linedet import LinedetError, load_detector
from ocrd_linedet.architectures.recipe import Sample
from ocrd_linedet.formats.images import PageImage
from ocrd_linedet.inference.backends import torch_network
from ocrd_linedet.inference.model_file import load_model
from ocrd_linedet.inference.registry import create_architecture
from ocrd_linedet.inference.runtime import open_runtime
from ocrd_linedet.postprocessing.line_masks import components
from ocrd_linedet.preprocessing.contrast import Contrast

pytestmark = pytest.mark.slow

PARAMETERS = {
    "mean": [190, 180, 160],
    "std": [50, 48, 45],
    "classes": ["paper", "a", "b"],
    "input_size": 300,
    "min_cc": 5,
}


@pytest.fixture
def published(tmp_path):
    require(importlib.util.find_spec("doc_ufcn"), "needs the doc-ufcn package; `make test` installs it")
    from doc_ufcn.model import DocUFCNModel

    torch.manual_seed(1)
    network = DocUFCNModel(3)
    for module in network.modules():
        if isinstance(module, torch.nn.BatchNorm2d):
            module.weight.data.uniform_(0.5, 1.5)
            module.bias.data.normal_(0, 0.3)
    torch.save({"state_dict": {f"module.{k}": v for k, v in network.state_dict().items()}}, tmp_path / "model.pth")
    (tmp_path / "parameters.yml").write_text(yaml.safe_dump({"version": "1", "parameters": PARAMETERS}))
    return tmp_path


def test_probabilities_and_polygons_equal_the_packages(published, monkeypatch):
    from doc_ufcn.main import DocUFCN
    from doc_ufcn.prediction import get_predicted_polygons

    monkeypatch.setattr(torch_network, "inference_dtype", lambda _: torch.float32)
    theirs, image = DocUFCN(3, 300, "cpu"), PageImage(SAMPLE)
    theirs.load(published / "model.pth", PARAMETERS["mean"], PARAMETERS["std"])
    polygons, padded, *_ = theirs.predict(image.scaled(1), min_cc=5, raw_output=True)
    expected = padded[:, 1:247, 2:302]

    ours = open_runtime(load_model(published))
    view = ours.architecture.view(image, 300 / 1400)
    assert np.abs(ours.architecture.probabilities(view, ours.predict) - expected).max() < 1e-3

    # On the package's own probabilities, so that a pixel at a tie cannot differ.
    monkeypatch.setattr(type(ours.architecture), "probabilities", lambda *_: padded)
    monkeypatch.setattr(type(view), "ink", np.zeros(padded.shape[1:], np.float32))
    candidates = ours.architecture.candidates(view, ours.predict, [])
    assert len(candidates) > 10
    contours = get_predicted_polygons(padded, 3)
    for channel, kind in ((1, "a"), (2, "b")):
        own = [candidate for candidate in candidates if candidate.kind == kind]
        confidences = sorted(polygon["confidence"] for polygon in polygons[channel])
        assert sorted(candidate.confidence for candidate in own) == pytest.approx(confidences, abs=0.0051)
        known = {frozenset(map(tuple, found["polygon"][:, 0].tolist())) for found in contours[channel]}
        assert {frozenset(map(tuple, (candidate.contour - 0.5).tolist())) for candidate in own} <= known


class Payload:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_a_published_model_cannot_run_code_and_needs_its_parameters(tmp_path):
    torch.save({"state_dict": Payload(tmp_path / "ran")}, tmp_path / "model.pth")
    with pytest.raises(LinedetError, match=r"needs parameters\.yml"):
        load_detector(tmp_path)
    (tmp_path / "parameters.yml").write_text(yaml.safe_dump(PARAMETERS))
    with pytest.raises(LinedetError, match="no plain state_dict"):
        load_detector(tmp_path)
    assert not (tmp_path / "ran").exists()


def test_small_components_are_left_out():
    probabilities = np.zeros((40, 60), np.float32)
    probabilities[2:12, 2:50], probabilities[20:24, 2:8] = 0.8, 0.9
    ((mask, confidence),) = components(probabilities > 0.7, probabilities, min_cc=50)
    assert (mask.left, mask.top, mask.pixels.shape, confidence) == (2, 2, (10, 48), pytest.approx(0.8))


def test_lines_are_labelled_by_their_class():
    architecture = create_architecture("docufcn", {"classes": ["paper", "main", "note"], "even_contrast": True})
    lines = [box_line(0, 0, 50, 10), box_line(0, 20, 50, 30)]
    lines[1].kind = "note"
    _, (labels, _) = architecture.example(Sample(np.zeros((40, 60, 3), np.float32), Contrast(np.zeros(3), 1), lines))
    assert np.bincount(labels.ravel().astype(int)).tolist() == [1400, 500, 500]
    assert labels[25, 25] == 2
