"""Chooses the device. torch is slow to import, so it is asked only where there may be a GPU."""

import ctypes
import logging
import os
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache

from ..errors import LinedetError, require_torch

logger = logging.getLogger(__name__)

_DRIVERS = ("libcuda.so.1", "libnvidia-ml.so.1", "nvcuda.dll", "libamdhip64.so")
_PROBE_SECONDS = 120
_NO_DEVICE = 3
# torch lists a card that its build or the driver cannot run, so only an operation tells.
_PROBE = f"""
import sys, torch
device = torch.device(sys.argv[1])
if device.type == "cuda" and not torch.backends.cuda.is_built():
    raise RuntimeError("this torch is built for CPUs alone; install a build with CUDA")
count = torch.cuda.device_count() if device.type == "cuda" else int(torch.backends.mps.is_available())
if (device.index or 0) >= count:
    print(f"torch finds {{count}} {{device.type.upper()}} devices", file=sys.stderr)
    sys.exit({_NO_DEVICE})
ones = torch.ones(1, 1, 4, 4, device=device)
assert torch.nn.functional.conv2d(ones, ones).item() == 16, "a test operation gave a wrong result"
"""


def _has_gpu_driver() -> bool:
    for name in _DRIVERS if os.environ.get("CUDA_VISIBLE_DEVICES") != "" else ():
        with suppress(OSError):
            return bool(ctypes.CDLL(name))
    return False


@cache
def _probe(name: str) -> tuple[int, str]:
    """The status and the cause of a failure. It runs in a child process, since a CUDA context survives no fork."""
    try:
        result = subprocess.run(
            [sys.executable, "-c", _PROBE, name], capture_output=True, text=True, timeout=_PROBE_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        return 1, f"it did not answer in {_PROBE_SECONDS} seconds"
    lines = result.stderr.strip().splitlines() or [f"the test ended with status {result.returncode}"]
    return result.returncode, next((line for line in reversed(lines) if "Error: " in line), lines[-1])


def resolve_device(name: str) -> str:
    """A device that works. `auto` is CUDA where torch can use it, and the CPU otherwise."""
    if not re.fullmatch(r"auto|cpu|mps|cuda(:(0|[1-9]\d?))?", name):
        raise LinedetError(f"unknown device {name!r}: choose auto, cpu, cuda, cuda:N or mps")
    if name == "cpu" or (name == "auto" and not _has_gpu_driver()):
        return "cpu"
    if name != "auto":
        require_torch(f"the device {name!r}")
    wanted = "cuda" if name == "auto" else name
    status, cause = _probe(wanted)
    if not status:
        return wanted
    if name != "auto":
        raise LinedetError(f"device {name!r} is not available: {cause}")
    if status != _NO_DEVICE:
        logger.warning("torch cannot use the GPU, so the CPU is used: %s", cause)
    return "cpu"
