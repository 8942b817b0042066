"""What our processors do differently from core: no input is dropped quietly, and no file is left half written."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from lxml import etree
from ocrd import Processor
from ocrd_modelfactory import page_from_file
from ocrd_models.ocrd_page import OcrdPage, parseString, to_xml
from ocrd_utils import MIMETYPE_PAGE, config, make_file_id

from ..errors import LinedetError
from ..formats.atomic import write_atomically


@contextmanager
def failing_plainly() -> Iterator[None]:
    """Ends an executable with the message of a problem that the user can fix."""
    try:
        yield
    except LinedetError as error:
        raise click.ClickException(str(error)) from error


class WorkspaceProcessor(Processor):
    # A network worker keeps one instance, and so one model, per set of parameters.
    max_instances = 4

    def local_path(self, file: Any) -> Path:
        if not file.local_filename or not (path := Path(self.workspace.directory, file.local_filename)).is_file():
            raise LinedetError(
                f"{file.local_filename or file.url}: the file {file.ID} of page {file.pageId} is missing"
            )
        return path

    def image_path(self, filename: str) -> Path:
        """The file that a PAGE file's `imageFilename` means, downloaded if the METS knows it by its URL."""
        path = Path(self.workspace.directory, filename.removeprefix("file://"))
        if not path.is_file():
            for key in ("local_filename", "url"):
                if (
                    (file := next(self.workspace.mets.find_files(**{key: filename}), None))
                    and file.url
                    and self.download
                ):
                    return self.local_path(self.workspace.download_file(file))
        return path

    def refuse_existing(self, file_id: str) -> None:
        """Core applies its policy for existing output to the FileExistsError."""
        if config.OCRD_EXISTING_OUTPUT != "OVERWRITE" and next(self.workspace.mets.find_files(ID=file_id), None):
            raise FileExistsError(f"A file with ID=={file_id} exists already")

    def add_output(self, file_id: str, name: str, media_type: str, page_id: str | None, content: bytes) -> None:
        relative = Path(self.output_file_grp, name)
        write_atomically(self.workspace.directory / relative, content)
        self.workspace.add_file(
            self.output_file_grp, file_id=file_id, page_id=page_id, local_filename=str(relative), mimetype=media_type
        )


class PageProcessor(WorkspaceProcessor):
    """One image or PAGE file in, one PAGE file out."""

    def process_page_file(self, *input_files: Any) -> None:
        (source,) = input_files
        in_place = source.fileGrp == self.output_file_grp
        file_id = source.ID if in_place else make_file_id(source, self.output_file_grp)
        self.refuse_existing(file_id)
        self.logger.info("processing page %s", source.pageId)
        pcgts = self.process_page_pcgts(self._read(source), page_id=source.pageId).pcgts
        pcgts.set_pcGtsId(file_id)
        self.add_metadata(pcgts)
        self.add_output(file_id, f"{file_id}.xml", MIMETYPE_PAGE, source.pageId, to_xml(pcgts).encode())

    def _read(self, file: Any) -> Any:
        from ..formats.images import PageImage
        from ..formats.page_repair import as_page_2019
        from ..formats.xml import parse_xml

        path = self.local_path(file)
        if file.mimetype.startswith("image/"):
            PageImage(path)  # our message names the file and the cause
            return page_from_file(file)
        try:
            repaired = as_page_2019(parse_xml(path))
            return OcrdPage(parseString(etree.tostring(repaired), silence=True), repaired, {}, {})
        except LinedetError:
            raise
        except Exception as error:  # the generated parser raises a class of its own
            raise LinedetError(f"{path}: {error}") from error
