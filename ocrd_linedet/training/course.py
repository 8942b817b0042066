"""A training from start to end: begin or resume, read the pages, run the loop, calibrate."""

import logging
from collections.abc import Sequence

import torch

from ..detectors.devices import resolve_device
from ..detectors.model_file import DEFAULT_MODEL, Model, load_model
from ..detectors.pretrained import read_weights
from ..detectors.registry import architecture_class, create_architecture
from ..detectors.runtime import instantiate, weights_of, with_settings
from ..errors import LinedetError
from ..formats.documents import Document
from .calibration import calibrate
from .checkpoint import Progress, checkpoint_path, load_checkpoint
from .corpus import load_pages
from .crops import CropSampler
from .learner import Learner
from .loop import Loop
from .options import TrainingOptions
from .team import Team
from .validation import Validation

logger = logging.getLogger(__name__)

DEFAULT_MINUTES = 60.0
# A trained model is moved more gently, so that it keeps what it knows.
_FINE_TUNING_RATE = 0.15


def train(training: Sequence[Document], held_out: Sequence[Document], options: TrainingOptions) -> dict[str, float]:
    """Returns the validation figures of the model that it leaves at `options.output`."""
    with Team.as_launched() as team:
        device = team.own_device(resolve_device(options.device))
        torch.manual_seed(options.seed)
        learner, progress = (_resume if options.resume else _begin)(options, device, team)
        if progress.validations >= progress.planned_validations:
            logger.info("The %g minutes are spent; give more with --minutes.", progress.minutes)
        else:
            _learn(learner, progress, training, held_out, options, team, device)
    if team.leads:
        calibrate(options.output, training, held_out, device)
    return load_model(options.output).training["validation"] if team.leads else progress.best


def _learn(
    learner: Learner,
    progress: Progress,
    training: Sequence[Document],
    held_out: Sequence[Document],
    options: TrainingOptions,
    team: Team,
    device: torch.device,
) -> None:
    recipe = learner.architecture.recipe()
    pages, synthetic = (
        load_pages(team.share(documents) or documents, recipe, quiet=not team.leads)
        for documents in (training, options.synthetic)
    )
    if not any(page.lines for page in pages):
        raise LinedetError(f"{training[0].path.parent}: the training pages have no text lines")
    sampler = CropSampler(pages, recipe, synthetic, options.synthetic_share)
    run = Loop(learner, progress, Validation(held_out, team, device), team, options)
    run.record = {
        "pages": len(training),
        "synthetic_pages": len(options.synthetic),
        "validation_pages": len(held_out),
    }
    if options.start_from and not options.resume:
        run.validate()  # the result is then never worse than the start
    run.learn(sampler)


def _begin(options: TrainingOptions, device: torch.device, team: Team) -> tuple[Learner, Progress]:
    start = _fine_tuned(options.start_from, options) if options.start_from else _untrained(options)
    rate = instantiate(start)[0].recipe().learning_rate * (_FINE_TUNING_RATE if options.start_from else 1)
    progress = Progress(options.minutes or DEFAULT_MINUTES, planned_validations=options.validations)
    return Learner(start, options.learning_rate or rate, device, team), progress


def _fine_tuned(name: str, options: TrainingOptions) -> Model:
    if options.preset or options.pretrained:
        raise LinedetError("--from brings its own settings and weights; leave out --preset and --pretrained")
    start = load_model(name)
    if options.architecture not in (None, start.architecture):
        raise LinedetError(f"{start.source}: its architecture is {start.architecture}, not {options.architecture}")
    return with_settings(start, options.settings)


def _untrained(options: TrainingOptions) -> Model:
    name = options.architecture or DEFAULT_MODEL
    presets = architecture_class(name).PRESETS
    preset = options.preset or next(iter(presets))
    if preset not in presets:
        raise LinedetError(f"{name} has no preset {preset!r}; it has {', '.join(presets)}")
    if preset != "compact" and options.preset is None:
        logger.info("Training %s at its paper's size. On a CPU, --preset compact learns far sooner.", name)
    try:
        architecture = create_architecture(name, {**presets[preset], **options.settings})
        if options.pretrained:
            architecture, network = architecture.pretrained(read_weights(options.pretrained))
        else:
            network = architecture.build_network()
    except (ValueError, TypeError, RuntimeError) as error:
        raise LinedetError(f"{options.pretrained or name}: {error}") from error
    return Model(name, architecture.settings(), weights_of(network))


def _resume(options: TrainingOptions, device: torch.device, team: Team) -> tuple[Learner, Progress]:
    path = checkpoint_path(options.output)
    checkpoint = load_checkpoint(path)
    checkpoint.learning_rate = options.learning_rate or checkpoint.learning_rate
    progress = checkpoint.progress
    planned = progress.planned_validations
    if options.minutes and options.minutes != progress.minutes:
        progress.minutes, progress.since_best = options.minutes, 0
        progress.validations = min(planned - 1, int(progress.fraction * planned))
    if not options.output.exists():
        progress.best, progress.validations = {}, min(progress.validations, planned - 1)
    logger.info("Resuming at %s.", progress)
    return Learner.resumed(checkpoint, str(path), device, team), progress
