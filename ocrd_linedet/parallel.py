"""Runs one task per page, so that no page can stop the others: not by an error, and not by killing its process."""

import multiprocessing
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from .errors import LinedetError

Item = TypeVar("Item")
Result = TypeVar("Result")


def describe_failure(name: object, error: Exception) -> str:
    """Our own errors name their file already."""
    if isinstance(error, LinedetError):
        return str(error)
    if isinstance(error, BrokenProcessPool):
        return f"{name}: the process working on it died, perhaps for lack of memory"
    return f"{name}: {type(error).__name__}: {error}"


def run_each(
    task: Callable[[Item], Result], items: Sequence[Item], workers: int
) -> Iterator[tuple[Item, Result | Exception]]:
    """Each item with its result or its exception, as they finish. With several workers, all three must be picklable."""
    if workers <= 1:
        for item in items:
            try:
                result: Result | Exception = task(item)
            except Exception as error:
                result = error
            yield item, result
        return
    waiting = deque(items)
    while waiting:
        suspects: list[Item] = []
        with _processes(workers) as pool:
            yield from _drain(pool, task, waiting, suspects, 2 * workers)
        # A dead process takes the whole pool with it; only a page run alone can be blamed.
        for item in suspects:
            with _processes(1) as pool:
                yield item, _outcome(pool.submit(task, item))


def _processes(count: int) -> Executor:
    # Forked workers share the parent's imports, which saves seconds and memory.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    return ProcessPoolExecutor(count, context, initializer=_end_with_parent)


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers, and they would go on writing pages."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _outcome(future: Future[Result]) -> Result | Exception:
    try:
        return future.result()
    except Exception as error:
        return error


def _drain(
    pool: Executor, task: Callable[[Item], Result], waiting: deque[Item], suspects: list[Item], in_flight: int
) -> Iterator[tuple[Item, Result | Exception]]:
    """Ends when nothing is waiting or the pool is broken; the items it then held go to `suspects`."""
    running: dict[Future[Result], Item] = {}
    while True:
        try:
            while waiting and len(running) < in_flight:
                future = pool.submit(task, waiting[0])
                running[future] = waiting.popleft()
        except BrokenProcessPool:
            pass
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            item = running.pop(future)
            outcome = _outcome(future)
            if isinstance(outcome, BrokenProcessPool):
                suspects.append(item)
            else:
                yield item, outcome
