"""Wall time and memory under OCR-D: many pages, two workers, start-up. The exit status is 1 if a target is missed."""

import os
import subprocess
import sys
import time
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from ocrd import Resolver

from benchmarks.speed.measuring import check
from ocrd_linedet.batch.inputs import find_inputs

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OCRD_METS_CACHING": "true"}


def timed(*command: object, cwd: Path | None = None, **variables: str) -> tuple[float, float]:
    """Seconds, and the peak GB of the largest process."""
    start, quiet = time.monotonic(), subprocess.DEVNULL
    process = subprocess.Popen(list(map(str, command)), cwd=cwd, env=os.environ | variables, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(f"{command} failed")
    return time.monotonic() - start, usage.ru_maxrss * 1024 / 1e9


def workspace(folder: Path, images: list[Path], count: int) -> Path:
    made = Resolver().workspace_from_nothing(str(folder))
    for number, image in zip(range(count), cycle(images)):
        (folder / f"{number}.jpg").symlink_to(image.resolve())
        made.add_file(
            "IMG", file_id=f"IMG_{number}", page_id=f"P{number}", local_filename=f"{number}.jpg", mimetype="image/jpeg"
        )
    made.save_mets()
    return folder


def with_two_workers(folder: Path) -> float:
    socket = folder / "mets.sock"
    server = subprocess.Popen(
        ["ocrd", "workspace", "-U", socket, "server", "start"],
        cwd=folder,
        env=os.environ | ONE_THREAD,
        stderr=subprocess.DEVNULL,
    )
    try:
        while not socket.exists() and server.poll() is None:
            time.sleep(0.1)
        command = "ocrd", "process", "-U", socket, "linedet-segment -I IMG -O TWO"
        return timed(*command, cwd=folder, OCRD_MAX_PARALLEL_PAGES="2", **ONE_THREAD)[0]
    finally:
        server.kill()


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--pages", default=1000, help="Of the longer runs; a multiple of 500.")
def main(folder: Path, pages: int) -> None:
    images = [file.path for file in find_inputs([folder]).files[:50]]  # both runs then hold each page equally often
    with TemporaryDirectory() as scratch:
        folders = [workspace(Path(scratch, str(count)), images, count) for count in (pages // 10, pages)]
        few, many = (
            timed("ocrd", "process", "linedet-segment -I IMG -O SEG", cwd=folder, **ONE_THREAD) for folder in folders
        )
        two = with_two_workers(folders[1])
        alone = [timed("linedet", "detect", folder, "-o", folder / "XML", "--jobs", 1) for folder in folders]
        first = min(timed("linedet", "detect", images[0], "-o", Path(scratch, "first"))[0] for _ in range(3))
    extra = (many[0] - few[0]) / (alone[1][0] - alone[0][0])  # start-up cancels out
    core, *ours = (
        min(timed(*command)[0] for _ in range(3))
        for command in (("ocrd-dummy", "--help"), ("ocrd-linedet-segment", "--help"), ("ocrd-linedet-segment", "-J"))
    )
    print(f"{pages // 10} pages: {few[0]:.0f} s, {few[1]:.2f} GB")
    print(f"{pages} pages: {many[0]:.0f} s, {many[1]:.2f} GB; with two workers {two:.0f} s")
    print(f"linedet detect: {alone[1][0]:.0f} s, {alone[1][1]:.2f} GB; one page alone {first:.2f} s")
    print(f"Cores for a million pages a day: {two * 2 * 1e6 / pages / 86_400:.1f}")
    met = [
        check("Ten times the pages, times as long", many[0] / few[0], 11, at_most=True),
        check("Ten times the pages, times the memory", many[1] / few[1], 1.15, at_most=True),
        check("Peak memory in GB", max(many[1], alone[1][1]), 1.2, at_most=True),
        check("A page under `ocrd process`, times as long as in `linedet detect`", extra, 1.25, at_most=True),
        check("Two workers, times as fast as one", many[0] / two, 1.7, at_most=False),
        check("Seconds that --help and --dump-json add to core's", max(ours) - core, 0.5, at_most=True),
    ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
