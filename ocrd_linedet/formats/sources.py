"""Finds the PAGE and ALTO files of a folder tree or of a METS workspace."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from ..errors import LinedetError
from .documents import ROOT_ELEMENTS, Document
from .hocr_reader import HOCR_SUFFIXES, is_hocr
from .image_lookup import stated_image
from .images import IMAGE_SUFFIXES
from .paths import natural_order
from .xml import Element, local_name, parse_xml

_XLINK_HREF = "{http://www.w3.org/1999/xlink}href"


def _is_other_xml(path: Path) -> bool:
    """Well-formed at its start, but neither PAGE nor ALTO. A broken file is kept, so that reading reports it."""
    parser = etree.XMLPullParser(events=("start",), resolve_entities=False)
    with suppress(OSError, etree.XMLSyntaxError), path.open("rb") as stream:
        while block := stream.read(512):
            parser.feed(block)
            for _, root in parser.read_events():
                return local_name(root) not in ROOT_ELEMENTS
    return False


def files_below(folder: Path) -> list[Path]:
    """All that are not hidden, sorted."""
    paths = sorted(path for path in folder.rglob("*") if not path.is_dir())
    return [path for path in paths if not any(part.startswith(".") for part in path.relative_to(folder).parts)]


def documents_in_folder(folder: Path, with_hocr: bool = False) -> list[Document]:
    """Those in and below a folder. Where a page has several formats, PAGE comes before ALTO, and both before hOCR."""
    files = files_below(folder)
    paths = {path for path in files if path.suffix.lower() == ".xml" and not _is_other_xml(path)}
    paths -= {path for path in paths if path.parent.name == "alto" and path.parent.parent / "page" / path.name in paths}
    for path in files if with_hocr else ():
        if path.suffix.lower() in {".xml", *HOCR_SUFFIXES} and path.with_suffix(".xml") not in paths and is_hocr(path):
            paths.add(path)
    return [Document(path) for path in sorted(paths, key=natural_order)]


def is_image(media_type: str | None, name: str) -> bool:
    """Of a METS file entry, whose MIMETYPE is optional."""
    if media_type and media_type != "application/octet-stream":
        return media_type.startswith("image/")
    return Path(name).suffix.lower() in IMAGE_SUFFIXES


def _is_layout(media_type: str, path: Path) -> bool:
    is_xml = media_type.endswith("/xml") or (not media_type and path.suffix.lower() == ".xml")
    return "page+xml" in media_type or "alto" in media_type or (is_xml and not _is_other_xml(path))


def _page_divisions(root: Element) -> list[Element]:
    """Those of the physical map come first. A division that holds others is no page."""
    maps = sorted(root.iter("{*}structMap"), key=lambda structure: structure.get("TYPE", "").upper() != "PHYSICAL")
    return [
        division
        for structure in maps
        for division in structure.iter("{*}div")
        if division.find("{*}fptr") is not None and division.find(".//{*}div/{*}fptr") is None
    ]


def _file_ids_of(division: Element) -> list[str]:
    """A pointer names its file itself, or through areas in it."""
    return [pointer.get("FILEID", "") for pointer in division.iter("{*}fptr", "{*}area")]


def _file_ids_by_page(root: Element) -> list[list[str]]:
    return list(map(_file_ids_of, _page_divisions(root)))


def _links_of(entry: Element) -> list[str]:
    return [place.get(_XLINK_HREF, "") for place in entry.iterfind("{*}FLocat")]


def documents_in_mets(mets_path: Path, file_group: str | None = None) -> list[Document]:
    """The PAGE or ALTO files of one file group, which may go unnamed if only one has such files."""
    root = parse_xml(mets_path)
    if local_name(root) != "mets":
        raise LinedetError(f"{mets_path}: not a METS file")
    workspace = mets_path.absolute().parent
    groups: dict[str, dict[str, Path]] = defaultdict(dict)
    images: dict[str, Path] = {}
    for group in root.iter("{*}fileGrp"):
        for entry in group.iterfind("{*}file"):
            links = _links_of(entry) or [""]
            local = next(filter(None, (stated_image(link, [workspace]) for link in links)), None)
            path = local or workspace / links[0]
            media_type = entry.get("MIMETYPE", "")
            if is_image(media_type, path.name) and local:
                images[entry.get("ID", "")] = local
            elif _is_layout(media_type, path):
                groups[group.get("USE", "")][entry.get("ID", "")] = path
    if file_group is None and len(groups) == 1:
        file_group = next(iter(groups))
    if file_group is None or file_group not in groups:
        choices = ", ".join(groups) or "none"
        raise LinedetError(f"{mets_path}: name a file group of PAGE or ALTO files with --file-group; it has: {choices}")
    images_of: dict[str, tuple[Path, ...]] = {}
    for ids in reversed(_file_ids_by_page(root)):  # so that the physical map has the last word
        if pointed_at := tuple(images[file_id] for file_id in ids if file_id in images):
            images_of.update(dict.fromkeys(ids, pointed_at))
    paths = groups[file_group]
    in_page_order = dict.fromkeys([*(name for ids in _file_ids_by_page(root) for name in ids if name in paths), *paths])
    return [Document(paths[file_id], workspace, images_of.get(file_id, ())) for file_id in in_page_order]


class PhysicalPage(NamedTuple):
    id: str
    label: str | None
    files: list[Path]


def stated_label(division: Element) -> str | None:
    """Some programs give a dash or a word to a page that nobody has numbered."""
    label = division.get("ORDERLABEL", "").strip()
    return None if label in ("", "-", "uncounted") else label


def list_physical_pages(mets_path: Path) -> list[PhysicalPage]:
    root = parse_xml(mets_path)
    workspace = mets_path.absolute().parent
    links = {entry.get("ID"): _links_of(entry) for entry in root.iter("{*}file")}
    divisions = _page_divisions(root)
    first_map = next(divisions[0].iterancestors("{*}structMap")) if divisions else None
    return [
        PhysicalPage(
            division.get("ID", ""),
            stated_label(division),
            [
                stated_image(link, [workspace]) or workspace / link
                for name in _file_ids_of(division)
                for link in links.get(name, ())
            ],
        )
        for division in divisions
        if first_map in list(division.iterancestors())
    ]


def find_images_without(documents: Sequence[Document], mets_path: Path) -> list[Path]:
    """Returns a file of each page of the workspace that has none of these documents."""
    present = {document.path for document in documents}
    return [page.files[0] for page in list_physical_pages(mets_path) if page.files and present.isdisjoint(page.files)]


def find_documents(source: Path, file_group: str | None = None) -> list[Document]:
    """The pages of a folder, of a METS file, or of a single PAGE or ALTO file."""
    if not source.exists():
        raise LinedetError(f"{source}: no such file or folder")
    if source.is_file():
        return documents_in_mets(source, file_group) if _is_other_xml(source) else [Document(source)]
    if file_group is not None and (source / "mets.xml").is_file():
        return documents_in_mets(source / "mets.xml", file_group)
    documents = documents_in_folder(source)
    if not documents:
        raise LinedetError(f"{source}: holds no PAGE or ALTO file")
    return documents
