"""Mask R-CNN's steps after a network that makes no mistake: each window shows the pieces of the true lines."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.claims.lab import Lab, Settings, true_scale
from benchmarks.scoring import direction_of
from ocrd_linedet import Page
from ocrd_linedet.architectures.maskrcnn.architecture import MaskRCNNArchitecture
from ocrd_linedet.architectures.maskrcnn.config import MaskRCNNConfig
from ocrd_linedet.architectures.maskrcnn.instances import Instance
from ocrd_linedet.architectures.maskrcnn.merging import Window
from ocrd_linedet.detector import load_runtime
from ocrd_linedet.formats.atomic import write_atomically
from ocrd_linedet.formats.page_writer import page_to_xml
from ocrd_linedet.formats.sources import find_documents
from ocrd_linedet.geometry.raster import Mask, rasterise
from ocrd_linedet.pipeline import DetectionOptions, segment_page
from ocrd_linedet.preprocessing.view import View


def _piece(mask: Mask, window: Window) -> Mask:
    left, top, right, bottom = (np.reshape(window, (2, 2)) - (mask.left, mask.top)).clip(0).ravel().tolist()
    return Mask(mask.left + left, mask.top + top, mask.pixels[top:bottom, left:right])


class _Flawless(MaskRCNNArchitecture):
    def __init__(self, config: MaskRCNNConfig, truth: Page, line_height: float) -> None:
        super().__init__(config)
        # Less than a letter is no fragment.
        self._truth, self._least_area = truth, line_height**2 / 2

    def measuring_config(self) -> MaskRCNNConfig:
        return self.config

    def _instances(self, view: View, windows: Mapping[Window, Sequence[int]], _: object) -> Iterator[list[Instance]]:
        masks = [rasterise(line.outline, *view.size) for line in self._truth.resized(*view.size).lines]
        for window in windows:
            pieces = [_piece(mask, window) for mask in masks]
            yield [Instance(piece.trimmed(), 1.0) for piece in pieces if piece.pixels.sum() > self._least_area]


def from_true_fragments(lab: Lab, truth: Path, settings: Settings) -> Path:
    """Returns the folder of results."""
    folder, runtime = lab.output / "lines" / truth.name / "true-fragments", load_runtime("maskrcnn", "cpu", settings)
    config = runtime.architecture.config
    for document in find_documents(truth):
        if not (result := folder / document.path.name).exists():
            true_page, image = document.read_with_image()
            flawless = _Flawless(
                replace(config, **true_scale(true_page, config.line_height)), true_page, config.line_height
            )
            page = segment_page(
                replace(runtime, architecture=flawless), image, DetectionOptions(direction_of(document.path))
            )
            write_atomically(result, page_to_xml(page))
    return folder
