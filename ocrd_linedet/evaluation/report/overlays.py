"""The data of a page's overlays: one small picture for all systems, and each system's judged lines."""

import base64
from contextlib import suppress
from dataclasses import dataclass

from ...errors import LinedetError
from ...formats.images import encode
from ...formats.xml import format_points
from ...geometry.polylines import simplify
from ...layout import Line
from ..page import read_prediction, read_truth
from ..results import PageInput, PageResult

# Pixels: enough to read most writing, at some 80 kB a page.
_LONG_SIDE = 1100


@dataclass(frozen=True)
class Shape:
    kind: str  # a verdict, or "plain" where lines were not judged
    points: str
    closed: bool
    label: str


@dataclass(frozen=True)
class Overlay:
    width: int
    height: int
    picture: str | None  # a data URI
    truth: list[Shape]
    systems: dict[str, list[Shape]]


def _shapes(lines: list[Line], kinds: list[str], only: tuple[str, ...] | None = None) -> list[Shape]:
    shapes = []
    for line, kind in zip(lines, kinds or ["plain"] * len(lines), strict=False):
        closed = len(line.outline) >= 3 or line.baseline is None
        path = line.outline if closed or line.baseline is None else line.baseline
        if only is None or kind in only:
            label = " ".join(filter(None, [line.id, line.text]))
            shapes.append(Shape(kind, format_points(simplify(path, 1)), closed, label))
    return shapes


def page_overlay(source: PageInput, result: PageResult) -> Overlay:
    truth = read_truth(source.truth)
    scale = min(1.0, _LONG_SIDE / max(truth.width, truth.height))
    size = max(1, round(truth.width * scale)), max(1, round(truth.height * scale))
    picture = None
    with suppress(LinedetError):  # the report says already that the image is missing
        image = source.truth.open_image(truth)
        jpeg = encode(image.scaled(min(1.0, size[0] / image.size[0])), "JPEG", quality=45)
        picture = "data:image/jpeg;base64," + base64.b64encode(jpeg).decode()
    true_lines = truth.resized(*size).lines
    systems = {}
    for name, document in source.predictions.items():
        of_system = result.systems[name]
        found = []
        if document is not None and not of_system.error:
            found = read_prediction(document, source.truth, truth)[0].resized(*size).lines
        missed = _shapes(true_lines, list(of_system.true_verdicts), only=("missed",))
        systems[name] = missed + _shapes(found, list(of_system.found_verdicts))
    return Overlay(*size, picture, _shapes(true_lines, []), systems)
