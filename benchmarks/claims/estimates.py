"""Figures with paired bootstrap intervals, and the verdicts that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.scoring import print_table
from ocrd_linedet.evaluation.folders import collect_pages
from ocrd_linedet.evaluation.page import evaluate_page
from ocrd_linedet.evaluation.scores import Scores
from ocrd_linedet.evaluation.settings import Settings
from ocrd_linedet.evaluation.statistics import interval, resampling_weights

RESAMPLES = 1000


@dataclass(frozen=True)
class Estimate:
    """A figure, and its value in each bootstrap sample. All figures of one set of pages share their samples."""

    value: float
    samples: NDArray[np.float64]

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.samples - other.samples)

    @property
    def bounds(self) -> list[float]:
        return interval(self.samples) or [np.nan] * 2


@dataclass(frozen=True)
class Arm:
    """The results of one method."""

    scores: Scores

    def __getitem__(self, figure: str) -> Estimate:
        return Estimate(self.scores.document[figure], self.scores.samples[figure])


def scored(truth: Path, results: Mapping[str, Path], **settings: Any) -> dict[str, Arm]:
    """`results` has each arm's folder."""
    sources = collect_pages(truth, list(results.values()), None)[0]
    pages = [list(evaluate_page(source, Settings(**settings)).systems.values()) for source in sources]
    weights = resampling_weights(len(pages), RESAMPLES, 0)
    return {name: Arm(Scores(of_arm, weights)) for name, of_arm in zip(results, zip(*pages, strict=True), strict=True)}


def print_arms(arms: Mapping[str, Arm], figures: Sequence[str]) -> None:
    print_table({name: arm.scores.document for name, arm in arms.items()}, figures)


def print_claims(claims: Mapping[str, Estimate], above: float = 0.0) -> None:
    """Each claim is that its estimate lies above this value."""
    rows = {}
    for claim, estimate in claims.items():
        low, high = estimate.bounds
        verdict = "holds" if low > above else "fails" if high < above else "not shown"
        rows[claim] = {"measured": estimate.value, "from": low, "to": high, "verdict": verdict}
    print_table(rows, ["measured", "from", "to", "verdict"])
