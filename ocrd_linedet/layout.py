"""Lines, regions and pages: what every other module reads or returns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

# (N, 2) as x, y in pixels, from the image's top left corner.
Points = NDArray[np.float64]

# On one page. A dense newspaper page has 2,000.
MAX_LINES = 50_000

TextDirection = Literal["horizontal-lr", "horizontal-rl", "vertical-lr", "vertical-rl"]
TEXT_DIRECTIONS: tuple[TextDirection, ...] = get_args(TextDirection)
# What a user may ask for. "auto" is the direction that the page shows.
DirectionChoice = TextDirection | Literal["auto"]
DIRECTION_CHOICES: tuple[DirectionChoice, ...] = (*TEXT_DIRECTIONS, "auto")

# PAGE's words for the type of a text region. It has none for a formula, whose region stands in a MathsRegion.
Role = Literal[
    "paragraph",
    "heading",
    "header",
    "page-number",
    "marginalia",
    "footnote",
    "catch-word",
    "signature-mark",
    "drop-capital",
    "caption",
    "formula",
    "footer",
]
ROLES: tuple[Role, ...] = get_args(Role)
# A drop capital is among them where it has no line: a recogniser would make no sense of a painted letter.
NonTextKind = Literal["picture", "ornament", "stamp", "music", "rule", "drop-capital"]
Layout = Literal["full", "lines"]
LAYOUTS: tuple[Layout, ...] = get_args(Layout)
# Whether tables are found, the whole page is one, or there is none.
TableMode = Literal["auto", "all", "none"]
TABLE_MODES: tuple[TableMode, ...] = get_args(TableMode)


@dataclass(eq=False)
class Line:
    """One text line. A detected line has no `text`, and a `kind` only from a model with several classes of line."""

    outline: Points
    baseline: Points | None = None
    confidence: float | None = None
    text: str | None = None
    id: str = ""
    kind: str | None = None

    def mapped(self, move: Callable[[Points], Points]) -> "Line":
        """A copy whose points went through `move`."""
        baseline = None if self.baseline is None else move(self.baseline)
        return Line(move(self.outline), baseline, self.confidence, self.text, self.id, self.kind)  # `replace` is slow


def map_paths(paths: Sequence[Points], move: Callable[[Points], NDArray[Any]]) -> list[NDArray[Any]]:
    """Moves them all in a single call of `move`, which must treat each point on its own."""
    if not paths:
        return []
    points = move(np.concatenate(paths))
    return [points[start:stop] for start, stop in pairwise(accumulate(map(len, paths), initial=0))]


def map_lines(lines: Sequence[Line], move: Callable[[Points], Points]) -> list[Line]:
    """Does as `Line.mapped` for all at once, by `map_paths`."""
    no_baseline = np.empty((0, 2))
    paths = [line.outline for line in lines]
    paths += [no_baseline if line.baseline is None else line.baseline for line in lines]
    moved = map_paths(paths, move)
    return [
        Line(outline, None if line.baseline is None else baseline, line.confidence, line.text, line.id, line.kind)
        for line, outline, baseline in zip(lines, moved[: len(lines)], moved[len(lines) :], strict=True)
    ]


# The reason for which most marks are rejected.
NO_WRITING = "no writing"
# That for a line of the model's that is taken for hatching. It may be a label, so it becomes a doubt.
IN_PICTURE = "part of a picture"


@dataclass(frozen=True, eq=False)
class Rejection:
    """What a stage of the pipeline took for no line, and why. A mark has no baseline."""

    line: Line
    stage: str
    reason: str


def reject(lines: Iterable[Line], stage: str, reason: str) -> list[Rejection]:
    return [Rejection(line, stage, reason) for line in lines]


def map_rejections(rejections: Sequence[Rejection], move: Callable[[Points], Points]) -> list[Rejection]:
    moved = map_lines([rejection.line for rejection in rejections], move)
    return [Rejection(line, old.stage, old.reason) for line, old in zip(moved, rejections, strict=True)]


@dataclass(frozen=True, eq=False)
class Selection:
    """The lines that the stages have kept so far, and all that they have rejected."""

    lines: list[Line]
    rejections: list[Rejection] = field(default_factory=list)

    def reject(self, is_rejected: Iterable[object], stage: str, reason: str) -> "Selection":
        """Moves the lines that have a true value to the rejections."""
        flagged = list(zip(self.lines, is_rejected, strict=True))
        rejected = reject((line for line, flag in flagged if flag), stage, reason)
        return Selection([line for line, flag in flagged if not flag], self.rejections + rejected)

    def mapped(self, move: Callable[[Points], Points]) -> "Selection":
        return Selection(map_lines(self.lines, move), map_rejections(self.rejections, move))


@dataclass(frozen=True)
class Cell:
    """A region's place in `Page.tables[table]`. Rows and columns count from 0."""

    table: int
    row: int
    column: int
    row_span: int = 1
    column_span: int = 1
    is_head: bool = field(default=False, compare=False)  # it names columns


