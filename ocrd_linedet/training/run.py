"""A training from start to end: begin or resume, read the pages, run the loop, calibrate."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import torch

from ..errors import LinedetError
from ..formats.documents import Document
from ..formats.model_format import Model
from ..inference.backends.torch_network import instantiate, weights_of
from ..inference.devices import resolve_device
from ..inference.model_file import DEFAULT_MODEL, load_model
from ..inference.registry import architecture_class, create_architecture
from ..inference.runtime import apply_settings, open_runtime
from ..resources import limit_threads, usable_memory
from .batches import create_sampler
from .calibration import calibrate, check_int8
from .checkpoint import Progress, checkpoint_path, load_checkpoint
from .corpus import may_have_lines
from .distributed import ProcessGroup
from .loop import TrainingLoop
from .options import TrainingOptions
from .preparation import Preparation, load_pages
from .pretrained import read_weights
from .structure.adaptation import MOST_PAGES, adapt_parts
from .structure.examples import read_example
from .trainer import Trainer
from .validation import Validation

logger = logging.getLogger(__name__)

DEFAULT_MINUTES = 60.0
# A trained model is moved more gently, so that it keeps what it knows.
_FINE_TUNING_RATE = 0.15
# Each process holds two batches, and one of whole pages with their masks can take a gigabyte.
_MAX_PAGE_PREFETCH = 8
# Of the memory: the most that the real pages take when they are decoded, and again the synthetic ones.
_MEMORY_SHARE = 0.15


def train(training: Sequence[Document], held_out: Sequence[Document], options: TrainingOptions) -> None:
    """Leaves the best model at `options.output`."""
    group = ProcessGroup.as_launched()
    if not any(map(may_have_lines, held_out)):
        raise LinedetError(
            f"{held_out[0].path}: no validation page has a text line, so no model could be told from another"
        )
    if group.is_main:
        logger.info("Held out for validation: %s", ", ".join(document.path.name for document in held_out))
    named = torch.device(resolve_device(options.device))
    device = group.own_device(named)
    with group.joined(named):
        _spend_budget(training, held_out, options, group, device)
    if group.is_main:
        calibrate(options.output, training, held_out, device, options.synthetic)
        check_int8(options.output, held_out)
        if options.learn_structure:
            _learn_structure(training, held_out, options)


def _learn_structure(training: Sequence[Document], held_out: Sequence[Document], options: TrainingOptions) -> None:
    model = load_model(options.output)
    start = load_model(options.start_from).parts if options.start_from else model.parts
    runtime = open_runtime(model)
    taught, tested = (
        [
            example
            for document in pages[:: 1 + len(pages) // MOST_PAGES]
            if (example := read_example(document, "own", runtime))
        ]
        for pages in (training, held_out)
    )
    limit_threads(1)  # the page model's operations are so small that threads only wait for each other
    if parts := adapt_parts(taught, tested, start):
        replace(model, parts=parts).save(options.output)


def _spend_budget(
    training: Sequence[Document],
    held_out: Sequence[Document],
    options: TrainingOptions,
    group: ProcessGroup,
    device: torch.device,
) -> None:
    torch.manual_seed(options.seed)
    trainer, progress = (_resume if options.resume else _begin)(options, device, group)
    if progress.validations >= progress.planned_validations:
        spent = f"{progress.planned_steps} steps" if progress.planned_steps else f"{progress.minutes:g} minutes"
        logger.info("The %s are spent; give more with --%s.", spent, spent.split()[1])
        return
    if options.freeze_norms:
        trainer.freeze_norms()
    recipe = trainer.architecture.recipe()
    jobs = torch.get_num_threads()
    if options.prefetch is None and device.type == "cuda":  # on a CPU, the cores serve the network better
        options = replace(options, prefetch=min(_MAX_PAGE_PREFETCH if recipe.whole_pages else jobs, max(1, jobs - 1)))
    memory = _MEMORY_SHARE * usable_memory() / group.size
    pages, synthetic = (
        load_pages(
            group.share(own) or own, Preparation(recipe, is_exact, options.prepared), jobs, not group.is_main, memory
        )
        for own, is_exact in ((training, False), (options.synthetic, True))
    )
    for page in synthetic:
        if page.lines:  # its labels are exact, so its lists of short lines show what is no table
            page.structure = replace(page.structure, topics=page.structure.topics | {"tables"})
    if not any(page.lines for page in pages):
        raise LinedetError(f"{training[0].path.parent}: the training pages have no text lines")
    sampler = create_sampler(pages, recipe, synthetic, options.synthetic_share)
    run = TrainingLoop(trainer, progress, Validation(held_out, group, device), group, options)
    run.record = {
        "pages": len(training),
        "synthetic_pages": len(options.synthetic),
        "validation_pages": len(held_out),
    }
    if options.start_from and not (options.resume or options.start_share):
        run.validate()  # the result is then never worse than the start
    run.learn(sampler)


def _begin(options: TrainingOptions, device: torch.device, group: ProcessGroup) -> tuple[Trainer, Progress]:
    start = _fine_tuned(options.start_from, options) if options.start_from else _untrained(options)
    rate = instantiate(start)[0].recipe().learning_rate * (_FINE_TUNING_RATE if options.start_from else 1)
    progress = Progress(
        options.minutes or DEFAULT_MINUTES, planned_validations=options.validations, planned_steps=options.steps or 0
    )
    return Trainer(start, options.learning_rate or rate, device, group), progress


def _fine_tuned(name: str, options: TrainingOptions) -> Model:
    if options.preset or options.pretrained:
        raise LinedetError("--from brings its own settings and weights; leave out --preset and --pretrained")
    start = load_model(name)
    if options.architecture not in (None, start.architecture):
        raise LinedetError(f"{start.source}: its architecture is {start.architecture}, not {options.architecture}")
    return apply_settings(start, options.settings)


def _untrained(options: TrainingOptions) -> Model:
    name = options.architecture or DEFAULT_MODEL
    presets = architecture_class(name).CONFIG.PRESETS
    preset = options.preset or next(iter(presets))
    if preset not in presets:
        raise LinedetError(f"{name} has no preset {preset!r}; it has {', '.join(presets)}")
    if preset != "compact" and options.preset is None:
        logger.info("Training %s at its paper's size. On a CPU, --preset compact learns far sooner.", name)
    try:
        architecture = create_architecture(name, {**presets[preset], **options.settings})
        if options.pretrained:
            config, network = architecture.pretrained(read_weights(options.pretrained))
        else:
            config = architecture.config
            network = architecture.build_network()
    except (ValueError, TypeError, RuntimeError) as error:
        raise LinedetError(f"{options.pretrained or name}: {error}") from error
    return Model(name, config.settings(), weights_of(network))


def _resume(options: TrainingOptions, device: torch.device, group: ProcessGroup) -> tuple[Trainer, Progress]:
    path = checkpoint_path(options.output)
    checkpoint = load_checkpoint(path)
    checkpoint.learning_rate = options.learning_rate or checkpoint.learning_rate
    progress = checkpoint.progress
    planned = progress.planned_validations
    budget = options.minutes or progress.minutes, options.steps or (0 if options.minutes else progress.planned_steps)
    if budget != (progress.minutes, progress.planned_steps):
        progress.minutes, progress.planned_steps = budget
        progress.since_best = 0
        progress.validations = min(planned - 1, int(progress.fraction * planned))
    if not options.output.exists():
        progress.best = {}
        progress.validations = min(progress.validations, planned - 1)
    logger.info("Resuming at %s.", progress)
    return Trainer.resumed(checkpoint, str(path), device, group), progress
