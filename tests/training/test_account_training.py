"""The training of the classifier of marks, and the fit of the page's score."""

import numpy as np
import pytest
import torch
from helpers import SAMPLE_TRUTH
from scipy.special import expit

from ocrd_linedet.account.classifier import PATCH, WRITING, mark_logits
from ocrd_linedet.architectures.defined_module import DefinedModule
from ocrd_linedet.detector import load_runtime
from ocrd_linedet.formats.documents import Document
from ocrd_linedet.training.marks.examples import BYTES_PER_INK, Collector, Examples
from ocrd_linedet.training.marks.fitting import fit_classifier
from ocrd_linedet.training.marks.pasting import paste_writing
from ocrd_linedet.training.score import examine, fit_score

pytestmark = pytest.mark.slow


def test_collected_marks_teach_the_classifier():
    collector, rng = Collector(load_runtime("linenet", "cpu", {})), np.random.default_rng(0)
    parts = [collector.collect(rng, Document(SAMPLE_TRUTH), is_exact=True) for _ in range(14)]
    examples = Examples(
        *(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True))
    )
    is_writing = examples.wanted[:, WRITING] == 1
    assert min(is_writing.sum(), (~is_writing).sum()) > 30
    network = DefinedModule(mark_logits).eval()
    network.load_state_dict({name: torch.tensor(own) for name, own in fit_classifier(examples, 60).weights.items()})
    column = torch.from_numpy(examples.patches).reshape(1, -1, PATCH, 3).permute(0, 3, 1, 2) / BYTES_PER_INK
    is_right = (network(column)[0, WRITING, 1::2, 1].detach().numpy() > 0) == is_writing
    assert min(is_right[is_writing].mean(), is_right[~is_writing].mean()) > 0.85


@pytest.mark.parametrize("seed", range(5))
def test_pasted_writing_lies_on_the_sheet_and_beside_what_is_there(seed):
    pixels = np.full((400, 400, 3), 220, np.uint8)
    is_sheet, is_taken = np.zeros((2, 400, 400), bool)
    is_sheet[:, 50:], is_taken[100:200] = True, True
    stencil = np.pad(np.ones((20, 60), np.float32), 4)
    written = paste_writing(np.random.default_rng(seed), pixels, [stencil], 20, is_sheet, is_taken, is_taken & False)
    assert written.any()
    assert not (written & (is_taken | ~is_sheet)).any()
    assert (pixels[written] != 220).any(axis=1).all()


def test_the_score_is_the_chance_that_its_pages_show_and_no_feature_raises_it():
    rng = np.random.default_rng(0)
    risks, comforts = rng.uniform(0, 3, (2, 4000))
    pages = [{"risk": risk, "comfort": comfort} for risk, comfort in zip(risks, comforts, strict=True)]
    model = fit_score(pages, rng.random(4000) < expit(2 - 1.5 * risks + 0.2 * (comforts - 1.5)))
    assert model.settings["features"] == ["risk", "comfort"]
    assert [*model.weights["weights"], *model.weights["bias"]] == pytest.approx([-1.5, 0, 2], abs=0.15)


def test_a_page_is_complete_unless_it_loses_a_line():
    whole, empty = (load_runtime("linenet", "cpu", {"min_confidence": least}) for least in (0.27, 1.0))
    (features, is_complete), (worse, is_also) = (examine(Document(SAMPLE_TRUTH), own) for own in (whole, empty))
    assert (is_complete, is_also) == (True, False)
    assert worse["doubtful_writing"] > features["doubtful_writing"] + 3
