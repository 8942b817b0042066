"""Find text lines, group them into regions and put those in reading order."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from ocrd.decorators import ocrd_cli_options, ocrd_cli_wrap_processor
from ocrd.processor.base import ResourceNotFoundError
from ocrd.processor.ocrd_page_result import OcrdPageResult
from ocrd_utils import config

from ..detectors.model_file import BUNDLED_FOLDER, bundled_models, load_model
from ..errors import LinedetError
from .base import PageProcessor, failing_plainly

if TYPE_CHECKING:
    from ..detectors.runtime import Runtime


class SegmentProcessor(PageProcessor):
    executable = "ocrd-linedet-segment"

    @property
    def moduledir(self) -> str:
        # Core lists as resources only the files directly in this folder.
        return str(BUNDLED_FOLDER)

    def setup(self) -> None:
        # Core forks after this, so nothing here may start OpenMP's threads or a CUDA context.
        self._model = load_model(self._model_path(self.parameter["model"]))
        from ..detectors.devices import resolve_device

        self._device = resolve_device(self.parameter["device"])
        self._runtime: Runtime | None = None
        if self._device.type != "cpu":
            self.max_workers = 1

    def _model_path(self, name: str) -> Path:
        try:
            return bundled_models().get(name) or Path(self.resolve_resource(name)).absolute()
        except ResourceNotFoundError:
            known = ", ".join(bundled_models())
            raise LinedetError(
                f"{name}: neither a model file, an installed resource nor a bundled model ({known})"
            ) from None

    def _started_runtime(self) -> "Runtime":
        from ..detectors.runtime import Runtime
        from ..resources import keep_freed_memory, limit_threads, usable_cores

        if self._runtime is None:
            workers = 1 if self.max_workers == 1 else max(1, config.OCRD_MAX_PARALLEL_PAGES)
            wished = os.environ.get("OMP_NUM_THREADS", "")
            limit_threads(int(wished) if wished.isdecimal() else usable_cores() // workers)
            keep_freed_memory()
            self._runtime = Runtime(self._model, self._device)
        return self._runtime

    def process_page_pcgts(self, *input_pcgts: Any, page_id: str | None = None) -> OcrdPageResult:
        """Run the network once on the original scan, within the page's Border and turned by its orientation.

        At level ``page``, group the lines into new text regions with a ReadingOrder. At level ``region``,
        cut them at the borders of the text regions and table cells that exist, and keep those and their order.

        Every line gets an outline, a baseline and a confidence.
        """
        from ..detectors.detector import find_lines
        from .page_editing import PageEditor
        from .page_view import PageView

        (pcgts,) = input_pcgts
        page, direction = pcgts.get_Page(), self.parameter["text_direction"]
        view = PageView(page, self.image_path(page.imageFilename))
        threshold = self.parameter["min_confidence"]
        found = find_lines(self._started_runtime(), view.image, direction, threshold if threshold >= 0 else None)
        editor = PageEditor(page, view, direction, str(page_id), self.logger)
        edit = editor.build_regions if self.parameter["level-of-operation"] == "page" else editor.fill_regions
        count = edit([line.mapped(view.to_page) for line in found], self.parameter["overwrite_lines"])
        if view.degrees and not page.orientation:
            page.set_orientation(view.degrees)  # later steps ignore EXIF, and would read the lines sideways
        self.logger.info("page %s: %d lines", page_id, count)
        return OcrdPageResult(pcgts)


@click.command()
@ocrd_cli_options
def main(*args: Any, **kwargs: Any) -> None:
    with failing_plainly():
        ocrd_cli_wrap_processor(SegmentProcessor, *args, **kwargs)
