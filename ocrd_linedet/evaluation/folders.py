"""Pairs the files of a ground-truth folder with those of prediction folders."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from ..errors import LinedetError
from ..formats.documents import Document, documents_in_folder, find_documents, images_by_stem
from ..formats.xml import printable
from .results import PageInput


def _shortest_unique_names(paths: Sequence[Path]) -> list[str]:
    """The last part of each path, with as many of its parents as tell it from the others."""
    parts = [Path(os.path.abspath(path)).parts for path in paths]
    names = [own[-1] for own in parts]
    for depth in range(2, max(map(len, parts), default=0)):
        counts = Counter(names)
        names = [
            "/".join(own[1:][-depth:]) if counts[name] > 1 else name for name, own in zip(names, parts, strict=True)
        ]
    return [printable(name) for name in names]


def _by_id(documents: Sequence[Document]) -> dict[str, Document]:
    ids = _shortest_unique_names([document.path.with_suffix("") for document in documents])
    if clashes := [page for page, count in Counter(ids).items() if count > 1]:
        raise LinedetError(f"{documents[ids.index(clashes[0])].path}: another file has the same page id; rename one")
    return dict(sorted(zip(ids, documents, strict=True), key=lambda entry: entry[0]))


def _by_image(documents: dict[str, Document], ids: Iterable[str]) -> dict[str, str]:
    """Image stem to page id, where that is unambiguous."""
    found = defaultdict(list)
    for page in ids:
        with suppress(LinedetError):  # reported when the page is evaluated, or listed as left over
            found[PureWindowsPath(documents[page].read().image_filename).stem].append(page)
    return {stem: pages[0] for stem, pages in found.items() if stem and len(pages) == 1}


def _match(truths: dict[str, Document], folder: Path) -> tuple[dict[str, Document], list[str]]:
    """By file name, and what is left by the image that the files name. Also the predictions that match nothing."""
    if not folder.exists():
        raise LinedetError(f"{folder}: no such folder")
    spare = _by_id(documents_in_folder(folder) if folder.is_dir() else [Document(folder)])
    matched = {page: spare.pop(page) for page in truths if page in spare}
    if spare and len(matched) < len(truths):
        wanted = _by_image(truths, (page for page in truths if page not in matched))
        for stem, own in _by_image(spare, spare).items():
            if stem in wanted:
                matched[wanted[stem]] = spare.pop(own)
    return matched, list(spare)


def collect_pages(
    truth: Path, predictions: Sequence[Path], ink: Path | None
) -> tuple[list[PageInput], dict[str, list[str]]]:
    """The pages to evaluate, and by system the predictions that have no ground truth."""
    truths = _by_id(find_documents(truth))
    names = _shortest_unique_names(predictions)
    if len(set(names)) < len(names):
        raise LinedetError(f"{predictions[names.index(Counter(names).most_common(1)[0][0])]}: is given twice")
    matches = {name: _match(truths, folder) for name, folder in zip(names, predictions, strict=True)}
    ink_files = {} if ink is None else images_by_stem(ink)
    if ink is not None and not ink_files:
        raise LinedetError(f"{ink}: holds no images")
    pages = [
        PageInput(
            page,
            document,
            {name: matched.get(page) for name, (matched, _) in matches.items()},
            ink_files.get(document.path.stem),
            needs_ink_file=ink is not None,
        )
        for page, document in truths.items()
    ]
    return pages, {name: spare for name, (_, spare) in matches.items()}
