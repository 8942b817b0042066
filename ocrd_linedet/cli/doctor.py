"""linedet doctor"""

import platform
from dataclasses import replace
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from ..errors import LinedetError
from ..version import VERSION
from .options import PATH, batch_size_option, device_option, jobs_option, model_option

_PAGES_PER_CORE = 4


@click.command()
@click.argument("sources", metavar="[IMAGE_PDF_OR_DIR]...", nargs=-1, type=PATH)
@model_option
@device_option
@batch_size_option
@jobs_option
def doctor(sources: tuple[Path, ...], model: str, device: str, batch_size: int, jobs: int | None) -> None:
    """Test this machine: its device, number format and speed, and whether a GPU finds the lines that the CPU finds.

    It uses your pages, or else a printed page of its own. The exit status is 1 if a test fails.
    """
    from ..batch.checkup import MIN_AGREEMENT, TEST_PAGE_LINES, require_same_lines, time_run, write_test_page
    from ..batch.inputs import find_inputs
    from ..batch.jobs import plan_jobs
    from ..batch.segmentation import Segmentation
    from ..inference.devices import resolve_device
    from ..inference.runtime import served_batch_size
    from ..resources import usable_cores

    torch = f"torch {version('torch')}" if find_spec("torch") else "without torch"
    click.echo(f"ocrd_linedet {VERSION}, Python {platform.python_version()}, {torch}")
    work = Segmentation(model, resolve_device(device), batch_size=batch_size)
    cores = jobs or usable_cores()
    batch_size = served_batch_size(work.device, batch_size)
    with TemporaryDirectory() as scratch:
        pages = plan_jobs(find_inputs(sources or [write_test_page(Path(scratch, "page.png"))]).files, Path(scratch))
        trial = time_run(pages, work, cores, -(-_PAGES_PER_CORE * cores // len(pages)), Path(scratch, "own"))
        count = trial.line_count
        click.echo(f"Device: {work.device}" + (f", in batches of up to {batch_size}" if batch_size else ""))
        click.echo(f"Number format: {trial.number_format}")
        click.echo(f"Speed: {trial.pages_per_second:.1f} pages a second with {model} on {cores} cores")
        click.echo(f"Lines: {count}" + ("" if sources else f" of the test page's {TEST_PAGE_LINES}"))
        if batch_size:
            plain = time_run(pages, replace(work, device="cpu", batch_size=0), cores, 1, Path(scratch, "plain"))
            same = require_same_lines(trial, plain, work.device)
            click.echo(
                f"The CPU alone, in {plain.number_format}: {plain.line_count} lines, of which {same} are the same"
            )
    if not sources and abs(count - TEST_PAGE_LINES) > (1 - MIN_AGREEMENT) * TEST_PAGE_LINES:
        raise LinedetError(f"{model} does not find the lines of the test page")
    click.echo("All is well.")
