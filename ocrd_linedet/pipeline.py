"""The way of one page, for the command, the processors, the library and validation alike.

    read      decodes the image, and makes its writing dark
    detect    runs the model, in the direction of reading that is asked for or that the page shows
    account   gives an owner to the ink that is left over, or reports it
    border    leaves out the facing page, rulers and charts, and outlines the sheet
    assemble  fits the lines to the page, and gives them regions, roles and an order
    assess    scores the lines that are written, and words the doubts

Each stage records what it rejects, and why. `linedet detect --overlay --show-rejected` draws that.
"""

import copy
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

from shapely import contains_xy, polygons
from shapely.geometry.base import BaseGeometry

from .account.account import account_for_ink
from .architectures.base import Architecture, Detection, Request
from .assessment.findings import Findings
from .assessment.verdict import Verdict, assess_page
from .border.network import BorderMaps, predict_border_maps
from .border.outline import find_border, reclaim_strips, reject_foreign_lines
from .border.page_frame import frame_page
from .border.reflections import cut_off_reflections
from .errors import LinedetError
from .formats.dark_plates import DarkGround, has_dark_writing
from .formats.images import PageImage
from .formats.model_format import Model
from .formats.polarity import invert, is_negative
from .geometry.fitting import Frame
from .geometry.orientation import QUARTER_LEFT, UNTURNED, Orientation
from .geometry.polylines import box_outline
from .inference.runtime import Runtime
from .layout import (
    DIRECTION_CHOICES,
    LAYOUTS,
    MAX_LINES,
    TABLE_MODES,
    DirectionChoice,
    Layout,
    Page,
    Points,
    Selection,
    TableMode,
    TextDirection,
)
from .structure.assembly import assemble_page
from .timing import stage

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class DetectionOptions:
    text_direction: DirectionChoice = "auto"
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
        threshold = self.min_confidence
        if threshold is not None and not (isinstance(threshold, Real) and 0 <= threshold <= 1):
            raise LinedetError(f"min_confidence must be a number from 0 to 1, not {threshold!r}")


def _detect_turned(
    direction: TextDirection, architecture: Architecture[Any], runtime: Runtime, image: PageImage, request: Request
) -> Detection:
    """Shows vertical writing to the model on its side."""
    if not direction.startswith("vertical"):
        return architecture.detect(image, runtime.predict, request)
    turned = copy.copy(image)
    turned.orientation = image.orientation.then(QUARTER_LEFT)
    regions = [QUARTER_LEFT.apply(outline, image.size) for outline in request.regions]
    found = architecture.detect(turned, runtime.predict, replace(request, regions=regions))
    return found.mapped(lambda points: QUARTER_LEFT.undo(points, turned.size))


def _detect(
    wanted: DirectionChoice, architecture: Architecture[Any], runtime: Runtime, image: PageImage, request: Request
) -> Findings:
    detect = partial(_detect_turned, architecture=architecture, runtime=runtime, image=image, request=request)
    if wanted != "auto":
        return Findings(detect(wanted), direction=wanted)
    level = detect("horizontal-lr")
    if not architecture.tells_direction:
        return Findings(level)
    runs_down = abs(math.sin(level.angle)) > abs(math.cos(level.angle))
    if level.shown_direction is None or (runs_down and level.shown_direction == "vertical-rl"):
        columns = detect("vertical-rl")
        if columns.shown_direction == "vertical-rl":
            return Findings(columns, direction="vertical-rl")
    if level.shown_direction == "horizontal-rl":
        return Findings(level, direction="horizontal-rl")
    return Findings(level, is_direction_unsure=level.may_run_leftwards)


def _detect_in_true_polarity(given: PageImage, detect: Callable[[PageImage], Findings]) -> tuple[PageImage, Findings]:
    """A dark plate is read both ways: its margins as they are, and its ground inverted."""
    with stage("read"):
        given.decode()
    with stage("scale"):
        may_be_negative = is_negative(given)
    if not may_be_negative:
        return given, detect(given)
    found = detect(image := invert(given))
    ground = DarkGround.of(given)
    if has_dark_writing(given, writing := [*filter(ground.bears, found.lines)]):
        return given, detect(given)
    if not ground.is_plate(writing):
        return image, found
    found = detect(given)
    chosen = ground.combine(Selection(found.lines, found.detection.rejections), writing)
    return given, replace(found, detection=replace(found.detection, **vars(chosen)))


