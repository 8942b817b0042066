"""Finds PAGE and ALTO files in folders and METS workspaces, reads them, and finds their images."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from lxml import etree

from ..errors import LinedetError
from ..geometry.orientation import Orientation
from ..layout import Page
from .alto import page_from_alto
from .images import IMAGE_SUFFIXES, PageImage
from .page_xml import page_from_xml
from .xml import local_name, parse_xml

_READERS = {"PcGts": page_from_xml, "alto": page_from_alto}
_XLINK_HREF = "{http://www.w3.org/1999/xlink}href"


@dataclass(frozen=True)
class Document:
    """A PAGE or ALTO file. In a workspace, image names are relative to the METS file's folder."""

    path: Path
    workspace: Path | None = None
    workspace_image: Path | None = None

    def read(self) -> Page:
        return read_page(self.path)

    def read_with_image(self) -> tuple[Page, PageImage]:
        """The page in the coordinates of its image."""
        page = self.read()
        image = self.open_image(page)
        return page.resized(*image.size), image

    def find_image(self, page: Page) -> Path | None:
        """Looks where the file says; then for that name or the file's own stem beside it, above it and in siblings."""
        folder = self.path.absolute().parent
        if page.image_filename:
            for base in (self.workspace or folder, folder.parent):
                if (stated := base / page.image_filename.removeprefix("file://")).is_file():
                    return stated
        if self.workspace_image:
            return self.workspace_image
        stems = [PureWindowsPath(page.image_filename).stem, self.path.stem]
        siblings = [
            path for path in _entries(folder.parent) if path.name.lower().startswith(("im", "jp", "tif", "png", "scan"))
        ]
        for place in (folder, folder.parent, *siblings):
            images = images_by_stem(place)
            if found := next((images[stem] for stem in stems if stem in images), None):
                return found
        return None

    def open_image(self, page: Page) -> PageImage:
        """The picture that the page's coordinates refer to, which may be a scaled copy."""
        path = self.find_image(page)
        if path is None:
            raise LinedetError(f"{self.path}: its image {page.image_filename or self.path.stem!r} was not found")
        image = PageImage(path)
        # Editors show the upright picture, OCR-D the stored one. The stated size tells which, but for half turns.
        if image.orientation.swap and page.width != page.height:
            stored = (page.width > page.height) == (image.stored_size[0] > image.stored_size[1])
        else:
            stored = self.workspace is not None
        if stored:
            image.orientation = Orientation()
        return image


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        return []


def images_by_stem(folder: Path) -> dict[str, Path]:
    return _images_by_stem(folder, folder.stat().st_mtime_ns) if folder.is_dir() else {}


@lru_cache(maxsize=32)
def _images_by_stem(folder: Path, changed: int) -> dict[str, Path]:
    """Cached until the folder changes, so that a thousand pages do not list it a thousand times."""
    return {path.stem: path for path in _entries(folder) if path.suffix.lower() in IMAGE_SUFFIXES}


def read_page(path: Path) -> Page:
    root = parse_xml(path)
    reader = _READERS.get(local_name(root))
    if reader is None:
        raise LinedetError(f"{path}: neither PAGE nor ALTO (its root element is <{local_name(root)}>)")
    try:
        return reader(root)
    except ValueError as error:
        raise LinedetError(f"{path}: {error}") from error


def _is_other_xml(path: Path) -> bool:
    """Well-formed at its start, but neither PAGE nor ALTO. A broken file is kept, so that reading reports it."""
    try:
        with path.open("rb") as stream:
            _, root = next(iter(etree.iterparse(stream, events=("start",), resolve_entities=False)))
            return local_name(root) not in _READERS
    except (OSError, etree.XMLSyntaxError):
        return False


def documents_in_folder(folder: Path) -> list[Document]:
    """The PAGE and ALTO files in and below a folder. Where an export has both for a page, the PAGE file."""
    paths = [
        path
        for path in sorted(folder.rglob("*.[xX][mM][lL]"))
        if not any(part.startswith(".") for part in path.relative_to(folder).parts) and not _is_other_xml(path)
    ]
    known = set(paths)
    twins = {path for path in paths if path.parent.name == "alto" and path.parent.parent / "page" / path.name in known}
    return [Document(path) for path in paths if path not in twins]


def documents_in_mets(mets_path: Path, file_group: str | None = None) -> list[Document]:
    """The PAGE or ALTO files of one file group, which may go unnamed if only one has such files."""
    root = parse_xml(mets_path)
    if local_name(root) != "mets":
        raise LinedetError(f"{mets_path}: not a METS file")
    workspace = mets_path.absolute().parent
    groups: dict[str, dict[str, Path]] = {}
    images: dict[str, Path] = {}
    for group in root.iter("{*}fileGrp"):
        for entry in group.iterfind("{*}file"):
            links = [place.get(_XLINK_HREF, "").removeprefix("file://") for place in entry.iterfind("{*}FLocat")]
            paths = [workspace / name for link in links for name in (link, unquote(link))]
            path = next((path for path in paths if path.is_file()), paths[0] if paths else workspace)
            media_type = entry.get("MIMETYPE", "")
            if media_type.startswith("image/") and path.is_file():
                images[entry.get("ID", "")] = path
            elif (
                "page+xml" in media_type
                or "alto" in media_type
                or (media_type.endswith("/xml") and not _is_other_xml(path))
            ):
                groups.setdefault(group.get("USE", ""), {})[entry.get("ID", "")] = path
    if file_group is None and len(groups) == 1:
        file_group = next(iter(groups))
    if file_group is None or file_group not in groups:
        choices = ", ".join(groups) or "none"
        raise LinedetError(f"{mets_path}: name a file group of PAGE or ALTO files with --file-group; it has: {choices}")
    image_of: dict[str, Path | None] = {}
    for division in root.iter("{*}div"):
        ids = [pointer.get("FILEID", "") for pointer in division.iterfind("{*}fptr")]
        image_of.update(dict.fromkeys(ids, next((images[file_id] for file_id in ids if file_id in images), None)))
    return [Document(path, workspace, image_of.get(file_id)) for file_id, path in groups[file_group].items()]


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
