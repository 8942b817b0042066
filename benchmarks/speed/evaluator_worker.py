"""Times all metrics on each page of a folder, from reading the files to the counts."""

import sys
from functools import partial
from pathlib import Path

from benchmarks.speed.measuring import cpu_seconds, report
from ocrd_linedet.evaluation.folders import collect_pages
from ocrd_linedet.evaluation.page import evaluate_page
from ocrd_linedet.evaluation.settings import Settings
from ocrd_linedet.resources import keep_freed_memory, limit_threads

keep_freed_memory()
limit_threads(1)
truth, prediction = map(Path, sys.argv[1:])
report(pages=cpu_seconds(partial(evaluate_page, settings=Settings()), collect_pages(truth, [prediction], None)[0]))
