"""Cores and memory of this process. For programs only: a library must not change them behind its caller's back."""

import ctypes
import itertools
import math
import os
import sys
from contextlib import suppress
from pathlib import Path

import cv2
from threadpoolctl import threadpool_limits

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4
# Bytes of freed memory that the process keeps for the next page.
_KEPT_FREE = 1 << 30
# Enough for every layer of a ResNet-50 at one size.
_KEPT_KERNELS = 128
_PAGES_PER_RELEASE = 50
_page_numbers = itertools.count(1)


def _cpu_quota(folder: Path) -> float:
    """In cores, of one control group of version 2 or 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # "max" is no limit
            quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
            return quota / period if min(quota, period) > 0 else math.inf
    return math.inf


def _memory_quota(folder: Path) -> float:
    for name in ("memory.max", "memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            return int((folder / name).read_text())
    return math.inf


def _control_groups(controller: str, root: Path) -> list[Path]:
    """The folders of this process's groups, and of those that hold them."""
    try:
        entries = [row.split(":", 2) for row in (root / "proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return []
    return [
        root / "sys/fs/cgroup" / (controller if controllers else "") / level
        for _, controllers, path in entries
        if not controllers or controller in controllers.split(",")
        for level in (Path(path.lstrip("/")), *Path(path.lstrip("/")).parents)
    ]


def cpu_limit(root: Path = Path("/")) -> float:
    """In cores: what a container's or a service's control groups allow. They leave the affinity as it is."""
    return min(map(_cpu_quota, _control_groups("cpu", root)), default=math.inf)


def usable_memory(root: Path = Path("/")) -> float:
    """In bytes: the machine's, or what the control groups allow of it."""
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min([installed, *map(_memory_quota, _control_groups("memory", root))])


def usable_cores() -> int:
    """The cores this process may run on, and keep busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, cpu_limit()))


def limit_threads(count: int) -> None:
    """Lets torch use `count` threads, now or once it is imported. Our other arrays are too small to gain from more."""
    threadpool_limits(1, user_api="blas")
    cv2.setNumThreads(0)
    # Tesseract's users often set this limit, and oneDNN would wait for ever for the threads beyond it.
    if (limit := os.environ.get("OMP_THREAD_LIMIT", "").strip()).isdecimal() and int(limit):
        count = min(count, int(limit))
    os.environ["OMP_NUM_THREADS"] = str(max(1, count))
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(max(1, count))


def keep_freed_memory() -> None:
    """glibc hands each large block back to the kernel, and the next layer's tensor then pays for every page fault."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        libc.mallopt(_M_MMAP_MAX, 0)
        libc.mallopt(_M_TRIM_THRESHOLD, _KEPT_FREE)


def keep_memory_flat() -> None:
    """For detection. oneDNN and cuDNN keep their kernels for each size of page, which helps only where sizes repeat."""
    keep_freed_memory()
    for name in ("ONEDNN_PRIMITIVE_CACHE_CAPACITY", "TORCH_CUDNN_V8_API_LRU_CACHE_LIMIT"):
        os.environ.setdefault(name, str(_KEPT_KERNELS))


def count_page() -> None:
    """Over many pages of many sizes, the kept memory fills with holes. Now and then they go back to the kernel."""
    if (
        next(_page_numbers) % _PAGES_PER_RELEASE == 0
        and sys.platform == "linux"
        and hasattr(libc := ctypes.CDLL(None), "malloc_trim")
    ):
        libc.malloc_trim(0)
