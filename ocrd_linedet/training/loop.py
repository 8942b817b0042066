"""The one training loop: it runs by the clock, validates, keeps the best model and can be resumed."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from tqdm import tqdm

from ..detectors.devices import resolve_device
from ..detectors.model_file import DEFAULT_MODEL, Model, load_model
from ..detectors.registry import create_architecture
from ..detectors.runtime import instantiate, weights_of
from ..errors import LinedetError
from ..formats.documents import Document
from ..version import VERSION
from .checkpoint import Progress, checkpoint_path, load_checkpoint
from .corpus import load_pages
from .crops import CropSampler
from .learner import Learner
from .team import Team
from .validation import Validation

logger = logging.getLogger(__name__)

DEFAULT_MINUTES = 60.0
_VALIDATIONS = 10
_CHECKPOINT_SECONDS = 30
# A trained model is moved more gently, so that it keeps what it knows.
_FINE_TUNING_RATE = 0.15


@dataclass(frozen=True)
class TrainingOptions:
    output: Path
    architecture: str | None = None
    start_from: str | None = None
    minutes: float | None = None
    resume: bool = False
    patience: int = 0
    learning_rate: float | None = None
    synthetic: Sequence[Document] = ()
    synthetic_share: float = 0.0
    device: str = "auto"
    seed: int = 0


def train(training: Sequence[Document], held_out: Sequence[Document], options: TrainingOptions) -> Progress:
    with Team() as team:
        device = team.own_device(resolve_device(options.device))
        torch.manual_seed(options.seed)
        learner, progress = (_resume if options.resume else _begin)(options, device, team)
        if options.resume and progress.fraction >= 1 and progress.validations >= _VALIDATIONS:
            logger.info("The %g minutes are spent; give more with --minutes.", progress.minutes)
            return progress
        recipe = learner.architecture.recipe()
        pages, synthetic = (
            load_pages(team.share(documents) or documents, recipe.line_height, quiet=not team.leads)
            for documents in (training, options.synthetic)
        )
        if not any(page.lines for page in pages):
            raise LinedetError(f"{training[0].path.parent}: the training pages have no text lines")
        sampler = CropSampler(pages, recipe.line_height, recipe.crop_size, synthetic, options.synthetic_share)
        run = _Run(learner, progress, Validation(held_out, team, device), team, options)
        run.record = {
            "pages": len(training),
            "synthetic_pages": len(options.synthetic),
            "validation_pages": len(held_out),
        }
        if options.start_from and not options.resume:
            run.validate()  # the result is then never worse than the start
        run.learn(sampler)
        return progress


def _begin(options: TrainingOptions, device: torch.device, team: Team) -> tuple[Learner, Progress]:
    if options.start_from:
        start = load_model(options.start_from)
        if options.architecture not in (None, start.architecture):
            raise LinedetError(f"{start.source}: its architecture is {start.architecture}, not {options.architecture}")
        rate = instantiate(start)[0].recipe().learning_rate * _FINE_TUNING_RATE
    else:
        name = options.architecture or DEFAULT_MODEL
        architecture = create_architecture(name, {})
        start = Model(name, architecture.settings(), weights_of(architecture.build_network()))
        rate = architecture.recipe().learning_rate
    return Learner(start, options.learning_rate or rate, device, team), Progress(options.minutes or DEFAULT_MINUTES)


def _resume(options: TrainingOptions, device: torch.device, team: Team) -> tuple[Learner, Progress]:
    path = checkpoint_path(options.output)
    checkpoint = load_checkpoint(path)
    checkpoint.learning_rate = options.learning_rate or checkpoint.learning_rate
    progress = checkpoint.progress
    if options.minutes and options.minutes != progress.minutes:
        progress.minutes, progress.since_best = options.minutes, 0
        progress.validations = min(_VALIDATIONS - 1, int(progress.fraction * _VALIDATIONS))
    if not options.output.exists():
        progress.best = {}
    logger.info("Resuming at step %d, minute %.1f of %g.", progress.steps, progress.seconds / 60, progress.minutes)
    return Learner.resumed(checkpoint, str(path), device, team), progress


class _Run:
    def __init__(
        self, learner: Learner, progress: Progress, validation: Validation, team: Team, options: TrainingOptions
    ) -> None:
        self._learner, self._progress, self._validation = learner, progress, validation
        self._team, self._options = team, options
        self.record: dict[str, object] = {}

    def learn(self, sampler: CropSampler) -> None:
        progress, architecture, patience = self._progress, self._learner.architecture, self._options.patience
        recipe = architecture.recipe()
        self._save_checkpoint()  # an unwritable folder shows before any time is spent
        saved_at, mean_loss = progress.seconds, 0.0
        bar = tqdm(
            total=60 * progress.minutes,
            bar_format="{percentage:3.0f}%|{bar}| {desc}",
            disable=None if self._team.leads else True,
        )
        while progress.validations < _VALIDATIONS and not 0 < patience <= progress.since_best:
            started = time.monotonic()
            rng = np.random.default_rng([self._options.seed, self._team.rank, progress.steps])
            crops, lines = zip(*(sampler.sample(rng) for _ in range(recipe.batch_size)), strict=True)
            targets = [architecture.draw_targets(in_crop, *recipe.crop_size) for in_crop in lines]
            loss = self._learner.step(np.stack(crops), np.stack(targets), progress)
            mean_loss += (loss - mean_loss) * (0.01 if mean_loss else 1)
            seconds = torch.tensor(time.monotonic() - started)
            self._team.average([seconds])  # all must agree on when to validate and to stop
            progress.steps, progress.seconds = progress.steps + 1, progress.seconds + float(seconds)
            status = f"minute {progress.seconds / 60:.1f} of {progress.minutes:g}, step {progress.steps}, loss {mean_loss:.3f}"
            bar.set_description_str(status, refresh=False)
            bar.update(progress.fraction * bar.total - bar.n)
            due = int(progress.fraction * _VALIDATIONS)
            if due > progress.validations or progress.seconds - saved_at >= _CHECKPOINT_SECONDS:
                if due > progress.validations:
                    progress.validations = due
                    self.validate()
                self._save_checkpoint()
                saved_at = progress.seconds
                if bar.disable and self._team.leads:
                    logger.info(status)
        bar.close()
        if progress.fraction < 1 and self._team.leads:
            logger.info("Stopped early: no gain in %d validations.", progress.since_best)

    def validate(self) -> None:
        progress, model = self._progress, self._learner.averaged_model()
        figures = self._validation.figures(model)
        best = progress.best.get("score", -1.0)
        # While nothing is found yet, the later model is the better one and patience is not spent.
        improved = figures["score"] > best or best == 0
        progress.best, progress.since_best = (figures, 0) if improved else (progress.best, progress.since_best + 1)
        if not self._team.leads:
            return
        if improved:
            model.training = {
                **self.record,
                "version": VERSION,
                "from": self._options.start_from and Path(self._options.start_from).name,
                "minutes": round(progress.seconds / 60, 1),
                "steps": progress.steps,
                "validation": {name: round(value, 4) for name, value in figures.items()},
            }
            model.save(self._options.output)
        listed = ", ".join(f"{name} {value:.4f}" for name, value in figures.items())
        logger.info("Validation at step %d: %s%s", progress.steps, listed, " (best; saved)" if improved else "")

    def _save_checkpoint(self) -> None:
        if self._team.leads:
            self._learner.checkpoint(self._progress).save(checkpoint_path(self._options.output))
