"""Makes labelled pages of the volumes that the volunteers of Distributed Proofreaders have corrected and formatted."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from ...detector import load_runtime
from ...errors import LinedetError
from ...formats.atomic import write_atomically
from ...formats.images import PageImage
from ...formats.page_writer import page_to_xml
from ...inference.model_file import DEFAULT_MODEL
from ...inference.runtime import Runtime
from ...pipeline import DetectionOptions, segment_page
from ..fetching import Outcome
from ..repository import Repository
from ..sources import PROOFREAD_SET, SourcePage
from .line_starts import crop_line_starts, read_crops
from .markup import read_paragraphs, split_pages
from .matching import label_page


@dataclass(frozen=True)
class ProofreadVolume:
    name: str
    repository: str
    commit: str
    images: str  # the folder
    text: str
    encoding: str
    # Places in the text, from 0: the pages with headings, pictures, notes or quotations, and some others.
    pages: Sequence[int]

    def source_of(self, number: int, image: str = "") -> SourcePage:
        return SourcePage(PROOFREAD_SET, f"{self.name}_{number:03d}", self.repository, self.commit, image, self.text)


def read_volumes(path: Path) -> list[ProofreadVolume]:
    try:
        return [ProofreadVolume(**volume) for volume in json.loads(path.read_text(encoding="utf-8"))]
    except (OSError, ValueError, TypeError) as error:
        raise LinedetError(f"{path}: not a list of proofread volumes: {error!r}") from error


def _make_page(page: SourcePage, text: str, repository: Repository, runtime: Runtime, folder: Path) -> Outcome:
    path = folder / f"{page.name}{PurePosixPath(page.image).suffix.lower()}"
    try:
        write_atomically(path, repository.read(page.commit, page.image), replace=False)
        image = PageImage(path)
        found = segment_page(runtime, image, DetectionOptions("horizontal-lr", tables="none"))
        labelled = label_page(found, read_crops(crop_line_starts(image, found.lines)), read_paragraphs(text))
        if labelled is None:
            return Outcome(page, "unmatched")
        write_atomically(
            path.with_suffix(".xml"), page_to_xml(replace(labelled, image_filename=path.name)), replace=False
        )
    except LinedetError as error:
        return Outcome(page, "failed", str(error))
    return Outcome(page, "fetched")


def make_proofread_pages(volumes: Sequence[ProofreadVolume], host: str, output: Path) -> Iterator[Outcome]:
    """Goes on after a failure, and passes over the pages that are there already."""
    runtime, folder = load_runtime(DEFAULT_MODEL, "cpu", {}), output / PROOFREAD_SET
    for volume in volumes:
        missing = [number for number in volume.pages if not (folder / f"{volume.source_of(number).name}.xml").exists()]
        yield from (Outcome(volume.source_of(number), "present") for number in volume.pages if number not in missing)
        if not missing:
            continue
        with TemporaryDirectory() as scratch:
            try:
                repository = Repository(f"{host.rstrip('/')}/{volume.repository}", Path(scratch, "clone"))
                texts = list(split_pages(repository.read(volume.commit, volume.text).decode(volume.encoding)).items())
                chosen = {number: texts[number] for number in missing}
            except (LinedetError, ValueError, LookupError) as error:
                yield from (
                    Outcome(volume.source_of(number), "failed", f"{volume.text}: {error}") for number in missing
                )
                continue
            for number, (image, text) in chosen.items():
                yield _make_page(
                    volume.source_of(number, f"{volume.images}/{image}"), text, repository, runtime, folder
                )
