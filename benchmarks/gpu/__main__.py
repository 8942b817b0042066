"""Runs all models and their training on a device, and writes one report. It needs no network and no corpus."""

import multiprocessing
import os
import platform
import signal
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import torch

from benchmarks.gpu.checks import Setup, check_detection, check_training, check_two_processes, write_pages
from ocrd_linedet.formats.outputs import require_replaceable, write_output
from ocrd_linedet.inference.registry import ARCHITECTURES, architecture_class
from ocrd_linedet.version import VERSION

Check = Callable[[], str]

# Seconds for all checks. One may take this multiple of its even share of those that are left.
SECONDS, SHARES = 450, 3


def describe_device(device: str) -> str:
    ones = torch.ones(4, device=device)
    name = torch.cuda.get_device_name(device) if ones.is_cuda else platform.machine()
    return f"{name}; ocrd_linedet {VERSION}, torch {torch.__version__}, Python {platform.python_version()}"


def list_checks(setup: Setup) -> Iterator[tuple[str, Check]]:
    yield "The device", partial(describe_device, setup.device)
    for name in ARCHITECTURES:
        yield f"Lines of {name}", partial(check_detection, setup, name)
    for name in ARCHITECTURES:
        presets = architecture_class(name).CONFIG.PRESETS
        for preset in [preset for preset in presets if preset.startswith("paper")] or presets:
            yield f"Training {name}, {preset}", partial(check_training, setup, name, preset)
    yield "Training in two processes", partial(check_two_processes, setup)


def _answer(check: Check, connection: Connection) -> None:
    os.setsid()  # so that its workers can be stopped with it
    try:
        connection.send((True, check()))
    except Exception:
        connection.send((False, traceback.format_exc()))


def run_apart(check: Check, seconds: float) -> tuple[bool, str]:
    """In a process of its own, since a fault can leave CUDA unusable. This one never starts CUDA, so it can fork."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_answer, args=(check, sender))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(max(0, seconds)) else (False, f"no result in {seconds:.0f} seconds")
    except EOFError:
        return False, "its process died"
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()


@click.command()
@click.option("--device", default="cuda")
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The report.")
@click.option("--small", is_flag=True, help="Few pages, small crops and one step, for a CPU.")
@click.option("--only", default="", help="Run the checks whose name holds this.")
def main(device: str, output: Path, small: bool, only: str) -> None:
    """The exit status is 1 if a check fails. The others still run."""
    require_replaceable(output, overwrite=False)
    deadline = time.monotonic() + SECONDS
    rows, failures = [f"# Check of {device}\n", "| Check | Result | Seconds |", "|---|---|--:|"], []
    with TemporaryDirectory() as folder:
        write_pages(Path(folder))
        checks = [pair for pair in list_checks(Setup(device, Path(folder), small)) if only in pair[0]]
        for number, (name, check) in enumerate(checks):
            started = time.monotonic()
            has_passed, result = run_apart(check, (deadline - started) * min(1, SHARES / (len(checks) - number)))
            failures += [] if has_passed else [f"\n## {name}\n\n````\n{result.strip()}\n````"]
            rows.append(f"| {name} | {result if has_passed else '**failed**'} | {time.monotonic() - started:.0f} |")
            click.echo(rows[-1])
            write_output(output, "\n".join([*rows, *failures, ""]).encode())
    click.echo(f"{len(checks) - len(failures)} of {len(checks)} checks passed: {output}")
    raise SystemExit(bool(failures))


if __name__ == "__main__":
    main()
