"""Compare segmentations with ground truth, from pixels down to the recognised text.

Runs on single pages keep their results in `.pages/` in the output group, so that they add up to one report.
"""

import fcntl
import json
from dataclasses import asdict
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from ocrd_utils import config, make_xml_id, pushd_popd

from ..errors import LinedetError
from ..evaluation.settings import Settings
from ..formats.atomic import write_atomically
from .base import WorkspaceProcessor

if TYPE_CHECKING:
    from ..evaluation.results import PageInput


class EvaluateProcessor(WorkspaceProcessor):
    executable = "ocrd-linedet-evaluate"
    page_id: str | None

    def setup(self) -> None:
        # The tool description has no integers, so 1000 may arrive as 1000.0.
        self._settings = Settings(
            **{name: type(default)(self.parameter[name]) for name, default in asdict(Settings()).items()}
        )

    def process_workspace(self, workspace: Any) -> None:
        """Take the first input group as ground truth and each further one as a system's prediction.
        All may be PAGE or ALTO, and predictions hOCR too.

        Write report.json, report.html and pages.csv for the selected pages to the output group.
        A page without a prediction counts as all missed. A run on some of the pages adds them to the report of
        earlier such runs with the same inputs and parameters.
        """
        from ..resources import limit_threads
        from .page_results import PageResults

        self.workspace = workspace
        groups = self.input_file_grp.split(",")
        if len(set(groups[1:])) < len(groups[1:]):
            raise LinedetError(f"{self.input_file_grp}: a prediction is given twice")
        if (ink := self.parameter["ink_file_grp"]) and ink not in workspace.mets.file_groups:
            raise LinedetError(f"{ink}: the workspace has no such file group")
        # Jobs with the same inputs and parameters add their pages to one report.
        series = sha256(json.dumps([groups, dict(self.parameter)], sort_keys=True).encode()).hexdigest()[:16]
        kept = Path(workspace.directory, self.output_file_grp, ".pages", series)
        try:
            if not (self.page_id and kept.is_dir()):
                self.refuse_existing(self._file_id("report.json"))
        except FileExistsError:
            if config.OCRD_EXISTING_OUTPUT == "ABORT":
                raise
            self.logger.warning("%s has a report already, which is kept; --overwrite replaces it", self.output_file_grp)
            return
        limit_threads(1)
        with TemporaryDirectory(prefix="linedet-") as scratch, pushd_popd(workspace.directory):
            folder = kept if self.page_id else Path(scratch)
            folder.mkdir(parents=True, exist_ok=True)
            self._results = PageResults(folder)
            selected = [_page_of(files) for files in self.zip_input_files(on_error="abort", require_first=False)]
            try:
                super().process_workspace(workspace)
            finally:
                for page_id in (page_id for page_id in selected if page_id not in self._results):
                    self._results.put(page_id, [], "it failed; see the log")
                with (folder / "lock").open("w") as lock:
                    fcntl.flock(lock, fcntl.LOCK_EX)
                    errors, is_complete = self._write_report(groups[1:])
        # One page of a page-wise workflow may well be blank.
        if errors and (is_complete or len(selected) != 1):
            raise LinedetError("; ".join(errors))

    def process_page_file(self, *input_files: Any) -> None:
        from ..evaluation.page import evaluate_page

        if input_files[0] is None:
            return  # listed in the report
        source = self._page_input(input_files)
        try:
            result = evaluate_page(source, self._settings)
        except LinedetError as error:
            self._results.put(source.id, [], str(error))
            raise
        for problem in result.all_errors():
            self.logger.error(problem)
        self._results.put(source.id, _paths(source), result)

    def _file_id(self, name: str) -> str:
        return str(make_xml_id(f"{self.output_file_grp}_{name.replace('.', '_')}"))

    def _page_input(self, files: Any) -> "PageInput":
        from ..evaluation.results import PageInput
        from ..formats.documents import Document, image_name

        page_id = files[0].pageId
        ink_group = self.parameter["ink_file_grp"]
        truth = self.document(files[0], image_name(self.path_of(files[0])), other_than_group=ink_group)
        ink = next(
            (self.path_of(self.fetched(file)) for file in self.page_images(page_id) if file.fileGrp == ink_group), None
        )
        predictions = {
            group: None if file is None else Document(self.path_of(file), Path(self.workspace.directory))
            for group, file in zip(self.input_file_grp.split(",")[1:], files[1:], strict=True)
        }
        return PageInput(page_id, truth, predictions, ink, bool(ink_group))

    def _files_of(self, page_ids: list[str]) -> list[Any]:
        selection = self.page_id
        self.page_id = self.page_id and ",".join(page_ids)
        try:
            return list(self.zip_input_files(on_error="abort", require_first=False)) if page_ids else []
        finally:
            self.page_id = selection

    def _write_report(self, systems: list[str]) -> tuple[list[str], bool]:
        """Returns why its figures would mislead, and whether it is of every page of the document."""
        from ..evaluation.report.files import errors_in, report_files, warnings_in
        from ..evaluation.report.summary import summarise

        sources = []
        results = []
        not_evaluated = {}
        without_truth: dict[str, list[str]] = {name: [] for name in systems}
        pages = self.workspace.mets.physical_pages
        reported = [page_id for page_id in pages if page_id in self._results]
        for files in self._files_of(reported):
            if files[0] is None:
                for file in filter(None, files[1:]):
                    without_truth[file.fileGrp].append(file.pageId)
                continue
            source = self._page_input(files)
            if isinstance(outcome := self._results.get(source.id, _paths(source)), str):
                not_evaluated[source.id] = outcome
            else:
                sources.append(source)
                results.append(outcome)
        report = summarise(sources, results, systems, self._settings, not_evaluated, without_truth)
        for warning in warnings_in(report):
            self.logger.warning(warning)
        for output in report_files(report, sources, results):
            if next(self.workspace.mets.find_files(ID=(file_id := self._file_id(output.name))), None):
                write_atomically(Path(self.workspace.directory, self.output_file_grp, output.name), output.content)
            else:
                self.add_output(file_id, output.name, output.media_type, None, output.content)
        return errors_in(report, results), len(reported) == len(pages)


def _page_of(files: Any) -> str:
    return str(next(filter(None, files)).pageId)


def _paths(source: "PageInput") -> list[Path]:
    return [document.path for document in (source.truth, *source.predictions.values()) if document]
