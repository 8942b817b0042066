"""What our processors do differently from core: no input is dropped quietly, and no file is left half written."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lxml import etree
from ocrd import Processor
from ocrd_models.ocrd_page import OcrdPage, parseString, to_xml
from ocrd_utils import MIMETYPE_PAGE, config, make_file_id

from ..errors import LinedetError
from ..formats.atomic import write_atomically

if TYPE_CHECKING:
    from ..formats.documents import Document


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Any error comes to name the file; OCR-D's generated parser raises a class of its own."""
    try:
        yield
    except (LinedetError, TimeoutError):
        raise
    except Exception as error:
        raise LinedetError(f"{path}: {error}") from error


def parse_page(root: Any) -> Any:
    """Enough to save it. `to_ocrd_page` adds an index for XPath, which takes nearly as long again."""
    return parseString(etree.tostring(root), silence=True)


def to_ocrd_page(root: Any) -> Any:
    return OcrdPage(parse_page(root), root, {}, {})


class WorkspaceProcessor(Processor):
    # A network worker keeps one instance, and so one model, per set of parameters.
    max_instances = 4

    def process_workspace(self, workspace: Any) -> None:
        self.enable_logging()
        super().process_workspace(workspace)

    def enable_logging(self) -> None:
        """A network worker configures its logging anew for each job, which disables every logger outside `ocrd`."""
        for name, logger in list(logging.root.manager.loggerDict.items()):
            if name.startswith("ocrd_linedet") and isinstance(logger, logging.Logger):
                logger.disabled = False

    def local_path(self, file: Any) -> Path:
        if not file.local_filename or not (path := Path(self.workspace.directory, file.local_filename)).is_file():
            raise LinedetError(
                f"{file.local_filename or file.url}: the file {file.ID} of page {file.pageId} is missing"
            )
        return path

    def verify(self) -> bool:
        """Core passes over a file that belongs to no page without a word."""
        for group in self.input_file_grp.split(",")[:1] if not self.page_id else ():
            files = list(self.workspace.mets.find_files(fileGrp=group))
            if strays := [file.ID for file in files if not file.pageId]:
                problem = (
                    f"{group}: {len(strays)} of {len(files)} files belong to no page, such as {strays[0]}. "
                    "OCR-D needs an fptr with a FILEID in the physical structMap, and follows no par, seq or area"
                )
                self.logger.warning(problem)
                if len(strays) == len(files):
                    raise LinedetError(problem)
        return bool(super().verify())

    def fetched(self, file: Any) -> Any:
        """With a local copy, if it can be had."""
        if file.local_filename or not self.download:
            return file
        try:
            return self.workspace.download_file(file)
        except (OSError, ValueError) as error:
            self.logger.error("%s: cannot be downloaded: %s", file.url, error)
            return file

    def path_of(self, file: Any) -> Path:
        """A file that is not there is reported when it is read."""
        local = file.local_filename or next(self.workspace.mets.find_files(ID=file.ID)).local_filename
        return Path(self.workspace.directory, local or file.url)

    def page_images(self, page_id: str) -> list[Any]:
        from ..formats.sources import is_image

        files = self.workspace.mets.find_files(pageId=page_id)
        return [file for file in files if is_image(file.mimetype, file.local_filename or file.url or "")]

    def document(self, file: Any, image_name: str, other_than_group: str = "") -> "Document":
        """A PAGE or ALTO file, with those of its page's images that `image_name` may mean. Remote ones are fetched."""
        from ..formats.documents import Document
        from ..formats.image_lookup import stated_image

        path = self.path_of(file)
        workspace = Path(self.workspace.directory)
        if stated_image(image_name, [workspace, path.parent]):
            return Document(path, workspace)
        images = [image for image in self.page_images(file.pageId) if image.fileGrp != other_than_group]
        images = [image for image in images if image_name in (image.url, image.local_filename) and image_name] or images
        paths = (self.path_of(self.fetched(image)) for image in images)
        return Document(path, workspace, tuple(filter(Path.is_file, paths)))

    def refuse_existing(self, file_id: str) -> None:
        """Core applies its policy for existing output to the FileExistsError."""
        if config.OCRD_EXISTING_OUTPUT != "OVERWRITE" and next(self.workspace.mets.find_files(ID=file_id), None):
            raise FileExistsError(f"A file with ID=={file_id} exists already")

    def add_output(self, file_id: str, name: str, media_type: str, page_id: str | None, content: bytes | Path) -> None:
        relative = Path(self.output_file_grp, name)
        write_atomically(self.workspace.directory / relative, content)
        self.workspace.add_file(
            self.output_file_grp, file_id=file_id, page_id=page_id, local_filename=str(relative), mimetype=media_type
        )


