"""Times the code of `linedet detect --jobs 1`, from reading an image to writing PAGE.

The given number of copies of the sample page come first, and count as start-up. No timed page has been seen before.
"""

import shutil
import sys
import time
from pathlib import Path

from measuring import SAMPLE, cpu_seconds, report

from ocrd_linedet.batch.inputs import find_inputs
from ocrd_linedet.batch.jobs import plan_jobs
from ocrd_linedet.batch.segmentation import Segmentation, segment_all
from ocrd_linedet.timing import recorded_stages

model, pages_before = sys.argv[1], int(sys.argv[2])
output, *images = map(Path, sys.argv[3:])
copies = [shutil.copyfile(SAMPLE, output / f"{number}.jpg") for number in range(pages_before)]
jobs = [job for paths in (copies, images) if paths for job in plan_jobs(find_inputs(paths).files, output)]
running = segment_all(jobs, Segmentation(model, "cpu", overwrite=True), cores=1)


def segment_next(_: Path) -> None:
    _, outcome = next(running.outcomes)
    if isinstance(outcome, Exception):
        raise outcome


cpu_seconds(segment_next, copies)
start_up = time.process_time()
with recorded_stages() as stages:
    pages = cpu_seconds(segment_next, images)
report(
    name=Path(model).stem + ", in a long run" * bool(pages_before),
    start_up=start_up,
    pages=pages,
    stages=stages,
    dtype=running.number_format,
)
