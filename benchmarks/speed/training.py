"""Whether training waits for its crops. The exit status is 1 if one worker makes too few."""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import torch

from benchmarks.speed.measuring import check, processor_name
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.inference.devices import resolve_device
from ocrd_linedet.inference.model_file import DEFAULT_MODEL, load_model
from ocrd_linedet.resources import keep_freed_memory, limit_threads, usable_cores
from ocrd_linedet.training.batches import Batches, create_sampler
from ocrd_linedet.training.checkpoint import Progress
from ocrd_linedet.training.distributed import ProcessGroup
from ocrd_linedet.training.preparation import Preparation, load_pages
from ocrd_linedet.training.trainer import Trainer

MIN_CROPS_A_SECOND = 150
BATCH_SIZE, WARM_UP_STEPS = 16, 3


def waiting_share(trainer: Trainer, batches: Batches, workers: int, steps: int) -> tuple[float, float]:
    """Returns the share of a step that is spent waiting for its batch, and the crops a second."""
    upcoming, waits, totals = batches.from_step(0, workers, trainer.device.type == "cuda"), [], []
    for step in range(WARM_UP_STEPS + steps):
        started = time.monotonic()
        batch = next(upcoming)
        waits.append(time.monotonic() - started)
        trainer.step(batch, Progress(1, steps=step))
        totals.append(time.monotonic() - started)
    total = sum(totals[WARM_UP_STEPS:])
    return sum(waits[WARM_UP_STEPS:]) / total, BATCH_SIZE * steps / total


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--count", default=100, help="Pages, spread evenly over the folder.")
@click.option("--steps", default=40)
@click.option("--device", default="auto")
def main(folder: Path, count: int, steps: int, device: str) -> None:
    keep_freed_memory()
    limit_threads(1)
    documents = find_documents(folder)
    documents = documents[:: max(1, len(documents) // count)]
    trainer = Trainer(load_model(DEFAULT_MODEL), 1e-4, torch.device(resolve_device(device)), ProcessGroup())
    recipe, cores = trainer.architecture.recipe(), usable_cores()
    print(f"{len(documents)} pages, {cores} cores of {processor_name()}, learning on {trainer.device}\n")
    with TemporaryDirectory() as store:
        for action in ("Preparing", "Opening"):
            started = time.monotonic()
            pages = load_pages(documents, Preparation(recipe, store=Path(store)), cores)
            print(f"{action}: {1000 * (time.monotonic() - started) / len(pages):.1f} ms a page")
        print(f"Stored: {sum(path.stat().st_size for path in Path(store).iterdir()) / len(pages) / 1e6:.2f} MB a page")
    batches = Batches(create_sampler(pages, recipe), trainer.architecture, BATCH_SIZE, [0])
    started = time.process_time()
    crops = sum(len(batches[step].levels) for step in range(steps))
    is_met = check(
        "Crops a second of one worker", crops / (time.process_time() - started), MIN_CROPS_A_SECOND, at_most=False
    )
    for workers in sorted({0, cores - 1}):
        share, rate = waiting_share(trainer, batches, workers, steps)
        print(f"With {workers} workers: {rate:.0f} crops a second, and {share:.0%} of a step is spent waiting for them")
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
