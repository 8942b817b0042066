"""The small network that says which candidates are lines."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from ocrd_linedet import LinedetError, load_detector
from ocrd_linedet.architectures.linenet.scoring.scorer import MEAN_RIDGE, SCORED_FEATURES, LineScorer
from ocrd_linedet.architectures.linenet.scoring.scorer_fitting import Examples, fit_scorer
from ocrd_linedet.inference.model_file import load_model

BUNDLED = load_model("linenet").settings["scorer"]


def candidates(seed, count):
    features = np.random.default_rng(seed).normal(3, 2, (count, len(SCORED_FEATURES))).astype(np.float32)
    return features, dict(zip(SCORED_FEATURES, features.T, strict=True))


def is_line(columns):
    """A very strong ridge; or a middling one, unless it is both at the side and unlike the text."""
    return columns["ridge"] - 4 * ((columns["to_side"] < 3) & (columns["beside_text"] > 3)) > 3


@pytest.fixture(scope="module")
def scorer():
    features, columns = candidates(0, 12_000)
    wanted = np.array([is_line(columns), np.ones(len(features))], np.float32).T
    return fit_scorer([Examples(features, wanted, np.ones_like(wanted))], LineScorer.of(MEAN_RIDGE))


def test_a_scorer_learns_what_no_regression_can_and_keeps_it_when_stored(scorer):
    _, columns = candidates(1, 4_000)
    by_ridge = max(((columns["ridge"] > level) == is_line(columns)).mean() for level in np.arange(2, 5, 0.05))
    for own in (scorer, LineScorer.of(scorer.setting())):
        assert ((own.confidences(columns) > 0.5) == is_line(columns)).mean() > by_ridge + 0.008


def test_fine_tuning_on_a_few_candidates_keeps_what_they_do_not_show(scorer):
    features, _ = candidates(2, 400)
    features = features[features[:, SCORED_FEATURES.index("ridge")] > 5]
    wanted = np.ones((len(features), 2), np.float32)
    _, columns = candidates(1, 4_000)
    tuned = fit_scorer([Examples(features, wanted, wanted)], scorer)
    assert ((tuned.confidences(columns) > 0.5) == (scorer.confidences(columns) > 0.5)).mean() > 0.97


@given(seed=st.integers(0, 999), size=st.sampled_from([1, 10, 1000]))
def test_no_surroundings_overrule_a_line_that_the_network_plainly_sees(seed, size):
    scorer, settings = LineScorer.of(BUNDLED), load_model("linenet").settings
    columns = {name: size * (values - 3) for name, values in candidates(seed, 20)[1].items()}
    plain = {"ridge": 1.0, "body": 3.0, "marks": 0.6, "length": 2.0, "faint": 0.0}
    confidences = scorer.confidences(columns | {name: np.full(20, value) for name, value in plain.items()})
    assert settings["min_confidence"] < confidences.min() <= confidences.max() <= 1


def test_a_doubtful_outline_costs_a_quarter_of_the_confidence_at_most():
    def confidence(line, hit):
        setting = {"features": ["ridge"], "direct": [[0, 0], [line, hit]], "layers": [[[0, 0], [0, 0]]], "bound": 1}
        return LineScorer.of(setting | {"outline_share": 0.25}).confidences({"ridge": np.zeros(1)}).item()

    assert [confidence(30, 30), confidence(30, -30), confidence(-1, 30)] == pytest.approx([1, 0.75, expit(-1)])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"features": ["unknown", *BUNDLED["features"][1:]]}, "upgrade"),
        ({"layers": BUNDLED["layers"][1:]}, "do not fit"),
        ({"direct": [1, 2]}, "matrices"),
        ({"bound": 0}, "do not fit"),
        ({"more": 1}, "a scorer has"),
    ],
)
def test_a_scorer_that_cannot_work_is_refused(change, cause):
    with pytest.raises(LinedetError, match=rf"linenet\.safetensors: .*{cause}"):
        load_detector(settings={"scorer": BUNDLED | change})
