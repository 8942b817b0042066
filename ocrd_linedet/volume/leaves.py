"""The pages of a volume in their order, with those that are missing or cannot be read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from tqdm import tqdm

from ..errors import LinedetError
from ..formats.documents import Document
from ..formats.failures import clear_failure, note_failure, read_failures
from ..formats.paths import mirrored_names, natural_order
from ..formats.sources import documents_in_folder, find_documents, list_physical_pages
from ..layout import Page
from .blocks import Block, measure_blocks

# A chapter starts this much lower than other pages do, as a share of the page's height.
SINK = 0.05


@dataclass(eq=False)
class Leaf:
    """One image of the volume."""

    name: str  # of its file, from the folder that holds all
    document: Document | None = None
    page: Page = field(default_factory=lambda: Page(0, 0))
    problem: str = ""  # why it has no page
    page_id: str = ""  # in a workspace
    given_label: str | None = None  # by the METS

    @cached_property
    def blocks(self) -> list[Block]:
        return measure_blocks(self.page)

    def depth_of(self, block: Block) -> float:
        """Where it starts, as a share of the page's height."""
        return float(block.region.outline[:, 1].min(initial=self.page.height)) / max(1, self.page.height)

    @property
    def has_picture(self) -> bool:
        return any(other.kind == "picture" for other in self.page.non_text_regions)


def _list_leaves(source: Path, file_group: str | None) -> Iterator[Leaf]:
    failures = read_failures(source) if source.is_dir() and file_group is None else {}
    documents = documents_in_folder(source) if failures else find_documents(source, file_group)
    by_path = {document.path: document for document in documents}
    paths = [*by_path, *failures]
    names = {path: name.as_posix() for path, name in zip(paths, mirrored_names(paths), strict=True)}
    if not documents or documents[0].workspace is None:
        for path in sorted(names, key=natural_order):
            yield (
                Leaf(names[path], problem=f"{path}: {failures[path]}")
                if path in failures
                else Leaf(names[path], by_path[path])
            )
        return
    for physical in list_physical_pages(source if source.is_file() else source / "mets.xml"):
        own = next((path for path in physical.files if path in by_path), None)
        if own is None:
            yield Leaf(
                physical.id,
                None,
                Page(0, 0),
                f"page {physical.id} has no file in this file group",
                physical.id,
                physical.label,
            )
        else:
            yield Leaf(names[own], by_path.pop(own), page_id=physical.id, given_label=physical.label)
    yield from (Leaf(names[path], document) for path, document in by_path.items())


def read_leaves(source: Path, file_group: str | None = None) -> list[Leaf]:
    """`source` is a folder, a METS file or one page. No image is decoded."""
    leaves = list(_list_leaves(source, file_group))
    for leaf in tqdm(leaves, "Reading", unit="page", leave=False, disable=None):
        if leaf.document:
            try:
                leaf.page = leaf.document.read()
            except LinedetError as error:
                leaf.problem = str(error)
    return leaves


def refuse_as_output(leaves: Sequence[Leaf], folder: Path) -> None:
    for leaf in leaves:
        if leaf.document and leaf.document.path.resolve() == (folder / leaf.name).resolve():
            raise LinedetError(f"{leaf.document.path}: is an input; choose another output folder")


def note_failures(leaves: Sequence[Leaf], folder: Path) -> None:
    """So that the next step, which reads this folder, names the missing pages too."""
    for leaf in leaves:
        if leaf.problem:
            note_failure(folder / leaf.name, leaf.problem)
        else:
            clear_failure(folder / leaf.name)