@dataclass(eq=False)
class Region:
    """A block of lines, which are in reading order."""

    outline: Points
    lines: list[Line] = field(default_factory=list)
    id: str = ""
    role: Role | None = None
    cell: Cell | None = None
    # From a file: its type in that file's words, and text that the file gives for the whole region and not by line.
    kind: str | None = None
    text: str | None = None
    # Of a caption: the id of its picture or table.
    figure_id: str = ""
    # The page model's probability for its "role", "paragraph" breaks, "order" or "grid". No file stores them.
    certainties: dict[str, float] = field(default_factory=dict)

    def mapped(self, move: Callable[[Points], Points]) -> "Region":
        """A copy whose points, and those of its lines, went through `move`."""
        return replace(self, outline=move(self.outline), lines=[line.mapped(move) for line in self.lines])


@dataclass(eq=False)
class NonTextRegion:
    outline: Points
    kind: NonTextKind
    id: str = ""


@dataclass(eq=False)
class Table:
    """Its cells are among the page's `regions`."""

    outline: Points
    id: str = ""


@dataclass(eq=False)
class Page:
    """The layout of one image. `regions` are its text regions, table cells among them, in reading order."""

    width: int
    height: int
    regions: list[Region] = field(default_factory=list)
    image_filename: str = ""
    non_text_regions: list[NonTextRegion] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    # Why someone should look at this page, and its score: the chance that it needs no correction. A blank one has none.
    doubts: list[str] = field(default_factory=list)
    confidence: float | None = None
    text_direction: TextDirection | None = None  # None where a file states none
    model: str = ""  # the name of the one that found it
    # The outlines of the sheet and of the type area, and the clockwise degrees that set the page level and upright.
    border: Points | None = None
    print_space: Points | None = None
    orientation: float | None = None
    rejections: list[Rejection] = field(default_factory=list)  # no file stores them
    # Its number in the volume, as printed or inferred; and whether it was revised with the volume's other pages.
    label: str | None = None
    is_revised: bool = False

    @property
    def lines(self) -> list[Line]:
        """All lines, in reading order."""
        return [line for region in self.regions for line in region.lines]

    def resized(self, width: int, height: int) -> "Page":
        """The same layout on an image of another size. A side that the page does not state is not scaled."""
        factors = np.array([width / (self.width or width), height / (self.height or height)])
        return replace(self.mapped(lambda points: points * factors), width=width, height=height)

    def mapped(self, move: Callable[[Points], Points]) -> "Page":
        """A copy whose points all went through `move`. Its size stays."""
        return replace(
            self,
            regions=[region.mapped(move) for region in self.regions],
            non_text_regions=[replace(region, outline=move(region.outline)) for region in self.non_text_regions],
            tables=[replace(table, outline=move(table.outline)) for table in self.tables],
            border=None if self.border is None else move(self.border),
            print_space=None if self.print_space is None else move(self.print_space),
            rejections=map_rejections(self.rejections, move),
        )


def text_regions_of(page: Page) -> list[Region]:
    """For writing: the regions in reading order, with each drop capital before the region that starts nearest to it."""
    capitals: dict[int, list[Region]] = {}
    corners = np.array([region.outline.min(axis=0) for region in page.regions if page.non_text_regions]).reshape(-1, 2)
    for other in page.non_text_regions:
        if other.kind == "drop-capital":
            distances = np.hypot(*(corners - other.outline.min(axis=0)).T)
            nearest = int(distances.argmin()) if len(distances) else 0
            capitals.setdefault(nearest, []).append(Region(other.outline, id=other.id, role="drop-capital"))
    ordered = [part for index, region in enumerate(page.regions) for part in (*capitals.pop(index, []), region)]
    return ordered + capitals.get(0, [])
