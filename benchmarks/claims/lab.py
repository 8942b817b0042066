"""What the tests of the papers' claims share: short trainings, detection, scores and paired intervals.

Every model and result is kept in the output folder and used again, so a run that was stopped goes on where it was.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.page_changes import Changed
from benchmarks.scoring import direction_of, gathered, linedet
from ocrd_linedet import load_detector
from ocrd_linedet.evaluation.folders import collect_pages
from ocrd_linedet.evaluation.page import evaluate_page
from ocrd_linedet.evaluation.scores import Scores
from ocrd_linedet.evaluation.settings import Settings
from ocrd_linedet.evaluation.statistics import interval, resampling_weights
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.images import Pixels
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.polylines import subdivided

SEEDS, RESAMPLES = (0, 1, 2), 1000
# No short training sees this collection, so that it can stand for a new one.
NEW_COLLECTION = "cossack-cyrillic"
# A short training cannot use more than every so many pages.
_TRAINING_STEP = 10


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

    def __str__(self) -> str:
        return f"{self.value:.3f} ({self.bounds[0]:.3f} to {self.bounds[1]:.3f})"


@dataclass(frozen=True)
class Arm:
    """The runs of one method, one for each seed."""

    name: str
    runs: Sequence[Scores]

    def __getitem__(self, figure: str) -> Estimate:
        """Their mean. Each bootstrap sample draws the runs as well as the pages."""
        rng = np.random.default_rng(list(self.name.encode()))
        count = len(self.runs)
        shares = rng.multinomial(count, np.full(count, 1 / count), RESAMPLES) / count
        samples = (shares.T * [run.samples[figure] for run in self.runs]).sum(axis=0)
        return Estimate(float(np.mean([run.document[figure] for run in self.runs])), samples)


def print_arms(arms: Mapping[str, Arm], figures: Sequence[str]) -> None:
    print("| | " + " | ".join(f"`{figure}`" for figure in figures) + " |\n|---|" + "--:|" * len(figures))
    for name, arm in arms.items():
        print(f"| {name} | " + " | ".join(str(arm[figure]) for figure in figures) + " |")
    print(flush=True)


def print_claims(claims: Mapping[str, Estimate], above: float = 0.0) -> None:
    """Each claim is that its estimate lies above this value."""
    print("| Claim | Measured | Verdict |\n|---|--:|---|")
    for claim, estimate in claims.items():
        low, high = estimate.bounds
        print(
            f"| {claim} | {estimate} | {'held' if low > above else 'did not hold' if high < above else 'not shown'} |"
        )
    print(flush=True)


def scored(truth: Path, results: Mapping[str, Sequence[Path]], **settings: Any) -> dict[str, Arm]:
    """`results` has the folders of each arm's runs."""
    sources = collect_pages(truth, [folder for runs in results.values() for folder in runs], None)[0]
    pages = [list(evaluate_page(source, Settings(**settings)).systems.values()) for source in sources]
    weights = resampling_weights(len(pages), RESAMPLES, 0)
    runs = (Scores(of_run, weights) for of_run in zip(*pages, strict=True))
    return {name: Arm(name, [next(runs) for _ in folders]) for name, folders in results.items()}


@dataclass(frozen=True)
class Lab:
    corpus: Path
    output: Path
    minutes: float  # of one short training
    kraken: Path  # its Python
    reader: Path  # its model for handwriting

    def pages(self, name: str, files: Sequence[Path]) -> Path:
        return gathered(files, self.output / "pages" / name)

    @cached_property
    def training_pages(self) -> Path:
        pages = sorted(page for page in (self.corpus / "train").glob("*.xml") if NEW_COLLECTION not in page.name)
        return self.pages("training", pages[::_TRAINING_STEP])

    @cached_property
    def half_of_dev(self) -> Path:
        return self.pages("half", sorted((self.corpus / "dev").glob("*.xml"))[::2])

    def trained(self, name: str, *options: object, truth: Path | None = None) -> list[Path]:
        """A model for each seed, which replaces {seed} in the options."""
        models = [self.output / "models" / f"{name}-{seed}.safetensors" for seed in SEEDS]
        for seed, model in zip(SEEDS, models, strict=True):
            if not (done := model.with_suffix(".done")).exists():
                course = "--minutes", self.minutes, "--validations", 1, "--validation-share", 0.01
                seeded = (str(option).replace("{seed}", str(seed)) for option in options)
                run = "-o", model, "--seed", seed, "--jobs", 1, "--overwrite"
                linedet("train", truth or self.training_pages, *run, *seeded, *course)
                done.touch()
        return models

    def detected(
        self,
        truth: Path,
        model: str | Path,
        variant: str = "",
        change: Callable[[Pixels], Changed] | None = None,
        **settings: Any,
    ) -> Path:
        """The folder of results. With a `change`, the model sees changed pages, and its lines are moved back."""
        folder = self.output / "lines" / truth.name / "-".join(filter(None, [Path(model).stem, variant]))
        detector = load_detector(model, "cpu", settings)
        for document in find_documents(truth):
            if (result := folder / document.path.name).exists():
                continue
            true_page, image = document.read_with_image()
            direction = direction_of(document.path)
            pixels, back = change(image.scaled(1)) if change else (image.filename, None)
            page = detector.detect(pixels, text_direction=direction)
            if back:
                page = page.mapped(lambda points, back=back: back(subdivided(points, 8)).clip(0))
                page = replace(page, width=true_page.width, height=true_page.height, image_filename=image.filename)
            write_atomically(result, page_to_xml(page))
        return folder
