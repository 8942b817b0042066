"""Find text lines, group them into regions and put those in reading order."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ocrd.processor.base import ResourceNotFoundError
from ocrd.processor.ocrd_page_result import OcrdPageResult
from ocrd_utils import config

from ..errors import LinedetError
from ..inference.model_file import BUNDLED_FOLDER, bundled_models, load_model
from .base import PageProcessor, executable_for

if TYPE_CHECKING:
    from ..inference.runtime import Runtime


class SegmentProcessor(PageProcessor):
    executable = "ocrd-linedet-segment"
    architecture: str | None = None  # the only one that it runs

    @property
    def moduledir(self) -> str:
        # Core lists as resources only the files directly in this folder.
        return str(BUNDLED_FOLDER)

    def setup(self) -> None:
        # Core forks after this, so nothing here may start OpenMP's threads or a CUDA context.
        self._model = load_model(self._model_path(self.parameter["model"]))
        if self.architecture not in (None, self._model.architecture):
            raise LinedetError(
                f"{self._model.source}: is a {self._model.architecture} model, and {self.executable} runs only "
                f"{self.architecture}; ocrd-linedet-segment runs any"
            )
        from ..inference.devices import resolve_device
        from ..inference.runtime import with_settings

        self._model = with_settings(self._model, self.model_settings())
        self._device = resolve_device(self.parameter["device"])
        self._runtime: Runtime | None = None
        if self._device.type != "cpu":
            self.max_workers = 1

    def model_settings(self) -> dict[str, Any]:
        """Those of the model's settings that the parameters replace."""
        return {}

    def _model_path(self, name: str) -> Path:
        try:
            return bundled_models().get(name) or Path(self.resolve_resource(name)).absolute()
        except ResourceNotFoundError:
            known = ", ".join(bundled_models())
            raise LinedetError(
                f"{name}: neither a model file, an installed resource nor a bundled model ({known})"
            ) from None

    def _runtime_for_page(self) -> "Runtime":
        from ..inference.runtime import Runtime
        from ..resources import count_page, keep_freed_memory, limit_threads, usable_cores

        if self._runtime is None:
            workers = 1 if self.max_workers == 1 else max(1, config.OCRD_MAX_PARALLEL_PAGES)
            wished = os.environ.get("OMP_NUM_THREADS", "")
            limit_threads(int(wished) if wished.isdecimal() else usable_cores() // workers)
            keep_freed_memory()
            self._runtime = Runtime(self._model, self._device)
        count_page()
        return self._runtime

    def process_page_pcgts(self, *input_pcgts: Any, page_id: str | None = None) -> OcrdPageResult:
        """Run the network once on the original scan, within the page's Border and turned by its orientation.

        At level ``page``, group the lines into new text regions with a ReadingOrder. At level ``region``,
        cut them at the borders of the text regions and table cells that exist, and keep those and their order.

        Every line gets an outline, a baseline and a confidence.
        """
        from ..inference.detector import find_lines
        from ..layout import page_confidence
        from .page_editing import PageEditor
        from .page_view import PageView

        (pcgts,) = input_pcgts
        page, direction = pcgts.get_Page(), self.parameter["text_direction"]
        view = PageView(page, self.image_path(page.imageFilename))
        threshold = self.parameter["min_confidence"]
        editor = PageEditor(page, view, direction, str(page_id), self.logger)
        builds = self.parameter["level-of-operation"] == "page"
        regions = [] if builds else [view.from_page(outline) for outline in editor.region_outlines()]
        found = find_lines(
            self._runtime_for_page(), view.image, direction, threshold if threshold >= 0 else None, regions
        )
        edit = editor.build_regions if builds else editor.fill_regions
        count = edit([line.mapped(view.to_page) for line in found], self.parameter["overwrite_lines"])
        if view.degrees and not page.orientation:
            page.set_orientation(view.degrees)  # later steps ignore EXIF, and would read the lines sideways
        score = page_confidence(found)
        page.set_conf(None if score is None else round(score, 3))
        self.logger.info("page %s: %d lines", page_id, count)
        return OcrdPageResult(pcgts)


main = executable_for(SegmentProcessor)
