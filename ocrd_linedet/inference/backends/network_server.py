"""One process that holds the network, so that many page workers can share a GPU and fill its batches.

The workers are forked, and a CUDA context survives no fork. So the server is a fresh process, and they reach it
through a local socket that asks for a random key. It ends when its owner does.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import weakref
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener

from ...architectures.base import Array, Predictor
from ...errors import LinedetError, require_torch
from ...formats.model_format import Model
from .batching import chunks

# Connections that may wait to be accepted: one per page worker.
_BACKLOG = 1024


@dataclass(frozen=True)
class RemoteNetwork:
    """Any process may use it. Each call connects anew, so a page that timed out leaves no answer behind."""

    address: str
    key: bytes
    batch_size: int
    number_format: str

    def __call__(self, images: Iterable[Array]) -> Iterator[Array]:
        for chunk in chunks(images, self.batch_size):
            try:
                with Client(self.address, authkey=self.key) as connection:
                    connection.send(chunk)
                    answer = connection.recv()
            except (ConnectionError, FileNotFoundError, EOFError) as error:
                raise RuntimeError("the process that runs the network has died, perhaps for lack of memory") from error
            if isinstance(answer, Exception):
                raise answer
            yield from answer


class NetworkServer:
    """The process lives as long as this object."""

    def __init__(self, model: Model, device: str, batch_size: int) -> None:
        require_torch("a network that workers share")
        self.process = process = subprocess.Popen(
            [sys.executable, "-m", __name__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        assert process.stdin is not None
        assert process.stdout is not None
        self.stop = weakref.finalize(self, _stop, process, os.getpid())
        try:
            pickle.dump((model, device, batch_size), process.stdin)
            process.stdin.flush()
            with process.stdout:
                answer = pickle.load(process.stdout)
        except (BrokenPipeError, EOFError):
            answer = LinedetError(f"{model.source}: the process that was to run it on {device} died as it started")
        if isinstance(answer, Exception):
            raise answer
        self.network = RemoteNetwork(*answer)


def _stop(process: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() == owner:
        process.terminate()
        process.communicate()


Request = tuple[list[Array], "Future[list[Array]]"]


def run_together(network: Predictor, requests: list[Request]) -> None:
    """If they fail together, each runs alone, so that one page cannot fail another."""
    try:
        outputs = iter(list(network(image for images, _ in requests for image in images)))
    except Exception as error:
        if len(requests) == 1:
            requests[0][1].set_exception(error)
        for request in requests if len(requests) > 1 else ():
            run_together(network, [request])
        return
    for images, result in requests:
        result.set_result(list(islice(outputs, len(images))))


def _answer(connection: Connection, waiting: "queue.SimpleQueue[Request]") -> None:
    result: Future[list[Array]] = Future()
    with connection, suppress(OSError, EOFError):  # the worker has given up
        waiting.put((connection.recv(), result))
        error = result.exception()
        connection.send(error if isinstance(error, MemoryError) else RuntimeError(error) if error else result.result())


def _accept(listener: Listener, waiting: "queue.SimpleQueue[Request]") -> None:
    while True:
        with suppress(OSError, EOFError, AuthenticationError):
            threading.Thread(target=_answer, args=(listener.accept(), waiting), daemon=True).start()


def _run(network: Predictor, waiting: "queue.SimpleQueue[Request]") -> None:
    """What has arrived while one batch ran forms the next. So batches grow just when the device is the bottleneck."""
    while True:
        run_together(network, [waiting.get() for _ in range(max(1, waiting.qsize()))])


def _serve() -> None:
    import signal

    from ...resources import keep_memory_flat
    from .torch_network import TorchNetwork

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the socket's folder is removed
    keep_memory_flat()
    model, device, batch_size = pickle.load(sys.stdin.buffer)
    key = os.urandom(32)
    waiting = queue.SimpleQueue[Request]()
    try:
        network = TorchNetwork(model, device, batch_size)
    except (LinedetError, RuntimeError) as error:
        pickle.dump(LinedetError(str(error)), sys.stdout.buffer)
        return
    listener = Listener(backlog=_BACKLOG, authkey=key)
    threading.Thread(target=_accept, args=(listener, waiting), daemon=True).start()
    threading.Thread(target=_run, args=(network, waiting), daemon=True).start()
    pickle.dump((listener.address, key, batch_size, network.number_format), sys.stdout.buffer)
    sys.stdout.flush()
    sys.stdin.buffer.read()


if __name__ == "__main__":
    _serve()
