"""A job per page, each with an output file of its own."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import LinedetError
from ..formats.images import page_count
from .inputs import Input

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    image: Path
    output: Path
    page: int | None = None  # from 0, in a file with several

    def __str__(self) -> str:
        return str(self.image) + ("" if self.page is None else f", page {self.page + 1}")


def _pages(path: Path) -> Sequence[int | None]:
    try:
        count = page_count(path)
    except LinedetError:  # the job fails with this message, and the others go on
        return [None]
    return range(count) if count > 1 else [None]


def plan_jobs(inputs: Sequence[Input], folder: Path) -> list[Job]:
    """`<stem>.xml` for an image, and `<stem>_p0001.xml` and so on for a file with several pages.

    Where names clash, the files add their suffix, and then as many of their folders as it takes.
    """
    pages, stems = [_pages(file.path) for file in inputs], [file.path.stem for file in inputs]

    def outputs(index: int) -> list[Path]:
        endings = ("" if page is None else f"_p{page + 1:04d}" for page in pages[index])
        return [folder / inputs[index].subfolder / f"{stems[index]}{ending}.xml" for ending in endings]

    def clashing() -> list[int]:
        names = [[str(path).casefold() for path in outputs(index)] for index in range(len(inputs))]
        counts = Counter(name for of_job in names for name in of_job)
        return [index for index, of_job in enumerate(names) if any(counts[name] > 1 for name in of_job)]

    depth = 0
    while clashes := clashing():
        depth += 1
        paths = {index: (*inputs[index].path.parent.resolve().parts[1:], inputs[index].path.name) for index in clashes}
        if depth > max(map(len, paths.values())):
            raise LinedetError(f"several images would be written to {outputs(clashes[0])[0]}; rename one")
        for index, parts in paths.items():
            stems[index] = "_".join(parts[-depth:])
    for index, file in enumerate(inputs):
        if stems[index] != file.path.stem:
            logger.warning(
                "%s shares its stem with another image and is written to %s", file.path, outputs(index)[0].name
            )
    return [
        Job(file.path, output, page)
        for index, file in enumerate(inputs)
        for page, output in zip(pages[index], outputs(index), strict=True)
    ]
