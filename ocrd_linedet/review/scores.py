"""The scores and doubts that results carry, for choosing the pages to look at."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from ..errors import LinedetError
from ..formats.assessments import read_assessment
from ..formats.documents import Document
from ..formats.failures import read_failures
from ..formats.paths import natural_order
from ..formats.sources import documents_in_folder, find_documents, find_images_without
from ..formats.spreadsheet import format_csv
from ..formats.xml import make_printable, parse_xml


@dataclass(frozen=True)
class PageScore:
    file: str
    score: float | None  # None where nothing was found, or the page failed
    lines: int | None  # None where the page failed
    doubts: tuple[str, ...]

    @property
    def rank(self) -> float:
        """Failures first. A blank page comes last: had it shown writing, its score would be 0."""
        return -1 if self.lines is None else math.inf if self.score is None else self.score


def read_score(document: Document) -> PageScore:
    """From PAGE or ALTO. A file that cannot be read counts as a failed page."""
    try:
        root = parse_xml(document.path)
        score, doubts = read_assessment(root)
    except LinedetError as error:
        return PageScore(str(document.path), None, None, (str(error),))
    return PageScore(str(document.path), score, sum(1 for _ in root.iter("{*}TextLine")), tuple(doubts))


def read_scores(source: Path, file_group: str | None) -> list[tuple[PageScore, Document]]:
    """Returns the pages of a folder or a workspace in their order. Those without a result count as failed."""
    failures = read_failures(source) if source.is_dir() else {}
    documents = documents_in_folder(source) if failures else find_documents(source, file_group)
    pages = {document.path: (read_score(document), document) for document in tqdm(documents, unit="page", disable=None)}
    if documents and documents[0].workspace:
        mets = source if source.is_file() else source / "mets.xml"
        failures = dict.fromkeys(find_images_without(documents, mets), "has no result in this file group")
    pages |= {path: (PageScore(str(path), None, None, (cause,)), Document(path)) for path, cause in failures.items()}
    return [pages[path] for path in (sorted(pages, key=natural_order) if source.is_dir() and not file_group else pages)]


def scores_csv(scores: Iterable[PageScore]) -> bytes:
    """Lowest first."""
    rows = [
        (
            make_printable(page.file),
            page.score and round(page.score, 3),
            page.lines,
            make_printable("; ".join(page.doubts)),
        )
        for page in sorted(scores, key=lambda page: (page.rank, page.file))
    ]
    return format_csv([("file", "score", "lines", "doubts"), *rows])
