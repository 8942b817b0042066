"""A model on a device: images in, pages out."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..errors import LinedetError
from ..formats.images import ImageInput, PageImage
from ..geometry.fitting import Frame
from ..geometry.orientation import QUARTER_LEFT, Orientation
from ..geometry.polylines import box_outline
from ..layout import MAX_LINES, TEXT_DIRECTIONS, Line, Page, Points, TextDirection
from ..structure.assembly import assemble_regions
from ..timing import stage
from .model_file import DEFAULT_MODEL, load_model

if TYPE_CHECKING:
    from .runtime import Runtime


def find_lines(
    runtime: "Runtime",
    image: PageImage,
    direction: TextDirection,
    min_confidence: float | None,
    regions: Sequence[Points] = (),
) -> list[Line]:
    """Unordered and unclipped lines on the upright image, each baseline running in the writing direction."""
    turn = QUARTER_LEFT if direction.startswith("vertical") else Orientation()
    turned = copy.copy(image)
    turned.orientation = image.orientation.then(turn)
    architecture = runtime.architecture
    if min_confidence is not None:
        architecture = type(architecture)(replace(architecture.config, min_confidence=float(min_confidence)))
    from ..architectures.base import Request

    found = architecture.detect(
        turned, runtime.predict, Request([turn.apply(outline, image.size) for outline in regions])
    ).lines
    if len(found) > MAX_LINES:
        raise LinedetError(f"{image.name}: it shows {len(found):,} lines; up to {MAX_LINES:,} are allowed on a page")
    lines = [line.mapped(lambda points: turn.undo(points, turned.size)) for line in found]
    if direction == "horizontal-rl":
        return [replace(line, baseline=line.baseline[::-1]) for line in lines if line.baseline is not None]
    return lines


def detect_page(runtime: "Runtime", image: PageImage, direction: TextDirection, min_confidence: float | None) -> Page:
    lines = find_lines(runtime, image, direction, min_confidence)
    width, height = image.size
    with stage("group and order"):
        frame = Frame(box_outline(0, 0, width - 1, height - 1))
        return Page(width, height, assemble_regions(lines, frame, direction, image.name), image.filename)


def load_runtime(model: str | os.PathLike[str], device: str, settings: Mapping[str, Any]) -> "Runtime":
    stored = load_model(model)  # before torch is imported, so that a wrong name is told at once
    from .devices import resolve_device
    from .runtime import Runtime, with_settings

    return Runtime(with_settings(stored, settings), resolve_device(device))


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
        self, image: ImageInput, *, text_direction: TextDirection = "horizontal-lr", min_confidence: float | None = None
    ) -> Page:
        """The regions and lines of a path, a PIL image, or an (H, W) grey or (H, W, 3 or 4) RGB(A) array.

        Coordinates are whole pixels of the upright picture: an EXIF orientation is applied.
        `min_confidence` replaces the model's own threshold.
        """
        if text_direction not in TEXT_DIRECTIONS:
            raise LinedetError(f"unknown text direction {text_direction!r}: choose {', '.join(TEXT_DIRECTIONS)}")
        if min_confidence is not None and not 0 <= min_confidence <= 1:
            raise LinedetError(f"min_confidence must lie from 0 to 1, not {min_confidence}")
        return detect_page(self._runtime, PageImage(image), text_direction, min_confidence)


def load_detector(
    model: str | os.PathLike[str] = DEFAULT_MODEL, device: str = "auto", settings: Mapping[str, Any] | None = None
) -> Detector:
    """`model` is a bundled model's name or a model file; `device` is auto, cpu, cuda, cuda:N or mps.

    `settings` replace the model's own, such as `{"threshold": 0.6}`.
    """
    return Detector(model, device, settings)