class PageProcessor(WorkspaceProcessor):
    """One image or PAGE file in, one PAGE file out."""

    def process_page_file(self, *input_files: Any) -> None:
        (source,) = input_files
        file_id = self.begin_page(source)
        self.save_page(self.process_page_pcgts(self._read(source), page_id=source.pageId).pcgts, file_id, source.pageId)

    def begin_page(self, source: Any) -> str:
        """The ID of the output file."""
        in_place = source.fileGrp == self.output_file_grp
        file_id: str = source.ID if in_place else make_file_id(source, self.output_file_grp)
        self.refuse_existing(file_id)
        self.logger.info("processing page %s", source.pageId)
        return file_id

    def save_page(self, pcgts: Any, file_id: str, page_id: str) -> None:
        pcgts.set_pcGtsId(file_id)
        self.add_metadata(pcgts)
        self.add_output(file_id, f"{file_id}.xml", MIMETYPE_PAGE, page_id, to_xml(pcgts).encode())

    def _read(self, file: Any) -> Any:
        from ..formats.images import PageImage
        from ..formats.page_repair import convert_to_page_2019
        from ..formats.page_writer import page_to_xml
        from ..formats.sources import is_image
        from ..formats.xml import parse_xml
        from ..layout import Page

        path = self.local_path(file)
        if not file.mimetype:
            self.logger.warning("%s: the METS gives no MIMETYPE for it, so its suffix decides", path)
        if is_image(file.mimetype, path.name) or path.suffix.lower() == ".pdf":
            image = PageImage(path)
            name, size = str(file.local_filename), image.stored.size
            if not image.stored.is_first_image or image.stored.has_palette:  # later steps could not read it
                image_id = f"{make_file_id(file, self.output_file_grp)}.IMG"
                self.add_output(image_id, f"{image_id}.png", "image/png", file.pageId, image.as_png())
                name, size = f"{self.output_file_grp}/{image_id}.png", image.size
            blank = Page(*size, image_filename=name)
            return to_ocrd_page(convert_to_page_2019(etree.fromstring(page_to_xml(blank))))
        with naming(path):
            root = convert_to_page_2019(parse_xml(path))
            self.resolve_image_name(file, root)
            return to_ocrd_page(root)

    def resolve_image_name(self, file: Any, root: Any) -> "Document":
        """Makes the tree's image name lead from the workspace to the image, as later steps need. Returns the file."""
        from ..formats.image_lookup import stated_image
        from ..formats.paths import relative_name
        from ..layout import Page

        element = root.find("{*}Page")
        workspace = Path(self.workspace.directory)
        width, height = (int(float(element.get(side) or 0)) for side in ("imageWidth", "imageHeight"))
        page = Page(width, height, image_filename=element.get("imageFilename", ""))
        document = self.document(file, page.image_filename)
        image = document.find_image(page)
        if image is None:
            raise LinedetError(f"{document.path}: its image {page.image_filename!r} was not found")
        if stated_image(page.image_filename, [workspace]) != workspace / page.image_filename.removeprefix("file://"):
            element.set("imageFilename", relative_name(image, workspace))
        return document
