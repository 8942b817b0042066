"""What `make gpu-check` tries. Each check returns a sentence with its figures, or raises."""

import math
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import torch
from PIL import Image

from ocrd_linedet.batch.checkup import require_same_lines, time_run, write_test_page
from ocrd_linedet.batch.jobs import Job
from ocrd_linedet.batch.segmentation import Segmentation
from ocrd_linedet.formats.documents import Document
from ocrd_linedet.formats.model_format import Model
from ocrd_linedet.inference.backends.batching import GPU_BATCH_SIZE
from ocrd_linedet.inference.backends.torch_network import weights_of
from ocrd_linedet.inference.registry import architecture_class, create_architecture
from ocrd_linedet.resources import usable_cores
from ocrd_linedet.training.batches import Batches, create_sampler
from ocrd_linedet.training.checkpoint import Progress
from ocrd_linedet.training.distributed import ProcessGroup
from ocrd_linedet.training.preparation import Preparation, load_pages
from ocrd_linedet.training.trainer import Trainer

SAMPLES = Path(__file__).parents[2] / "samples"


@dataclass(frozen=True)
class Setup:
    device: str
    folder: Path  # with the pages of `write_pages`
    is_small: bool


def write_pages(folder: Path) -> None:
    """As PNG, which needs no decoder beside Pillow."""
    write_test_page(folder / "print.png")
    (folder / "truth").mkdir()
    for name in "abc":
        Image.open(SAMPLES / "sample.jpg").save(folder / "truth" / f"{name}.png", compress_level=1)
        (folder / "truth" / f"{name}.xml").write_text(
            (SAMPLES / "sample.xml").read_text("utf-8").replace("sample.jpg", f"{name}.png"), "utf-8"
        )


def check_detection(setup: Setup, model: str) -> str:
    """All workers feed one network on the device. The CPU runs the same pages without it."""
    images = [setup.folder / "truth" / "a.png", setup.folder / "print.png"][: 1 if setup.is_small else 2]
    pages = [Job(image, image) for image in images]
    workers = 2 if setup.is_small else usable_cores()
    work = Segmentation(model, setup.device, batch_size=GPU_BATCH_SIZE)
    batched = time_run(pages, work, workers, 2 if setup.is_small else 2 * workers, setup.folder / model)
    plain = time_run(pages, replace(work, device="cpu", batch_size=0), workers, 1, setup.folder / f"{model}-cpu")
    same = require_same_lines(batched, plain, setup.device)
    return (
        f"{same} of the CPU's {plain.line_count} lines, in {batched.number_format}; "
        f"{batched.pages_per_second:.1f} pages a second with {workers} workers"
    )


def check_training(setup: Setup, name: str, preset: str) -> str:
    """From random weights, since no pretrained ones can be fetched."""
    settings = architecture_class(name).CONFIG.PRESETS[preset]
    architecture = create_architecture(name, settings)
    recipe = architecture.recipe()
    if setup.is_small:
        recipe = replace(recipe, scale=lambda *_: (0.2, 0.2), crop_size=(128, 128), batch_size=2)
    device = torch.device(setup.device)
    start = Model(name, architecture.config.settings(), weights_of(architecture.build_network()))
    trainer = Trainer(start, recipe.learning_rate, device, ProcessGroup())
    pages = load_pages([Document(setup.folder / "truth" / "a.xml")], Preparation(recipe, is_exact=True))
    batches = Batches(create_sampler(pages, recipe), architecture, recipe.batch_size, [0])
    losses, seconds = [], []
    for step in range(1 if setup.is_small else 4):
        batch, started = batches[step], time.monotonic()
        losses.append(trainer.step(batch, Progress(1, steps=step)))
        seconds.append(time.monotonic() - started)
    if not all(map(math.isfinite, losses)):
        raise ValueError(f"the losses are {losses}")
    memory = f", {torch.cuda.max_memory_allocated(device) / 1e9:.1f} GB" if device.type == "cuda" else ""
    return (
        f"{len(losses)} steps with batches of {recipe.batch_size}, loss {losses[0]:.3f} to {losses[-1]:.3f}; "
        f"{min(seconds):.2f} seconds a step{memory}"
    )


def check_two_processes(setup: Setup) -> str:
    """A whole short training of linenet, with its validation, as the recipes run it."""
    model = setup.folder / "trained" / "linenet.safetensors"
    shutil.rmtree(model.parent, ignore_errors=True)
    launch = [sys.executable, "-m", "torch.distributed.run", "--standalone", "--nproc-per-node=2", "-m", "ocrd_linedet"]
    options = ["--from=linenet", "--minutes=0.02", "--validations=1", "--keep-structure", f"--device={setup.device}"]
    options += ["--batch-size=2"] if setup.is_small else []
    command = [*launch, "train", setup.folder / "truth", "-o", model, *options]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode or not model.is_file():
        raise RuntimeError(result.stderr[-3000:])
    return "both ended well, and wrote a model"
