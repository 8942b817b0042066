"""Rebuilds the corpus from its sources, as a folder of images and PAGE or ALTO files for each set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Literal

from lxml import etree

from ..errors import LinedetError
from ..formats.atomic import write_atomically
from ..formats.documents import ROOT_ELEMENTS
from ..formats.xml import local_name
from .repository import Repository
from .sources import SourcePage


@dataclass(frozen=True)
class Outcome:
    page: SourcePage
    state: Literal["fetched", "present", "other format", "unmatched", "failed"]
    cause: str = ""


def fetch_pages(pages: Sequence[SourcePage], host: str, output: Path) -> Iterator[Outcome]:
    """Goes on after a failure, and passes over the pages that are there already."""
    missing = []
    for page in pages:
        if all(path.exists() for path in _targets(page, output).values()):
            yield Outcome(page, "present")
        else:
            missing.append(page)
    for name in dict.fromkeys(page.repository for page in missing):
        of_repository = [page for page in missing if page.repository == name]
        with TemporaryDirectory() as scratch:
            try:
                repository = Repository(f"{host.rstrip('/')}/{name}", Path(scratch, "clone"))
            except LinedetError as error:
                yield from (Outcome(page, "failed", str(error)) for page in of_repository)
            else:
                yield from (_fetch_page(page, repository, output) for page in of_repository)


def _targets(page: SourcePage, output: Path) -> dict[str, Path]:
    """Returns the place of each of the page's files, by its path in the repository."""
    suffixes = {page.image: PurePosixPath(page.image).suffix.lower(), page.labels: ".xml"}
    return {source: output / page.set / f"{page.name}{suffix}" for source, suffix in suffixes.items() if source}


def _fetch_page(page: SourcePage, repository: Repository, output: Path) -> Outcome:
    targets = _targets(page, output)
    try:
        contents = {page.labels: repository.read(page.commit, page.labels)} if page.labels else {}
        if page.labels and not _is_page_or_alto(contents[page.labels]):
            return Outcome(page, "other format")
        if page.image:
            contents[page.image] = repository.read(page.commit, page.image)
        for source, target in targets.items():
            write_atomically(target, contents[source], replace=False)  # a user may have corrected it
    except LinedetError as error:
        return Outcome(page, "failed", str(error))
    return Outcome(page, "fetched")


def _is_page_or_alto(content: bytes) -> bool:
    try:
        return local_name(etree.fromstring(content, etree.XMLParser(resolve_entities=False))) in ROOT_ELEMENTS
    except etree.XMLSyntaxError:
        return False