def _account(
    found: Findings,
    architecture: Architecture[Any],
    runtime: Runtime,
    image: PageImage,
    sheet: BorderMaps,
    may_turn: bool,
) -> Findings:
    request = Request(may_turn_page=may_turn, may_turn_notes=may_turn)
    look = partial(architecture.detect, predict=runtime.predict, request=request)
    account = account_for_ink(image, found.detection, sheet, architecture.config, look)
    return replace(
        found,
        detection=replace(found.detection, **vars(account.selection), view=account.view),
        non_text_regions=account.non_text_regions,
        places=account.places,
        added_lines=account.added_lines,
        crossing=account.crossing,
    )


def _border(found: Findings, sheet: BorderMaps) -> Findings:
    with stage("border"):
        kept = reject_foreign_lines(Selection(found.lines, found.detection.rejections), sheet)
        kept = cut_off_reflections(kept, found.detection.view) if found.detection.view else kept
        pictures = [region.outline for region in found.non_text_regions if sheet.holds(region.outline)]
        border = find_border(sheet, [line.outline for line in kept.lines] + pictures)
        within = [
            region for region in found.non_text_regions if contains_xy(polygons(border), *region.outline.mean(axis=0))
        ]
    return replace(found, detection=replace(found.detection, **vars(kept)), border=border, non_text_regions=within)


def find_lines(
    runtime: Runtime, image: PageImage, options: DetectionOptions, regions: Sequence[Points] = ()
) -> Findings:
    """Runs the stages up to `border`. The result and the (N, 2) `regions` are in the pixels of the upright image."""
    architecture = runtime.architecture
    if options.min_confidence is not None:
        architecture = type(architecture)(replace(architecture.config, min_confidence=float(options.min_confidence)))
    request = Request(regions, options.allow_turning and not options.is_oriented, options.allow_turning)
    detect = partial(_detect, options.text_direction, architecture, runtime, request=request)
    image, found = _detect_in_true_polarity(image, detect)
    if options.tables == "all" and found.detection.structure is None:
        raise LinedetError(f"{image.name}: this model has no maps of rows and columns; use linenet for tables")
    if len(found.lines) > MAX_LINES:
        raise LinedetError(
            f"{image.name}: it shows {len(found.lines):,} lines; up to {MAX_LINES:,} are allowed on a page"
        )
    found = replace(
        found, is_negative=image.is_negative, layout=options.layout if architecture.gives_roles else "lines"
    )
    with stage("border"):
        sheet = reclaim_strips(predict_border_maps(image), found.lines)
    found = _account(found, architecture, runtime, image, sheet, options.allow_turning)
    return found if found.layout != "full" or options.is_cropped else _border(found, sheet)


def assemble(
    found: Findings,
    frame: Frame,
    source: str,
    tables: TableMode,
    parts: Mapping[str, Model],
    turn: Orientation = UNTURNED,
) -> Page:
    """The caller sets the page's size. `source` names the page in a warning, and `turn` sets it upright."""
    maps, areas = found.detection.structure, found.non_text_regions
    with stage("group and order"):
        return assemble_page(
            found.lines,
            frame,
            found.direction,
            source,
            turn,
            found.layout,
            maps,
            tables,
            parts,
            areas,
            found.detection.view,
        )


def assess(
    found: Findings,
    source: str,
    written: Sequence[Points] | None = None,
    scope: BaseGeometry | None = None,
    page: Page | None = None,
) -> Verdict:
    """Does as `assess_page`, and logs the warnings."""
    with stage("account"):
        verdict = assess_page(found, written, scope, page)
    for warning in verdict.warnings:
        logger.warning("%s: %s", source, warning)
    return verdict


def finish_page(found: Findings, runtime: Runtime, image: PageImage, options: DetectionOptions) -> Page:
    """Runs the stages `assemble` and `assess` for a whole image."""
    width, height = image.size
    frame = Frame(box_outline(0, 0, width - 1, height - 1))
    border = None if found.border is None else frame.fit_outline(found.border)
    page = assemble(found, frame if border is None else Frame(border), image.name, options.tables, runtime.parts)
    written = None if len(page.lines) >= len(found.lines) else [line.outline for line in page.lines]
    verdict = assess(found, image.name, written, frame.area, page)
    return replace(
        page if border is None else frame_page(page, border, found.direction),
        width=width,
        height=height,
        image_filename=image.filename,
        doubts=verdict.doubts,
        confidence=verdict.score,
        text_direction=found.direction,
        model=runtime.name,
        rejections=found.detection.rejections + page.rejections,
    )


def segment_page(runtime: Runtime, image: PageImage, options: DetectionOptions) -> Page:
    return finish_page(find_lines(runtime, image, options), runtime, image, options)
