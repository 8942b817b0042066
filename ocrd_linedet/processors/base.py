"""What our processors do differently from core: no input is dropped quietly, and no file is left half written."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from lxml import etree
from ocrd import Processor
from ocrd.decorators import ocrd_cli_options, ocrd_cli_wrap_processor
from ocrd_modelfactory import page_from_file
from ocrd_models.ocrd_page import OcrdPage, parseString, to_xml
from ocrd_utils import MIMETYPE_PAGE, config, make_file_id

from ..errors import LinedetError
from ..formats.atomic import write_atomically


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Any error comes to name the file; OCR-D's generated parser raises a class of its own."""
    try:
        yield
    except (LinedetError, TimeoutError):
        raise
    except Exception as error:
        raise LinedetError(f"{path}: {error}") from error


def as_ocrd_page(root: Any) -> Any:
    return OcrdPage(parseString(etree.tostring(root), silence=True), root, {}, {})


def executable_for(processor: type[Processor]) -> click.Command:
    @click.command()
    @ocrd_cli_options
    def main(*args: Any, **kwargs: Any) -> None:
        try:
            ocrd_cli_wrap_processor(processor, *args, **kwargs)
        except LinedetError as error:  # the user can fix it, and needs no traceback
            raise click.ClickException(str(error)) from error

    return main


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
        from ..formats.page_repair import as_page_2019
        from ..formats.xml import parse_xml

        path = self.local_path(file)
        if file.mimetype.startswith("image/"):
            PageImage(path)  # our message names the file and the cause
            return page_from_file(file)
        with naming(path):
            return as_ocrd_page(as_page_2019(parse_xml(path)))
