"""What `linedet doctor` measures: a device's speed through the whole of `linedet detect`, and its lines."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..errors import LinedetError
from ..evaluation.pairing import area_overlaps
from ..formats.documents import read_page
from ..geometry.shapes import as_areas
from ..layout import Line
from ..parallel import describe_failure
from .jobs import Job
from .segmentation import Segmentation, segment_all

TEST_PAGE_LINES = 30
_WORDS = "the register of baptisms marriages and burials kept by parish clerk in that year with notes on each".split()  # noqa: SIM905
# The IoU from which two results have the same line. Number formats move an outline by a pixel here and there.
_SAME_LINE = 0.8
# Of the lines of both results: the share that must be the same. A line near the threshold may come or go.
MIN_AGREEMENT = 0.95


def write_test_page(path: Path) -> Path:
    rng = np.random.default_rng(0)
    font = ImageFont.load_default(30)
    page = Image.new("RGB", (1240, 1750), (235, 226, 205))
    for row in range(TEST_PAGE_LINES):
        ImageDraw.Draw(page).text((130, 150 + 48 * row), " ".join(rng.choice(_WORDS, 11)), (45, 35, 30), font)
    page.save(path)
    return path


@dataclass(frozen=True)
class Run:
    number_format: str
    pages_per_second: float
    lines: list[list[Line]]  # of each page

    @property
    def line_count(self) -> int:
        return sum(map(len, self.lines))


def time_run(pages: Sequence[Job], work: Segmentation, cores: int, repeats: int, folder: Path) -> Run:
    """Each page is done `repeats` times. The clock starts once the network is ready."""
    jobs = [replace(job, output=folder / f"{number}.xml") for number, job in enumerate(list(pages) * repeats)]
    running = segment_all(jobs, work, cores)
    start = time.monotonic()
    for job, outcome in running.outcomes:
        if isinstance(outcome, Exception):
            raise LinedetError(describe_failure(job, outcome))
    speed = len(jobs) / (time.monotonic() - start)
    return Run(running.number_format, speed, [read_page(job.output).lines for job in jobs[-len(pages) :]])


def _count_shared_lines(one: Run, other: Run) -> int:
    pairs = (
        [as_areas([line.outline for line in of_run]) for of_run in both]
        for both in zip(one.lines, other.lines, strict=True)
    )
    return sum(len(area_overlaps(*areas).paired(_SAME_LINE)) for areas in pairs)


def require_same_lines(trial: Run, plain: Run, device: str) -> int:
    """Returns how many lines of a run on the device are those of the CPU."""
    same = _count_shared_lines(trial, plain)
    if 2 * same < MIN_AGREEMENT * (trial.line_count + plain.line_count):
        raise LinedetError(
            f"{device} does not find the CPU's lines: {same} of its {trial.line_count} are among the CPU's "
            f"{plain.line_count}; use --device cpu, and report this"
        )
    return same
