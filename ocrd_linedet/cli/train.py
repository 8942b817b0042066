"""linedet train"""

import logging
import os
from pathlib import Path
from typing import Any

import click

from ..errors import LinedetError, require_torch
from ..inference.registry import ARCHITECTURES
from ..training.options import VALIDATION_SHARE, TrainingOptions
from .options import PATH, device_option, file_group_option, jobs_option, settings_option

logger = logging.getLogger(__name__)

_POSITIVE = click.FloatRange(0, 1e6, min_open=True)


@click.command()
@click.argument("sources", metavar="GT_DIR_OR_METS...", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The model file.")
@click.option("--architecture", type=click.Choice(list(ARCHITECTURES)), help="[default: linenet, or that of --from]")
@click.option(
    "--preset", metavar="NAME", help="paper, paper-..., or compact as the bundled models are.  [default: paper]"
)
@settings_option
@click.option(
    "--pretrained",
    metavar="NAME_OR_FILE",
    help="An ImageNet ResNet, such as timm/resnet50.a1_in1k, for dhsegment and maskrcnn; COCO's weights for maskrcnn; "
    "a linenet; or an arunet with other classes.",
)
@click.option("--from", "start_from", metavar="MODEL", help="Fine-tune this model, given by name or file.")
@click.option(
    "--start-share",
    type=click.FloatRange(0, 1, max_open=True),
    default=0.0,
    help="The share of that model in the resulting weights, so that a long run forgets less.",
)
@click.option(
    "--freeze-norms", is_flag=True, help="Keep the batch norm statistics of that model, which small batches make noisy."
)
@click.option("--minutes", type=_POSITIVE, help="Minutes of learning, over all resumed runs.  [default: 60]")
@click.option(
    "--steps", type=click.IntRange(1), help="A budget in place of --minutes, which is the same on any machine."
)
@click.option("--resume", is_flag=True, help="Go on from the checkpoint beside the model file.")
@click.option("--overwrite", is_flag=True, help="Start afresh although the model file or its checkpoint exists.")
@file_group_option
@click.option("--validation", multiple=True, type=PATH, help="Validate on these pages instead of holding some out.")
@click.option(
    "--validation-share",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help=f"The share of pages held out; at least one is.  [default: {VALIDATION_SHARE}, or none with --validation]",
)
@click.option("--validations", type=click.IntRange(1, 1000), default=10, help="How often to validate in the run.")
@click.option(
    "--patience",
    type=click.IntRange(0),
    default=5,
    help="Stop after this many validations in a row bring no gain; 0 never stops early.",
)
@click.option("--batch-size", type=click.IntRange(1), help="Crops per step and process.  [default: the preset's]")
@click.option("--learning-rate", type=_POSITIVE, help="[default: the preset's; lower with --from]")
@click.option("--synthetic", multiple=True, type=PATH, help="Pages from `linedet synthesize`; never validated on.")
@click.option(
    "--synthetic-share",
    type=click.FloatRange(0, 1, max_open=True),
    default=0.15,
    help="The share of crops taken from them.",
)
@click.option(
    "--prepared",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the prepared pages in this folder, so that a later run opens them in seconds.",
)
@click.option(
    "--learn-structure/--keep-structure", default=True, help="Whether the pages' order and roles are learnt too."
)
@device_option
@jobs_option
@click.option(
    "--prefetch",
    type=click.IntRange(0),
    help="Processes that make crops ahead of time.  [default: all cores but one with a GPU, none without]",
)
@click.option("--seed", type=click.IntRange(0, 2**32), default=0, help="Of the first weights and the augmentation.")
def train(
    sources: tuple[Path, ...],
    validation: tuple[Path, ...],
    validation_share: float | None,
    synthetic: tuple[Path, ...],
    file_group: str | None,
    overwrite: bool,
    jobs: int | None,
    **options: Any,
) -> None:
    """Train a model on PAGE or ALTO ground truth, in folders or METS workspaces."""
    if options["minutes"] and options["steps"]:
        raise click.UsageError("Give --minutes or --steps, not both.")
    for name in ("start_share", "freeze_norms"):
        if options[name] and not options["start_from"]:
            raise click.UsageError(f"--{name.replace('_', '-')} needs --from.")
    require_torch("training")
    from ..formats.documents import Document
    from ..formats.sources import find_documents
    from ..resources import keep_freed_memory, limit_threads, usable_cores
    from ..training import run
    from ..training.checkpoint import checkpoint_path
    from ..training.corpus import split_validation
    from ..training.distributed import ProcessGroup

    def documents(paths: tuple[Path, ...]) -> list[Document]:
        found = (document for path in paths for document in find_documents(path, file_group))
        return list({document.path.resolve(): document for document in found}.values())

    output = options["output"]
    for path in () if options["resume"] or overwrite else (output, checkpoint_path(output)):
        if path.exists():
            raise LinedetError(f"{path} exists: go on with --resume, or replace it with --overwrite")
    training, held_out = documents(sources), documents(validation)
    if held_out:
        apart = {document.path.resolve() for document in held_out}
        training = [document for document in training if document.path.resolve() not in apart]
        if not training:
            raise LinedetError("every page is a validation page; none is left to train on")
    if validation_share or not held_out:
        training, drawn = split_validation(training, validation_share or VALIDATION_SHARE)
        held_out += drawn
    keep_freed_memory()
    limit_threads(jobs or usable_cores() // int(os.environ.get("LOCAL_WORLD_SIZE", "1")))
    run.train(training, held_out, TrainingOptions(synthetic=documents(synthetic), **options))
    if ProcessGroup.as_launched().is_main:
        _tell_outcome(output)


def _tell_outcome(output: Path) -> None:
    from ..inference.model_file import load_model

    model = load_model(output)
    record = model.training
    score = record["validation"]["score"]
    if not score:
        logger.warning("The training failed: %s finds no true line on the validation pages. Give it more time.", output)
    elif not record["steps"] and not model.parts:
        logger.warning(
            "The training gained nothing: %s has the weights that it began with (validation score %.4f).", output, score
        )
    else:
        click.echo(f"The best model (validation score {score:.4f}) is {output}")
