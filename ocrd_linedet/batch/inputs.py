"""The image files among a run's arguments, and a count of the files that are passed over."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import LinedetError
from ..formats.images import IMAGE_SUFFIXES
from ..formats.paths import distinct_names, natural_order

# Of the pictures that a run writes itself. They are no input, even where they lie among the scans.
OVERLAY_SUFFIX, PAGE_IMAGE_SUFFIX = ".overlay.png", ".page.png"
INPUT_SUFFIXES = IMAGE_SUFFIXES | {".pdf"}


@dataclass(frozen=True)
class Input:
    path: Path
    subfolder: Path = Path()  # of the output folder


@dataclass
class Inputs:
    files: list[Input] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)  # by suffix
    subfolders_passed_over: int = 0

    def remark(self) -> str:
        """What was passed over, if anything."""
        counts = [f"{count} {suffix}" for suffix, count in sorted(self.passed_over.items())]
        if self.subfolders_passed_over:
            counts.append(f"{self.subfolders_passed_over} subfolders (--recursive enters them)")
        return f"Passed over: {', '.join(counts)}." if counts else ""

    def walk(self, folder: Path, recursive: bool, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
        try:
            entries = sorted((path for path in folder.iterdir() if not path.name.startswith(".")), key=natural_order)
        except OSError as error:
            raise LinedetError(f"{folder}: cannot be listed: {error.strerror}") from error
        above |= {folder.resolve()}
        for path in entries:
            if path.is_dir():
                self.subfolders_passed_over += not recursive
                if recursive and path.resolve() not in above:  # a link may lead back up
                    yield from self.walk(path, recursive, above)
            elif suffix := next(filter(path.name.endswith, (OVERLAY_SUFFIX, PAGE_IMAGE_SUFFIX)), None):
                self.passed_over[suffix] += 1
            elif path.suffix.lower() in INPUT_SUFFIXES:
                yield path
            else:
                self.passed_over[path.suffix.lower() or "without a suffix"] += 1


def find_inputs(sources: Sequence[Path], recursive: bool = False) -> Inputs:
    """Files as named, whatever they are; from a folder, its images and PDFs.

    With `recursive`, the output mirrors each folder's tree. Several trees are kept apart by their own names.
    """
    inputs = Inputs()
    files = []
    folders = {source: source.resolve() for source in sources if source.is_dir()}
    roots = dict(zip(folders, distinct_names(list(folders.values())), strict=True))
    for source in sources:
        if source not in folders:
            files.append(Input(source))
            continue
        root = Path(roots[source] if recursive and len(set(folders.values())) > 1 else "")
        inside = [Input(path, root / path.parent.relative_to(source)) for path in inputs.walk(source, recursive)]
        if not inside:
            raise LinedetError(f"{source}: holds no images ({', '.join(sorted(INPUT_SUFFIXES))}). {inputs.remark()}")
        files += inside
    inputs.files = list({file.path.parent.resolve() / file.path.name: file for file in files}.values())
    return inputs
