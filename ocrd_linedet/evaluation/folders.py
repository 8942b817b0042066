"""Pairs the files of a ground-truth tree with those of prediction trees."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path, PureWindowsPath

from ..errors import LinedetError
from ..formats.documents import Document, image_name
from ..formats.images import IMAGE_SUFFIXES
from ..formats.paths import distinct_names
from ..formats.sources import documents_in_folder, files_below, find_documents
from ..formats.xml import make_printable
from .results import PageInput

# A file's folders below its tree's root, and its stem.
Place = tuple[str, ...]

# Exports keep each format in a folder of this name, which says nothing about the book.
_FORMAT_FOLDERS = {"page", "alto", "hocr", "xml"}


def _place(path: Path, root: Path) -> Place:
    folders = Path(os.path.relpath(path.parent, root if root.is_dir() else root.parent)).parts
    return *(name for name in folders if name.lower() not in _FORMAT_FOLDERS), path.stem


def _ids(paths: Sequence[Path]) -> dict[Path, str]:
    ids = list(map(make_printable, distinct_names([path.with_suffix("") for path in paths])))
    if clashes := [page for page, count in Counter(ids).items() if count > 1]:
        raise LinedetError(f"{paths[ids.index(clashes[0])]}: another file has the same page id; rename one")
    return dict(zip(paths, ids, strict=True))


def pair_files(true: Mapping[Path, Place], found: Mapping[Path, Place], by_image: bool = True) -> dict[Path, Path]:
    """By their place in the tree; then by name; then by the image that they name. Never by a guess between two."""
    pairs: dict[Path, Path] = {}
    taken: set[Path] = set()
    shared_folders = {place[:-1] for place in true.values()} & {place[:-1] for place in found.values()}

    def are_of_one_book(one: Place, other: Place) -> bool:
        """Where the trees mirror each other, another folder is another book."""
        return one[:-1] == other[:-1] or not {one[:-1], other[:-1]} & (shared_folders - {()})

    def pair_by(key: Callable[[Path, Place], object]) -> None:
        if len(pairs) in (len(true), len(found)):
            return
        groups: dict[object, tuple[list[Path], list[Path]]] = defaultdict(lambda: ([], []))
        for side, places in enumerate((true, found)):
            for path, place in places.items():
                groups[key(path, place)][side].append(path)
        for name, (true_paths, others) in groups.items():
            is_clear = (
                name and len(true_paths) == len(others) == 1 and true_paths[0] not in pairs and others[0] not in taken
            )
            if is_clear and are_of_one_book(true[true_paths[0]], found[others[0]]):
                pairs[true_paths[0]] = others[0]
                taken.add(others[0])

    for depth in range(max(map(len, (*true.values(), *found.values())), default=0), 0, -1):
        pair_by(lambda _, place, depth=depth: place[-depth:])  # type: ignore[misc]
    if by_image:
        stems = {
            path: PureWindowsPath(image_name(path)).stem
            for path in (*true, *found)
            if len(pairs) < min(len(true), len(found))
        }
        pair_by(lambda path, place: stems[path] and (place[:-1], stems[path]))
        pair_by(lambda path, _: stems[path])
    return pairs


def _examples(names: Iterable[str]) -> str:
    return ", ".join(sorted(names)[:3])


def _prediction_files(folder: Path) -> list[Path]:
    if not folder.exists():
        raise LinedetError(f"{folder}: no such folder")
    paths = [document.path for document in documents_in_folder(folder, with_hocr=True)] if folder.is_dir() else [folder]
    if not paths:
        suffixes = Counter(path.suffix.lower() or "without a suffix" for path in files_below(folder))
        held = ", ".join(f"{count} {suffix}" for suffix, count in suffixes.most_common())
        raise LinedetError(f"{folder}: holds no PAGE, ALTO or hOCR file" + (f", only {held}" if held else ""))
    return paths


def _ink_files(folder: Path, places: Mapping[Path, Place]) -> dict[Path, Path]:
    images = [path for path in files_below(folder) if path.suffix.lower() in IMAGE_SUFFIXES]
    if not images:
        raise LinedetError(f"{folder}: holds no images")
    return pair_files(places, {path: _place(path, folder) for path in images}, by_image=False)


def collect_pages(
    truth: Path, predictions: Sequence[Path], ink: Path | None
) -> tuple[list[PageInput], dict[str, list[str]]]:
    """The pages to evaluate, and by system the predictions that have no ground truth."""
    documents = {document.path: document for document in find_documents(truth)}
    ids = _ids(list(documents))
    places = {path: _place(path, truth) for path in documents}
    names = list(map(make_printable, distinct_names(predictions)))
    if len(set(names)) < len(names):
        raise LinedetError(f"{predictions[names.index(Counter(names).most_common(1)[0][0])]}: is given twice")
    paired, spare = {}, {}
    for name, folder in zip(names, predictions, strict=True):
        own_ids = _ids(_prediction_files(folder))
        paired[name] = pair_files(places, {path: _place(path, folder) for path in own_ids})
        if not paired[name]:
            raise LinedetError(
                f"{folder}: none of its {len(own_ids)} files could be paired with {truth}, by name or by image. "
                f"It has {_examples(own_ids.values())}; the ground truth has {_examples(ids.values())}"
            )
        spare[name] = sorted(own_ids[path] for path in own_ids.keys() - paired[name].values())
    ink_files = {} if ink is None else _ink_files(ink, places)
    pages = [
        PageInput(
            ids[path],
            document,
            {name: Document(partners[path]) if path in partners else None for name, partners in paired.items()},
            ink_files.get(path),
            needs_ink_file=ink is not None,
            folder=make_printable("/".join(places[path][:-1])),
        )
        for path, document in documents.items()
    ]
    return sorted(pages, key=lambda page: page.id), spare
