"""Find text lines, group them into regions and put those in reading order."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ocrd.processor.base import ResourceNotFoundError
from ocrd.processor.ocrd_page_result import OcrdPageResult
from ocrd_models.ocrd_page import MetadataItemType
from ocrd_utils import config

from ..errors import LinedetError
from ..formats.model_format import BUNDLED_FOLDER
from ..inference.model_file import bundled_models, load_model
from .base import PageProcessor

if TYPE_CHECKING:
    from ..assessment.findings import Findings
    from ..assessment.verdict import Verdict
    from ..formats.images import PageImage
    from ..inference.runtime import Runtime
    from ..layout import DirectionChoice, TableMode
    from ..pipeline import DetectionOptions
    from .page_view import PageView


def _record(verdict: "Verdict", pcgts: Any, keeps_earlier: bool) -> None:
    """A run over a part of the page keeps the doubts about the rest, and cannot raise the score."""
    from ..assessment.doubts import BLANK

    page, metadata = pcgts.get_Page(), pcgts.get_Metadata()
    doubts, scores = verdict.doubts, [verdict.score]
    if keeps_earlier:
        earlier = [item.value for item in metadata.MetadataItem if item.name == "doubt"]
        doubts = list(dict.fromkeys(earlier + [doubt for doubt in doubts if doubt != BLANK]))
        scores.append(page.conf)
    metadata.MetadataItem = [item for item in metadata.MetadataItem if item.name != "doubt"]
    metadata.MetadataItem += [MetadataItemType(type_="other", name="doubt", value=doubt) for doubt in doubts]
    page.set_conf(min((round(score, 3) for score in scores if score is not None), default=None))


class SegmentProcessor(PageProcessor):
    executable = "ocrd-linedet-segment"
    architecture: str | None = None  # the only one that it runs

    @property
    def moduledir(self) -> str:
        # Core lists as resources only the files directly in this folder.
        return str(BUNDLED_FOLDER)

    def resolve_resource(self, val: str) -> str:
        return str(bundled_models().get(val) or super().resolve_resource(val))

    def setup(self) -> None:
        # Core forks after this, so nothing here may start OpenMP's threads or a CUDA context.
        self._model = load_model(self._model_path(self.parameter["model"]))
        if self.architecture not in (None, self._model.architecture):
            raise LinedetError(
                f"{self._model.source}: is a {self._model.architecture} model, and {self.executable} runs only "
                f"{self.architecture}; ocrd-linedet-segment runs any"
            )
        from ..inference.devices import resolve_device
        from ..inference.runtime import apply_settings, served_batch_size

        self._model = apply_settings(self._model, self.model_settings())
        self._device = resolve_device(self.parameter["device"])
        self._batch_size = served_batch_size(self._device, int(self.parameter["batch_size"]))
        self._start_network()

    def _start_network(self) -> None:
        from ..inference.backends.network_server import NetworkServer

        self._runtime: Runtime | None = None
        self._server = NetworkServer(self._model, self._device, self._batch_size) if self._batch_size else None

    def process_workspace(self, workspace: Any) -> None:
        # A queue worker keeps this instance from job to job.
        if self._server and self._server.process.poll() is not None:
            self.logger.warning("the process that ran the network has died, and is started again")
            self._start_network()
        super().process_workspace(workspace)

    @property
    def _table_mode(self) -> "TableMode":
        return "all" if self.parameter["level-of-operation"] == "table" else self.parameter.get("tables", "auto")

    def model_settings(self) -> dict[str, Any]:
        """A parameter without a default is a setting of the model. Left out, it keeps the model's own value."""
        return {
            name: int(self.parameter[name]) if declared.get("format") == "integer" else self.parameter[name]
            for name, declared in self.ocrd_tool["parameters"].items()
            if "default" not in declared and name in self.parameter
        }

    def _model_path(self, name: str) -> Path:
        try:
            return Path(self.resolve_resource(name)).absolute()
        except ResourceNotFoundError:
            known = ", ".join(bundled_models())
            raise LinedetError(
                f"{name}: neither a model file, an installed resource nor a bundled model ({known})"
            ) from None

    def _runtime_for_page(self) -> "Runtime":
        from ..inference.runtime import open_runtime
        from ..resources import count_page, keep_memory_flat, limit_threads, usable_cores

        if self._runtime is None:
            wished = os.environ.get("OMP_NUM_THREADS", "")
            limit_threads(
                int(wished) if wished.isdecimal() else usable_cores() // max(1, config.OCRD_MAX_PARALLEL_PAGES)
            )
            keep_memory_flat()
            self._runtime = open_runtime(self._model, network=self._server.network if self._server else None)
        count_page()
        return self._runtime

    def process_page_pcgts(self, *input_pcgts: Any, page_id: str | None = None) -> OcrdPageResult:
        """Run the network once on the scan or its dewarped image, within the Border and turned by the orientation.

        At level ``page``, group the lines into new text regions with a ReadingOrder, and with ``layout=full`` add
        their roles, tables, pictures and rules, and the page's Border, PrintSpace and orientation. At level
        ``region``, cut the lines at the borders of the text regions and tables that exist, and keep those and their
        order. At level ``table``, give each table that exists its rows, columns and cells, and leave the rest of the
        page as it is.

        Every line gets an outline, a baseline and a confidence.
        """
        from ..formats.images import PageImage
        from ..formats.page_reader import stated_direction
        from ..formats.page_writer import reading_direction
        from ..pipeline import assess
        from .page_editing import PageEditor
        from .page_frame import may_get_border
        from .page_view import ScanView

        (pcgts,) = input_pcgts
        page = pcgts.get_Page()
        overwrite = self.parameter["overwrite_lines"]
        scan = PageImage(Path(self.workspace.directory, page.imageFilename.removeprefix("file://")))
        view = self._view(page, ScanView(page, scan), str(page_id))
        level, direction = self.parameter["level-of-operation"], self.parameter["text_direction"]
        if direction == "auto":
            direction = stated_direction(pcgts.etree.find("{*}Page")) or direction
        editor = PageEditor(page, view, self.parameter["flat_tables"], self._model.parts, str(page_id), self.logger)
        regions = editor.fillable_regions() if level == "region" else []
        options = self._options(
            direction,
            is_oriented=any(segment.orientation is not None for segment in (page, *regions)),
            is_cropped=not (level == "page" and may_get_border(page, view, overwrite)),
        )
        found = self._detect(view, options, regions)
        editor.direction = found.direction
        if level == "page":
            count = editor.build_regions(found, overwrite, self._table_mode)
        elif level == "table":
            count = editor.fill_tables_with_cells(found, overwrite)
        else:
            views = self._region_views(page, scan, view, regions, str(page_id))
            of_region = self._options(found.direction, is_oriented=True, is_cropped=True)
            own_lines = {name: self._detect(region_view, of_region).lines for name, region_view in views}
            count = editor.fill_regions(regions, found.lines, own_lines, overwrite)
        if self.parameter["text_direction"] == "auto" and count:
            for segment in (page, *regions):
                segment.readingDirection = segment.readingDirection or reading_direction(found.direction)
        if view.degrees and not page.orientation:
            page.set_orientation(view.degrees)  # later steps ignore EXIF, and would read the lines sideways
        verdict = assess(found, view.image.name, editor.line_outlines(), editor.scope(level), editor.built)
        _record(verdict, pcgts, keeps_earlier=level == "table")
        self.logger.info("page %s: %d lines", page_id, count)
        return OcrdPageResult(pcgts)

    def _view(self, page: Any, scan_view: "PageView", page_id: str) -> "PageView":
        from .page_view import DerivedView, has_derived_image

        if has_derived_image(page, "dewarped"):
            image, coordinates, _ = self.workspace.image_from_page(page, page_id)
            if "dewarped" in coordinates["features"]:
                return DerivedView(image, coordinates, scan_view.frame, f"the dewarped image of page {page_id}")
            self.logger.warning("page %s: later steps will prefer another image to the dewarped one", page_id)
        return scan_view

    def _region_views(
        self, page: Any, scan: "PageImage", view: "PageView", regions: Sequence[Any], page_id: str
    ) -> Iterator[tuple[str, "PageView"]]:
        """For each region that an earlier step has dewarped, or turned against its page: its id and its view."""
        from .page_view import DerivedView, ScanView, has_derived_image, quarter_turns

        whole = None
        page_turns = quarter_turns(page.orientation or view.degrees)
        for region in regions:
            is_turned = region.orientation is not None and quarter_turns(region.orientation) != page_turns
            if has_derived_image(region, "dewarped") or (is_turned and isinstance(view, DerivedView)):
                whole = whole or self.workspace.image_from_page(page, page_id)[:2]
                image, coordinates = self.workspace.image_from_segment(region, *whole)
                yield region.id, DerivedView(image, coordinates, view.frame, f"region {region.id} of page {page_id}")
            elif is_turned:
                yield region.id, ScanView(page, scan, region)

    def _options(self, direction: "DirectionChoice", is_oriented: bool, is_cropped: bool) -> "DetectionOptions":
        from ..pipeline import DetectionOptions

        wished = self.parameter
        threshold = wished["min_confidence"] if wished["min_confidence"] >= 0 else None
        return DetectionOptions(
            direction, threshold, wished["allow_turning"], wished["layout"], is_oriented, self._table_mode, is_cropped
        )

    def _detect(self, view: "PageView", options: "DetectionOptions", regions: Sequence[Any] = ()) -> "Findings":
        """Returns the result in the page's coordinates."""
        from ..pipeline import find_lines
        from .page_objects import outline_from

        outlines = [view.from_page(outline_from(region)) for region in regions]
        return find_lines(self._runtime_for_page(), view.image, options, outlines).mapped(view.to_page)
