"""Turns ground truth into training pages on all cores, and keeps them in a folder for the next run."""

import hashlib
import json
import logging
import math
import multiprocessing
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from tqdm import tqdm

from ..architectures.recipe import Recipe
from ..errors import LinedetError
from ..formats.atomic import write_atomically
from ..formats.documents import Document
from ..resources import limit_threads
from ..version import VERSION
from .corpus import TrainingPage, load_page
from .omissions import ignore_omissions
from .packed_pages import decode_page, pack_page, unpack_page

logger = logging.getLogger(__name__)

# Fewer pages do not pay for the start of a process.
_PAGES_PER_PROCESS = 16


def _stamp(path: Path) -> list[object]:
    """Changes when the file does."""
    status = path.stat() if path.exists() else None
    return [str(path.resolve()), status and status.st_size, status and status.st_mtime_ns]


@dataclass(frozen=True)
class Preparation:
    recipe: Recipe
    # All writing on these pages is labelled, so none is looked for.
    is_exact: bool = False
    store: Path | None = None

    @property
    def _finds_omissions(self) -> bool:
        return self.recipe.ignores_omissions and not self.is_exact

    def _stored_path(self, document: Document) -> Path | None:
        """Recipes that see a page at the same size share its file."""
        sizes = [self.recipe.scale(size, height) for size, height in (((1000, 1400), 30), ((6000, 4000), 50))]
        key = json.dumps([VERSION, _stamp(document.path), sizes, self._finds_omissions])
        return self.store and self.store / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.page"

    def read_stored(self, document: Document) -> bytes | None:
        """A stored page is a line with its image's stamp, its checksum in a second line, and the packed page."""
        path = self._stored_path(document)
        if path is None or not path.is_file():
            return None
        stamp, _, rest = path.read_bytes().partition(b"\n")
        checksum, _, packed = rest.partition(b"\n")
        is_whole = checksum.decode("latin-1") == hashlib.sha256(stamp + packed).hexdigest()
        return packed if is_whole and (image := json.loads(stamp)) == _stamp(Path(image[0])) else None

    def prepare(self, document: Document) -> bytes:
        page = load_page(document, self.recipe)
        packed = pack_page(ignore_omissions(page) if self._finds_omissions else page)
        if (path := self._stored_path(document)) and (image := document.find_image(document.read())):
            stamp = json.dumps(_stamp(image)).encode()
            write_atomically(path, b"\n".join([stamp, hashlib.sha256(stamp + packed).hexdigest().encode(), packed]))
        return packed


_inherited: list[Preparation] = []


def _start_worker(preparation: Preparation) -> None:
    limit_threads(1)
    _inherited[:] = [preparation]


def _try_to_prepare(document: Document, preparation: Preparation | None = None) -> bytes | LinedetError:
    try:
        return (preparation or _inherited[0]).prepare(document)
    except LinedetError as error:
        return error


def _prepare_all(documents: Sequence[Document], preparation: Preparation, jobs: int) -> Iterator[bytes | LinedetError]:
    jobs = min(jobs, len(documents) // _PAGES_PER_PROCESS)
    if jobs < 2 or sys.platform != "linux":  # a recipe holds functions, which only a fork can pass on
        yield from (_try_to_prepare(document, preparation) for document in documents)
        return
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start_worker, (preparation,)) as pool:
        yield from pool.map(_try_to_prepare, documents)


def load_pages(
    documents: Sequence[Document], preparation: Preparation, jobs: int = 1, quiet: bool = True, memory: float = math.inf
) -> list[TrainingPage]:
    """Returns all pages, or raises an error that names every one that cannot be used.

    The pages that `memory` bytes do not hold are decoded for each crop.
    """
    packed = {document: content for document in documents if (content := preparation.read_stored(document))}
    missing = [document for document in documents if document not in packed]
    results = _prepare_all(missing, preparation, jobs)
    problems = []
    for document, result in zip(
        missing, tqdm(results, "Preparing", len(missing), leave=False, unit="page", disable=quiet or None), strict=True
    ):
        if isinstance(result, LinedetError):
            problems.append(str(result))
        else:
            packed[document] = result
    if problems:
        raise LinedetError("\n".join(problems))
    pages = [unpack_page(packed[document]) for document in documents]
    sizes = accumulate(3 * math.prod(page.size) for page in pages)
    with ThreadPoolExecutor(jobs) as threads:
        list(threads.map(decode_page, (page for page, size in zip(pages, sizes, strict=True) if size <= memory)))
    return pages
