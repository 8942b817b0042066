"""The pages on which the bundled models were trained and measured, and where each comes from."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import LinedetError

SOURCES = Path(__file__).with_name("sources.json")
PROOFREAD, PROOFREAD_SET = Path(__file__).with_name("proofread.json"), "proofread"


@dataclass(frozen=True)
class SourcePage:
    """A path is empty where the page has no such file.

    `a.zip!b` is a member of an archive, and `COMMIT::a` lies in another commit of the repository.
    """

    set: str
    name: str
    repository: str
    commit: str
    image: str
    labels: str

    def __post_init__(self) -> None:
        if not all(isinstance(value, str) for value in vars(self).values()):
            raise ValueError(f"{self.name}: each of its entries must be text")
        for name in (self.set, self.name):
            if not re.fullmatch(r"\w[\w.+ -]*", name):
                raise ValueError(f"{name!r} is no plain name for a file or a folder")


def read_sources(path: Path = SOURCES) -> list[SourcePage]:
    """The file gives, for each collection, the start that its paths share, and for each page the rest."""
    try:
        return [
            SourcePage(
                source["set"],
                f"{source['collection']}_{number}",
                source["repository"],
                source["commit"],
                image and source["images"] + image,
                labels and source["labels"] + labels,
            )
            for source in json.loads(path.read_text(encoding="utf-8"))
            for number, (image, labels) in source["pages"].items()
        ]
    except (OSError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise LinedetError(f"{path}: not a list of sources: {error!r}") from error
