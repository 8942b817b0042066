"""CPU time per stage of a page's way, for the benchmark. Nothing is recorded unless someone asks."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_seconds: ContextVar[defaultdict[str, float] | None] = ContextVar("stage_seconds", default=None)


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Stages do not nest."""
    seconds = _seconds.get()
    start = 0.0 if seconds is None else time.process_time()
    yield
    if seconds is not None:
        seconds[name] += time.process_time() - start


@contextmanager
def record_stages() -> Iterator[dict[str, float]]:
    seconds: defaultdict[str, float] = defaultdict(float)
    token = _seconds.set(seconds)
    try:
        yield seconds
    finally:
        _seconds.reset(token)
