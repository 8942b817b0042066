"""A model on a device: images in, pages out."""

import copy
import logging
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..architectures.base import Detection, Request
from ..errors import LinedetError
from ..formats.image_inputs import AnyImage, opened_image
from ..formats.images import PageImage
from ..formats.polarity import as_positive
from ..geometry.fitting import Frame
from ..geometry.orientation import QUARTER_LEFT, UNTURNED
from ..geometry.polylines import box_outline
from ..layout import (
    DIRECTION_CHOICES,
    LAYOUTS,
    MAX_LINES,
    TABLE_MODES,
    DirectionChoice,
    Layout,
    Page,
    Points,
    TableMode,
    TextDirection,
)
from ..sheet.border import on_sheet, sheet_probabilities
from ..sheet.page_frame import framed
from ..structure.assembly import assemble_page
from ..timing import stage
from .devices import resolve_device
from .doubts import doubts_about
from .model_file import DEFAULT_MODEL, load_model
from .runtime import Runtime, open_runtime, with_settings

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class DetectionOptions:
    text_direction: DirectionChoice = "horizontal-lr"
    min_confidence: float | None = None  # None is the model's own
    allow_turning: bool = True
    layout: Layout = "full"
    # An earlier step has set the page upright. Only a note on it may still be sideways.
    is_oriented: bool = False
    tables: TableMode = "auto"
    # An earlier step has said what of the image is to be read.
    is_cropped: bool = False

    def __post_init__(self) -> None:
        if self.text_direction not in DIRECTION_CHOICES:
            raise LinedetError(f"unknown text direction {self.text_direction!r}: choose {', '.join(DIRECTION_CHOICES)}")
        if self.layout not in LAYOUTS:
            raise LinedetError(f"unknown layout {self.layout!r}: choose {' or '.join(LAYOUTS)}")
        if self.tables not in TABLE_MODES:
            raise LinedetError(f"unknown choice of tables {self.tables!r}: choose {', '.join(TABLE_MODES)}")
        if self.tables == "all" and self.layout != "full":
            raise LinedetError("a table needs the layout full")
        if self.min_confidence is not None and not 0 <= self.min_confidence <= 1:
            raise LinedetError(f"min_confidence must lie from 0 to 1, not {self.min_confidence}")


def detect_lines(
    runtime: Runtime, image: PageImage, options: DetectionOptions, regions: Sequence[Points] = ()
) -> Detection:
    """Unordered and unclipped lines. They and the (N, 2) `regions` are in the pixels of the upright image."""
    if options.text_direction != "auto":
        return _detect_as(options.text_direction, runtime, image, options, regions)
    if not runtime.architecture.tells_direction:
        raise LinedetError(f"{runtime.name}: this model cannot tell a page's direction; name it, or use linenet")
    level = _detect_as("horizontal-lr", runtime, image, options, regions)
    runs_down = abs(math.sin(level.angle)) > abs(math.cos(level.angle))
    if level.shown_direction is None or (runs_down and level.shown_direction == "vertical-rl"):
        columns = _detect_as("vertical-rl", runtime, image, options, regions)
        if columns.shown_direction == "vertical-rl":
            return columns
    return replace(level, direction="horizontal-rl") if level.shown_direction == "horizontal-rl" else level


def _detect_as(
    direction: TextDirection, runtime: Runtime, image: PageImage, options: DetectionOptions, regions: Sequence[Points]
) -> Detection:
    turn = QUARTER_LEFT if direction.startswith("vertical") else UNTURNED
    turned = copy.copy(image)
    turned.orientation = image.orientation.then(turn)
    with stage("read"):
        turned.decode()
    with stage("scale"):
        turned = as_positive(turned)
    architecture = runtime.architecture
    if options.min_confidence is not None:
        architecture = type(architecture)(replace(architecture.config, min_confidence=float(options.min_confidence)))
    outlines = [turn.apply(outline, image.size) for outline in regions]
    may_turn_page = options.allow_turning and not options.is_oriented
    request = Request(outlines, may_turn_page, options.allow_turning, options.layout)
    found = architecture.detect(turned, runtime.predict, request)
    if options.tables == "all" and found.structure is None:
        raise LinedetError(f"{image.name}: this model has no maps of rows and columns; use linenet for tables")
    if len(found.lines) > MAX_LINES:
        raise LinedetError(
            f"{image.name}: it shows {len(found.lines):,} lines; up to {MAX_LINES:,} are allowed on a page"
        )
    found = replace(found, is_negative=turned.is_negative, direction=direction)
    found = found.mapped(lambda points: turn.undo(points, turned.size))
    if found.layout != "full" or options.is_cropped:
        return found
    turned.orientation = image.orientation
    with stage("border"):
        sheet = on_sheet(found.lines, sheet_probabilities(turned), image.size)
    return replace(found, lines=sheet.lines, border=sheet.border, lines_off_sheet=len(found.lines) - len(sheet.lines))


def detect_and_warn(
    runtime: Runtime, image: PageImage, options: DetectionOptions, regions: Sequence[Points] = ()
) -> Detection:
    """Does as `detect_lines`, and logs the grave doubts about the result."""
    found = detect_lines(runtime, image, options, regions)
    for warning in doubts_about(found).warnings:
        logger.warning("%s: %s", image.name, warning)
    return found


def detect_page(runtime: Runtime, image: PageImage, options: DetectionOptions) -> Page:
    return assembled(detect_and_warn(runtime, image, options), runtime, image, options)


def assembled(found: Detection, runtime: Runtime, image: PageImage, options: DetectionOptions) -> Page:
    width, height = image.size
    with stage("group and order"):
        frame = Frame(box_outline(0, 0, width - 1, height - 1))
        border = None if found.border is None else frame.fit_outline(found.border)
        page = assemble_page(
            found.lines,
            frame if border is None else Frame(border),
            found.direction,
            image.name,
            UNTURNED,
            found.layout,
            found.structure,
            options.tables,
            runtime.parts,
        )
        page = page if border is None else framed(page, border, found.direction)
    doubts = doubts_about(found)
    return replace(
        page,
        width=width,
        height=height,
        image_filename=image.filename,
        doubts=doubts.reasons,
        score_factor=doubts.factor,
        text_direction=found.direction,
        model=runtime.name,
    )


def load_runtime(model: str | os.PathLike[str], device: str, settings: Mapping[str, Any]) -> Runtime:
    return open_runtime(with_settings(load_model(model), settings), resolve_device(device))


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
        text_direction: DirectionChoice = "horizontal-lr",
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
        with opened_image(image) as picture:
            return detect_page(self._runtime, picture, options)


def load_detector(
    model: str | os.PathLike[str] = DEFAULT_MODEL, device: str = "auto", settings: Mapping[str, Any] | None = None
) -> Detector:
    """`model` is a bundled model's name or a model file; `device` is auto, cpu, cuda, cuda:N or mps.

    `settings` replace the model's own, such as `{"threshold": 0.6}`.
    """
    return Detector(model, device, settings)
