"""Read the pages of a volume together, and export it."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ocrd_utils import config, make_file_id, make_xml_id, pushd_popd

from ..errors import LinedetError
from ..export.formats import FORMATS
from .base import PageProcessor, naming, parse_page

if TYPE_CHECKING:
    from ..volume.analysis import Volume


class _WholeVolumeProcessor(PageProcessor):
    """It needs all pages at once, so it uses none of core's page workers."""

    def process_workspace(self, workspace: Any) -> None:
        from ..volume.analysis import analyse_volume
        from ..volume.leaves import read_leaves

        self.workspace = workspace
        self.enable_logging()
        with pushd_popd(workspace.directory):
            self.verify()
            if config.OCRD_EXISTING_OUTPUT != "OVERWRITE" and next(
                workspace.mets.find_files(fileGrp=self.output_file_grp), None
            ):
                if config.OCRD_EXISTING_OUTPUT == "ABORT":
                    raise FileExistsError(f"{self.output_file_grp} has files already")
                self.logger.warning(
                    "%s has files already, which are kept; --overwrite replaces them", self.output_file_grp
                )
                return
            self.files = {file.pageId: self.fetched(file) for file in self.input_files}
            workspace.save_mets()
            leaves = read_leaves(Path(workspace.mets_target), self.input_file_grp)
            if self.page_id:
                chosen = set(workspace.mets.get_physical_pages(for_pageIds=self.page_id))
                leaves = [leaf for leaf in leaves if leaf.page_id in chosen]
            problems = self.process_volume(analyse_volume(leaves))
            workspace.save_mets()  # core would not, after an error
        for problem in problems:
            self.logger.error(problem)
        self.finish(problems)

    def process_volume(self, volume: "Volume") -> list[str]:
        """Returns what went wrong with single pages."""
        raise NotImplementedError

    def finish(self, problems: list[str]) -> None:
        if problems:
            raise LinedetError(f"the other pages are done, but {len(problems)} failed: {'; '.join(problems[:3])}")

    def whole_id(self, name: str) -> str:
        return str(make_xml_id(f"{self.output_file_grp}_{name.replace('.', '_').replace('/', '_')}"))


class VolumeProcessor(_WholeVolumeProcessor):
    """Read the page numbers as a sequence, revise running titles, and follow paragraphs across pages.

    Write the revised PAGE files and volume.json. The METS gets ORDERLABELs, a logical structMap and a structLink,
    where it has none. No line is added, dropped or changed.
    """

    executable = "ocrd-linedet-volume"

    def process_volume(self, volume: "Volume") -> list[str]:
        from ..volume.analysis import REPORT_NAME, write_report
        from ..volume.mets import write_into_mets
        from ..volume.revision import revise_page

        names = [leaf.name for leaf in volume.leaves]
        for index, leaf in enumerate(volume.leaves):
            if leaf.document and not leaf.problem and leaf.page_id in self.files:
                file_id = make_file_id(self.files[leaf.page_id], self.output_file_grp)
                try:
                    with naming(leaf.document.path):
                        self.save_page(parse_page(revise_page(volume, index)), file_id, leaf.page_id)
                    names[index] = f"{file_id}.xml"
                except LinedetError as error:
                    leaf.problem = str(error)
        self.add_output(self.whole_id(REPORT_NAME), REPORT_NAME, "application/json", None, write_report(volume, names))
        # A METS server offers no way to the structMaps, so the file is changed and read again.
        self.workspace.save_mets()
        write_into_mets(Path(self.workspace.mets_target), volume, with_contents=not self.page_id)
        self.workspace.reload_mets()
        for found in volume.breaks:
            self.logger.warning(found.message)
        self.logger.info(volume.summarise())
        return volume.problems

    def finish(self, problems: list[str]) -> None:
        """The export fails for these pages in its turn, but only after it has delivered the others."""
        super().finish(problems if config.OCRD_MISSING_OUTPUT == "ABORT" else [])


class ExportProcessor(_WholeVolumeProcessor):
    """Write a recognised volume as text, Markdown with its pictures, ALTO for each page, and a searchable PDF.

    If a page is missing or cannot be read, all others are written, and the processor then fails.
    """

    executable = "ocrd-linedet-export"

    def setup(self) -> None:
        self._formats = self.parameter["format"].replace(",", " ").split()
        if not self._formats or not set(self._formats) <= set(FORMATS):
            raise LinedetError(f"format is {self.parameter['format']!r}; choose from {', '.join(FORMATS)}")

    def process_volume(self, volume: "Volume") -> list[str]:
        from ..export.exporting import Export

        folder = Path(self.workspace.directory)
        job = Export(volume, folder / self.output_file_grp, folder)
        for file in job.make_files(self._formats):
            page_id = None if file.index is None else volume.leaves[file.index].page_id
            file_id = (
                make_file_id(self.files[page_id], self.output_file_grp)
                if page_id in self.files
                else self.whole_id(file.name)
            )
            self.add_output(
                file_id, f"{file_id}.xml" if page_id else file.name, file.media_type, page_id or None, file.content
            )
        return job.problems
