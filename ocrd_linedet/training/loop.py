"""The one training loop: it spends its budget, validates, keeps the best model and saves checkpoints."""

import logging
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import torch
from tqdm import tqdm

from ..formats.model_format import Model
from ..inference.model_file import load_model
from ..version import VERSION
from .batches import Batches, Sampler
from .checkpoint import Progress, checkpoint_path
from .distributed import ProcessGroup
from .options import TrainingOptions
from .trainer import Trainer
from .validation import Validation, format_metrics, is_better

logger = logging.getLogger(__name__)

_CHECKPOINT_SECONDS = 30
# The last steps, over which the loss that is shown is averaged.
_LOSS_STEPS = 100


class TrainingLoop:
    def __init__(
        self,
        trainer: Trainer,
        progress: Progress,
        validation: Validation,
        group: ProcessGroup,
        options: TrainingOptions,
    ) -> None:
        self._trainer, self._progress, self._validation = trainer, progress, validation
        self._group, self._options = group, options
        self.record: dict[str, object] = {}

    def learn(self, sampler: Sampler) -> None:
        progress = self._progress
        architecture = self._trainer.architecture
        patience = self._options.patience
        batch_size = self._options.batch_size or architecture.recipe().batch_size
        batches = Batches(sampler, architecture, batch_size, [self._options.seed, self._group.rank])
        upcoming = batches.from_step(progress.steps, self._options.prefetch or 0, self._trainer.device.type == "cuda")
        self._save_checkpoint()  # an unwritable folder shows before any time is spent
        saved_at = progress.seconds
        losses = deque[float](maxlen=_LOSS_STEPS)
        bar = tqdm(
            total=1.0,
            bar_format="{percentage:3.0f}%|{bar}| {desc}",
            disable=None if self._group.is_main else True,
        )
        while progress.validations < progress.planned_validations and not 0 < patience <= progress.since_best:
            started = time.monotonic()
            losses.append(self._trainer.step(next(upcoming), progress))
            seconds = torch.tensor(time.monotonic() - started)
            self._group.average([seconds])  # all must agree on when to validate and to stop
            progress.steps, progress.seconds = progress.steps + 1, progress.seconds + float(seconds)
            status = f"{progress}, loss {fmean(losses):.3f}"
            bar.set_description_str(status, refresh=False)
            bar.update(progress.fraction - bar.n)
            due = int(progress.fraction * progress.planned_validations)
            if due > progress.validations or progress.seconds - saved_at >= _CHECKPOINT_SECONDS:
                if due > progress.validations:
                    progress.validations = due
                    self.validate()
                self._save_checkpoint()
                saved_at = progress.seconds
                if bar.disable and self._group.is_main:
                    logger.info(status)
        bar.close()
        if progress.fraction < 1 and self._group.is_main:
            logger.info("Stopped early: no gain in %d validations.", progress.since_best)

    def _make_model(self) -> Model:
        model, share = self._trainer.averaged_model(), self._options.start_share
        if not (share and self._options.start_from):
            return model
        start = load_model(self._options.start_from).weights
        means = {name: (1 - share) * own + share * start.get(name, own) for name, own in model.weights.items()}
        return replace(model, weights={name: mean.astype(model.weights[name].dtype) for name, mean in means.items()})

    def validate(self) -> None:
        progress, model = self._progress, self._make_model()
        metrics = self._validation.metrics(model)
        selection = self._trainer.architecture.recipe().selection
        if selection == "loss":
            metrics["loss"] = self._validation.loss(self._trainer)
        improved = is_better(metrics, progress.best, selection)
        progress.best, progress.since_best = (metrics, 0) if improved else (progress.best, progress.since_best + 1)
        if not self._group.is_main:
            return
        if improved:
            model.training = {
                **self.record,
                "version": VERSION,
                "from": self._options.start_from and Path(self._options.start_from).name,
                "minutes": round(progress.seconds / 60, 1),
                "steps": progress.steps,
                "validation": metrics,
            }
            model.save(self._options.output)
        verdict = " (nothing found yet)" if not metrics["score"] else " (best; saved)" if improved else ""
        logger.info("Validation at step %d: %s%s", progress.steps, format_metrics(metrics), verdict)

    def _save_checkpoint(self) -> None:
        if self._group.is_main:
            self._trainer.checkpoint(self._progress).save(checkpoint_path(self._options.output))
