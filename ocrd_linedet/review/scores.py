"""The scores and doubts that results carry, for choosing the pages to look at."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ..errors import LinedetError
from ..formats.documents import Document
from ..formats.spreadsheet import as_csv
from ..formats.xml import parse_number, parse_xml, printable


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


def stored_score(document: Document) -> PageScore:
    """From PAGE or ALTO. A file that cannot be read counts as a failed page."""
    try:
        root = parse_xml(document.path)
        scores = [parse_number(page, name) for page in root.iter("{*}Page") for name in ("conf", "PC")]
    except (LinedetError, ValueError) as error:
        return PageScore(str(document.path), None, None, (str(error),))
    doubts = [item.get("value", "") for item in root.iterfind(".//{*}MetadataItem[@name='doubt']")]
    doubts += [
        step.text or "" for step in root.iterfind(".//{*}Processing[@ID='segmentation']/{*}processingStepDescription")
    ]
    score = next((score for score in scores if score is not None), None)
    return PageScore(str(document.path), score, sum(1 for _ in root.iter("{*}TextLine")), tuple(doubts))


def scores_csv(scores: Iterable[PageScore]) -> bytes:
    """Lowest first."""
    rows = [
        (printable(page.file), page.score and round(page.score, 3), page.lines, printable("; ".join(page.doubts)))
        for page in sorted(scores, key=lambda page: (page.rank, page.file))
    ]
    return as_csv([("file", "score", "lines", "doubts"), *rows])
