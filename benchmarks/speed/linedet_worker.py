"""Times the code of `linedet detect --jobs 1`, from reading an image to writing PAGE."""

import sys
import time
from pathlib import Path

from benchmarks.speed.measuring import cpu_seconds, report
from ocrd_linedet.batch.inputs import find_inputs
from ocrd_linedet.batch.jobs import plan_jobs
from ocrd_linedet.batch.segmentation import Segmentation, segment_all
from ocrd_linedet.timing import record_stages

model = sys.argv[1]
output, *images = map(Path, sys.argv[2:])
jobs = plan_jobs(find_inputs(images).files, output)
running = segment_all(jobs, Segmentation(model, "cpu", overwrite=True), cores=1)


def segment_next(_: Path) -> None:
    _, outcome = next(running.outcomes)
    if isinstance(outcome, Exception):
        raise outcome


start_up = time.process_time()
with record_stages() as stages:
    pages = cpu_seconds(segment_next, images)
report(
    name=Path(model).stem,
    start_up=start_up,
    pages=pages,
    stages=stages,
    dtype=running.number_format,
)
