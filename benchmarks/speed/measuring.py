"""Each measurement runs in a process of its own, on one thread, and reports as JSON. Only the standard library."""

import json
import os
import platform
import re
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

SAMPLE = Path(__file__).parents[2] / "samples" / "sample.jpg"
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1", "CUDA_VISIBLE_DEVICES": ""}
# linedet sets this for itself; kraken gets it too, so that page faults do not flatter the ratio.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(1 << 30)}


def measure(python: str | Path, worker: str, *arguments: object, **variables: str) -> dict[str, Any]:
    command = [str(python), "-m", f"benchmarks.speed.{worker}", *map(str, arguments)]
    environment = os.environ | _ONE_THREAD | _KEEP_FREED_MEMORY | variables
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout
    return json.loads(output.splitlines()[-1])


def _processor_facts() -> str:
    facts = Path("/proc/cpuinfo")
    return facts.read_text() if facts.exists() else ""


def avx2_only(folder: Path) -> dict[str, str]:
    """The variables under which a process sees no instructions newer than AVX2. It needs gcc, and Linux on x86."""
    facts = _processor_facts()
    if "avx2" in facts and not re.search(r"\b(avx512|avx_vnni|amx)", facts):
        return {}  # there is nothing to hide, and older AMD processors refuse to
    library = folder / "avx2_only.so"
    subprocess.run(["gcc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("avx2_only.c")], check=True)
    return {"LD_PRELOAD": str(library)}


def cpu_seconds(work: Callable[[T], object], items: Iterable[T]) -> list[float]:
    seconds = []
    for item in items:
        start = time.process_time()
        work(item)
        seconds.append(time.process_time() - start)
    return seconds


def report(**figures: object) -> None:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps({**figures, "peak_gb": peak / 1e9}))


def processor_name() -> str:
    name = re.search(r"model name\s*: (.*)", _processor_facts())
    return name[1] if name else platform.processor()


def check(label: str, value: float, limit: float, at_most: bool) -> bool:
    met = value <= limit if at_most else value >= limit
    print(f"{label}: {value:.2f} (target: at {'most' if at_most else 'least'} {limit:g}; {'met' if met else 'MISSED'})")
    return met
