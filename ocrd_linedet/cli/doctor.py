"""linedet doctor"""

import platform
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from ..errors import LinedetError
from ..version import VERSION
from .options import PATH, batch_size_option, device_option, jobs_option, model_option

# Of the lines of both results: the share that must be the same. A line near the threshold may come or go.
_MIN_AGREEMENT = 0.95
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
    from ..batch.checkup import TEST_PAGE_LINES, shared_lines, timed_run, write_test_page
    from ..batch.inputs import find_inputs
    from ..batch.jobs import plan_jobs
    from ..batch.segmentation import Segmentation
    from ..inference.devices import resolve_device
    from ..inference.runtime import served_batch_size
    from ..resources import usable_cores

    click.echo(f"ocrd_linedet {VERSION}, Python {platform.python_version()}, torch {version('torch')}")
    work = Segmentation(model, resolve_device(device), batch_size=batch_size)
    cores = jobs or usable_cores()
    batch_size = served_batch_size(work.device, batch_size)
    with TemporaryDirectory() as scratch:
        pages = plan_jobs(find_inputs(sources or [write_test_page(Path(scratch, "page.jpg"))]).files, Path(scratch))
        trial = timed_run(pages, work, cores, -(-_PAGES_PER_CORE * cores // len(pages)), Path(scratch, "own"))
        count = sum(map(len, trial.lines))
        click.echo(f"Device: {work.device}" + (f", in batches of up to {batch_size}" if batch_size else ""))
        click.echo(f"Number format: {trial.number_format}")
        click.echo(f"Speed: {trial.pages_per_second:.1f} pages a second with {model} on {cores} cores")
        click.echo(f"Lines: {count}" + ("" if sources else f" of the test page's {TEST_PAGE_LINES}"))
        if batch_size:
            plain = timed_run(pages, replace(work, device="cpu", batch_size=0), cores, 1, Path(scratch, "plain"))
            same = shared_lines(trial, plain)
            other = sum(map(len, plain.lines))
            click.echo(f"The CPU alone, in {plain.number_format}: {other} lines, of which {same} are the same")
            if 2 * same < _MIN_AGREEMENT * (count + other):
                raise LinedetError(f"{work.device} does not find the CPU's lines; use --device cpu, and report this")
    if not sources and abs(count - TEST_PAGE_LINES) > (1 - _MIN_AGREEMENT) * TEST_PAGE_LINES:
        raise LinedetError(f"{model} does not find the lines of the test page")
    click.echo("All is well.")
