"""A model on a device: images in, pages out."""

import os
from collections.abc import Mapping
from typing import Any

from .formats.image_inputs import AnyImage, open_any_image
from .inference.devices import resolve_device
from .inference.model_file import DEFAULT_MODEL, load_model
from .inference.runtime import Runtime, apply_settings, open_runtime
from .layout import DirectionChoice, Layout, Page, TableMode
from .pipeline import DetectionOptions, segment_page


def load_runtime(model: str | os.PathLike[str], device: str, settings: Mapping[str, Any]) -> Runtime:
    return open_runtime(apply_settings(load_model(model), settings), resolve_device(device))


class Detector:
    """Finds text lines. It keeps nothing from one page to the next."""

    def __init__(
        self,
        model: str | os.PathLike[str] = DEFAULT_MODEL,
        device: str = "auto",
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        self._runtime = load_runtime(model, device, settings or {})

    def detect(
        self,
        image: AnyImage,
        *,
        text_direction: DirectionChoice = "auto",
        min_confidence: float | None = None,
        allow_turning: bool = True,
        layout: Layout = "full",
        tables: TableMode = "auto",
    ) -> Page:
        """Segments a path, a file's bytes, an open file, a PIL image, or a grey, RGB or RGBA array.

        Coordinates are whole pixels of the upright picture: an EXIF orientation is applied.
        `min_confidence` replaces the model's own threshold. Without `allow_turning`, all writing counts as upright.
        The `layout` "lines" gives untyped text regions alone. `tables` is "all" if the page is one table, and
        "none" if it has none. With the `text_direction` "auto", the page's own tells which direction was found.
        """
        options = DetectionOptions(text_direction, min_confidence, allow_turning, layout, tables=tables)
        with open_any_image(image) as picture:
            return segment_page(self._runtime, picture, options)


def load_detector(
    model: str | os.PathLike[str] = DEFAULT_MODEL, device: str = "auto", settings: Mapping[str, Any] | None = None
) -> Detector:
    """`model` is a bundled model's name or a model file; `device` is auto, cpu, cuda, cuda:N or mps.

    `settings` replace the model's own, such as `{"threshold": 0.6}`.
    """
    return Detector(model, device, settings)
