"""Compare segmentations with ground truth, from pixels down to the recognised text."""

from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from ocrd_utils import config, make_xml_id, pushd_popd

from ..errors import LinedetError
from ..evaluation.settings import Settings
from ..formats.atomic import write_atomically
from .base import WorkspaceProcessor, executable_for

if TYPE_CHECKING:
    from ..evaluation.results import PageInput


class EvaluateProcessor(WorkspaceProcessor):
    executable = "ocrd-linedet-evaluate"

    def setup(self) -> None:
        # The tool description has no integers, so 1000 may arrive as 1000.0.
        self._settings = Settings(**{name: type(own)(self.parameter[name]) for name, own in asdict(Settings()).items()})

    def process_workspace(self, workspace: Any) -> None:
        """Take the first input group as ground truth and each further one as a system's prediction.
        All may be PAGE or ALTO, and predictions hOCR too.

        Write report.json, report.html and pages.csv for the selected pages to the output group.
        A page without a prediction counts as all missed.
        """
        from ..resources import limit_threads

        self.workspace = workspace
        groups = self.input_file_grp.split(",")
        if len(set(groups[1:])) < len(groups[1:]):
            raise LinedetError(f"{self.input_file_grp}: a prediction is given twice")
        if (ink := self.parameter["ink_file_grp"]) and ink not in workspace.mets.file_groups:
            raise LinedetError(f"{ink}: the workspace has no such file group")
        try:
            self.refuse_existing(self._file_id("report.json"))
        except FileExistsError:
            if config.OCRD_EXISTING_OUTPUT == "ABORT":
                raise
            self.logger.warning("%s has a report already, which is kept; --overwrite replaces it", self.output_file_grp)
            return
        limit_threads(1)
        # Core's page workers are forked and can hand back nothing but files.
        with TemporaryDirectory(prefix="linedet-") as scratch, pushd_popd(workspace.directory):
            self._scratch = Path(scratch)
            super().process_workspace(workspace)
            self._write_report(groups[1:])

    def process_page_file(self, *input_files: Any) -> None:
        from ..evaluation.page import evaluate_page

        if input_files[0] is None:
            return  # listed in the report
        source = self._page_input(input_files)
        try:
            result = evaluate_page(source, self._settings)
        except LinedetError as error:
            write_atomically(self._scratch_file(source.id, ".error"), str(error).encode(errors="replace"))
            raise
        for problem in result.all_errors():
            self.logger.error(problem)
        write_atomically(self._scratch_file(source.id, ".json"), result.to_json())

    def _scratch_file(self, page_id: str, suffix: str) -> Path:
        return self._scratch / (sha256(page_id.encode()).hexdigest() + suffix)

    def _file_id(self, name: str) -> str:
        return str(make_xml_id(f"{self.output_file_grp}_{name.replace('.', '_')}"))

    def _page_input(self, files: Any) -> "PageInput":
        from ..evaluation.results import PageInput
        from ..formats.documents import Document, image_name

        page_id, ink_group = files[0].pageId, self.parameter["ink_file_grp"]
        truth = self.document(files[0], image_name(self.path_of(files[0])), other_than_group=ink_group)
        ink = next(
            (self.path_of(self.fetched(file)) for file in self.page_images(page_id) if file.fileGrp == ink_group), None
        )
        predictions = {
            group: None if file is None else Document(self.path_of(file), Path(self.workspace.directory))
            for group, file in zip(self.input_file_grp.split(",")[1:], files[1:], strict=True)
        }
        return PageInput(page_id, truth, predictions, ink, bool(ink_group))

    def _write_report(self, systems: list[str]) -> None:
        from ..evaluation.report.files import errors_in, report_files, warnings_in
        from ..evaluation.report.summary import summarise
        from ..evaluation.results import PageResult

        sources, results, not_evaluated = [], [], {}
        without_truth: dict[str, list[str]] = {name: [] for name in systems}
        for files in self.zip_input_files(on_error="abort", require_first=False):
            if files[0] is None:
                for file in filter(None, files[1:]):
                    without_truth[file.fileGrp].append(file.pageId)
            elif (stored := self._scratch_file(files[0].pageId, ".json")).is_file():
                sources.append(self._page_input(files))
                results.append(PageResult.from_json(stored.read_bytes()))
            else:
                cause = stored.with_suffix(".error")
                not_evaluated[files[0].pageId] = (
                    cause.read_text("utf-8") if cause.is_file() else "it failed; see the log"
                )
        report = summarise(sources, results, systems, self._settings, not_evaluated, without_truth)
        for warning in warnings_in(report):
            self.logger.warning(warning)
        for output in report_files(report, sources, results):
            self.add_output(self._file_id(output.name), output.name, output.media_type, None, output.content)
        if errors := errors_in(report, results):
            raise LinedetError("; ".join(errors))


main = executable_for(EvaluateProcessor)
