"""Cores and memory of this process. For programs only: a library must not change them behind its caller's back."""

import ctypes
import itertools
import os
import sys

import cv2
from threadpoolctl import threadpool_limits

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4
# Bytes of freed memory that the process keeps for the next page.
_KEPT_FREE = 1 << 30
# Enough for every layer of a ResNet-50 at one size.
_KEPT_KERNELS = 128
_PAGES_PER_RELEASE = 50
_page_numbers = itertools.count(1)


def usable_cores() -> int:
    """The cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def limit_threads(count: int) -> None:
    """Lets torch use `count` threads, now or once it is imported. Our other arrays are too small to gain from more."""
    threadpool_limits(1, user_api="blas")
    cv2.setNumThreads(0)
    os.environ["OMP_NUM_THREADS"] = str(max(1, count))
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(max(1, count))


def keep_freed_memory() -> None:
    """glibc hands each large block back to the kernel, and the next layer's tensor then pays for every page fault."""
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        libc.mallopt(_M_MMAP_MAX, 0)
        libc.mallopt(_M_TRIM_THRESHOLD, _KEPT_FREE)


def keep_memory_flat() -> None:
    """For detection. oneDNN keeps its kernels for each size of page, which helps only where the sizes repeat."""
    keep_freed_memory()
    os.environ.setdefault("ONEDNN_PRIMITIVE_CACHE_CAPACITY", str(_KEPT_KERNELS))


def count_page() -> None:
    """Over many pages of many sizes, the kept memory fills with holes. Now and then they go back to the kernel."""
    if (
        next(_page_numbers) % _PAGES_PER_RELEASE == 0
        and sys.platform == "linux"
        and hasattr(libc := ctypes.CDLL(None), "malloc_trim")
    ):
        libc.malloc_trim(0)
