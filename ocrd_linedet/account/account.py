"""The account of a page's ink: each mark that could be writing gets an owner, or is reported."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ..architectures.base import Config, Detection
from ..border.network import BorderMaps
from ..border.outline import CHART, FACING_PAGE, SURELY_FOREIGN
from ..formats.images import PageImage
from ..geometry.polylines import bounds_of, box_outline, length, line_height, line_heights
from ..layout import (
    IN_PICTURE,
    NO_WRITING,
    Line,
    NonTextRegion,
    Rejection,
    Selection,
    map_lines,
    map_rejections,
    reject,
)
from ..preprocessing.viewport import PlacedView, Viewport, make_view
from ..structure.maps import LIKELY
from ..structure.non_text import find_areas
from ..timing import stage
from .classifier import PICTURE, WRITING, classify_marks
from .context import weigh_by_company
from .grouping import BLOCK_REACH, bounding_box, group_marks
from .magnifier import Magnifier
from .marks import LINE_HEIGHT, Marks, UnownedInk
from .pictures import (
    Boxes,
    are_frames,
    find_picture_grounds,
    grow_pictures,
    lie_within,
    merge_boxes,
    sample_line,
    shrink_to_cores,
)
from .recovery import Recovery
from .second_look import Detect, look_again

# The most marks that are looked at, for each megapixel of the view and at least. It bounds the time of a page.
_MAX_MARKS = 300
# In line heights.
_NEIGHBOURHOOD, _MIN_GUIDE_LENGTH = 3.0, 8.0
# A view has these pixels, or enlarges the image so much. That of the model may fall short by the last factor.
_MIN_PIXELS, _MAX_ENLARGEMENT, _SCALE_TOLERANCE = 900_000, 1.5, 1.7
# The probability of writing from which an unowned mark is a part of a doubtful place.
_DOUBTFUL = 0.2
# Of a dark ground: with more in lines, it is no picture.
_MAX_WRITTEN_GROUND = 0.06


@dataclass(frozen=True, eq=False)
class Place:
    """Unowned marks that may be writing."""

    box: Line  # its confidence is the probability of that
    lines: float  # how many short ones its writing would fill


@dataclass(frozen=True, eq=False)
class Account:
    """In the pixels of the image."""

    selection: Selection
    non_text_regions: list[NonTextRegion]
    places: list[Place]
    added_lines: int
    crossing: float  # as `measure_crossing` gives it
    view: PlacedView


def _guess_line_height(found: Detection) -> float | None:
    """Returns that of the likeliest long line that the model has rejected."""
    long = [
        line
        for line in (old.line for old in found.rejections)
        if line.baseline is not None and length(line.baseline) > _MIN_GUIDE_LENGTH * line_height(line)
    ]
    best = max(long, key=lambda line: line.confidence or 0, default=None)
    return line_height(best) if best and (best.confidence or 0) >= _DOUBTFUL else None


def choose_view(image: PageImage, found: Detection) -> PlacedView:
    """Returns the model's own, unless large writing has made that so coarse that a small note would be one blot."""
    if not found.lines and (height := _guess_line_height(found)):
        return PlacedView(*make_view(image, Viewport(min(1.0, LINE_HEIGHT / height), found.angle)))
    least = min(_MAX_ENLARGEMENT, math.sqrt(_MIN_PIXELS / math.prod(image.size)))
    if found.view and found.view.scale * _SCALE_TOLERANCE >= least:
        return found.view
    scale = LINE_HEIGHT / max(1.0, float(np.median(line_heights(found.lines)))) if found.lines else 0.0
    return PlacedView(*make_view(image, Viewport(max(least, min(1.0, scale)), found.angle)))


def _find_places(marks: Marks, writing: NDArray[np.float32]) -> list[Place]:
    places = []
    for group in group_marks(marks, BLOCK_REACH):
        block = marks[group]
        chance = float(np.average(writing[group], weights=block.inked_areas))
        # A short line has about one square line height of ink.
        lines = float(block.inked_areas @ writing[group]) / LINE_HEIGHT**2
        places.append(Place(Line(box_outline(*bounding_box(block)), None, chance), lines))
    return places


class _Ledger:
    """One page's marks and their owners, in the view's pixels."""

    def __init__(self, image: PageImage, found: Detection, sheet: BorderMaps) -> None:
        self.placed = placed = choose_view(image, found)
        self._sheet = sheet
        self.lines = map_lines(found.lines, placed.in_view)
        self.rejected = map_rejections([old for old in found.rejections if old.stage == "scorer"], placed.in_view)
        # Without any dark writing to go by, pale ink is show-through.
        suspects = [] if placed.view.contrast.is_pale and not self.lines else self.rejected
        self.ink = UnownedInk(
            placed.view, [line.outline for line in self.lines], [old.line.outline for old in suspects]
        )
        self.magnifier = Magnifier(image, placed, self.ink.grey)
        self.rejections: list[Rejection] = []

    def reject(self, marks: Marks, reason: str, writing: NDArray[np.float32] | None = None) -> None:
        chances = [None] * len(marks) if writing is None else writing.tolist()
        boxes = (Line(box_outline(*box), None, chance) for box, chance in zip(marks.boxes, chances, strict=True))
        self.rejections += reject(boxes, "account", reason)

    def _is_on(self, probabilities: NDArray[np.float32], marks: Marks, least: float = LIKELY) -> NDArray[np.bool_]:
        return self._sheet.at(probabilities, self.placed.on_image(marks.centres)) > least

    def find_pictures(self, known: Boxes, others: NDArray[np.uint8]) -> Boxes:
        """Adds the masses of ink that are pictures. `others` has the cells of ornaments, stamps and the like."""
        masses = self.ink.find_masses()
        is_free = ~are_frames(masses, self.ink.owned) & (masses.share_in(others) < 0.3)
        masses = masses[is_free & self._is_on(self._sheet.sheet, masses)]
        masses = masses[np.argsort(-masses.inked_areas)[:_MAX_MARKS]]
        is_picture = classify_marks(masses, self.ink, self.magnifier)[PICTURE] > LIKELY
        return merge_boxes(np.vstack([known, masses.boxes[is_picture]]))

    def _reject_hatching(self, lines: Sequence[Line], pictures: Boxes) -> list[Line]:
        """Returns the other lines. The model takes the strokes of many an engraving or halftone for writing."""
        inside = list(compress(lines, lie_within(bounds_of([line.outline for line in lines]), pictures)))
        if not inside:
            return list(lines)
        self.ink.owned &= ~self.ink.fill_cells(line.outline for line in inside)
        chances = (classify_marks(sample_line(line), self.ink, self.magnifier)[WRITING] for line in inside)
        writing = np.array([own.reshape(2, -1).max(axis=0).mean() for own in chances])
        hatching = list(compress(inside, writing * [line.confidence or 0 for line in inside] < _DOUBTFUL))
        self.rejections += reject(hatching, "account", IN_PICTURE)
        return [line for line in lines if line not in hatching]

    def settle_pictures(self, pictures: Boxes, lines: Sequence[Line]) -> tuple[Boxes, list[Line]]:
        """This comes after the search for writing, since a dark ground may as well be a panel with light letters."""
        grounds = find_picture_grounds(pictures, self.ink, lines)
        grounds = grounds[self._is_on(self._sheet.sheet, grounds)]
        lines = self._reject_hatching(lines, np.vstack([pictures, grounds.boxes]))
        if len(grounds):
            grounds = grounds[
                grounds.share_in(self.ink.fill_cells(line.outline for line in lines)) < _MAX_WRITTEN_GROUND
            ]
        return merge_boxes(np.vstack([pictures, grounds.boxes])), lines

    def find_marks(self, non_text: NDArray[np.uint8]) -> Marks:
        """Returns those that need a look, the most urgent first. `non_text` has the cells of pictures and the like."""
        marks = self.ink.find_marks()
        for reason, probabilities in ((FACING_PAGE, self._sheet.facing_page), (CHART, self._sheet.chart)):
            is_foreign = self._is_on(probabilities, marks, SURELY_FOREIGN)
            self.reject(marks[is_foreign], reason)
            marks = marks[~is_foreign]
        is_suspected = marks.share_in(self.ink.fill_cells(old.line.outline for old in self.rejected)) > 0.3
        # A picture owns its ink, unless the model has seen a line there, or none at all.
        is_outside = marks.share_in(non_text) < 0.5
        order = np.lexsort((-marks.inked_areas, ~is_outside, ~is_suspected))
        return marks[order[(is_suspected | is_outside | (not self.lines))[order]]]

    def classify(self, marks: Marks) -> tuple[Marks, NDArray[np.float32]]:
        """Beyond the bound on the work, a mark counts as its nearest neighbour does, if that may be writing."""
        is_seen = np.arange(len(marks)) < _MAX_MARKS * max(1, self.ink.grey.size / 1e6)
        seen, unseen = marks[is_seen], marks[~is_seen]
        chances = classify_marks(seen, self.ink, self.magnifier)
        chances[WRITING] = weigh_by_company(seen, chances[WRITING])
        if not len(unseen):
            return seen, chances
        distances, nearest = KDTree(seen.centres).query(unseen.centres)
        is_kept = (distances < _NEIGHBOURHOOD * LINE_HEIGHT) & (chances[WRITING, nearest] >= _DOUBTFUL)
        self.reject(unseen[~is_kept], "not looked at")
        return seen + unseen[is_kept], np.hstack([chances, chances[:, nearest[is_kept]]])


def account_for_ink(image: PageImage, found: Detection, sheet: BorderMaps, config: Config, detect: Detect) -> Account:
    """Looks at the ink that `found` leaves over. `detect` runs the model on another picture."""
    with stage("account"):
        ledger = _Ledger(image, found, sheet)
        placed, ink = ledger.placed, ledger.ink
        # The model takes patterned paper without writing for one large picture.
        areas = find_areas(found.structure) if found.structure and not found.is_patterned_paper else []
        others = [area for area in areas if area.kind != "picture"]
        other_cells = ink.fill_cells(placed.in_view(area.outline) for area in others)
        known = bounds_of([placed.in_view(area.outline) for area in areas if area.kind == "picture"])
        pictures = ledger.find_pictures(known, other_cells)
        non_text = other_cells | ink.fill_cells(box_outline(*box) for box in shrink_to_cores(pictures))
        marks, chances = ledger.classify(ledger.find_marks(non_text))
        writing = chances[WRITING]
        # Hatching and rows of ornaments look like writing, so it takes more to make a line of them.
        evidence = np.where(marks.share_in(non_text) < 0.5, writing, writing**2)
    recovery = Recovery(ledger.lines, marks, evidence, config.min_confidence)
    restored = []
    if config.recover_lines:
        with stage("account"):
            recovery.join(only_in_rows=True)
        recovery.look_again(partial(look_again, ink=ink, magnifier=ledger.magnifier, detect=detect))
        with stage("account"):
            restored = recovery.restore([old.line for old in ledger.rejected])
            if not found.lines and recovery.give_up_if_scant(placed.view.contrast.is_pale):
                restored = []
            else:
                recovery.join()
                recovery.add_rows()
                recovery.attach_accents()
    with stage("account"):
        is_left = recovery.is_unowned
        pictures = grow_pictures(pictures, marks[is_left & (chances[PICTURE] > LIKELY) & (writing < _DOUBTFUL)])
        pictures, lines = ledger.settle_pictures(pictures, recovery.lines)
        is_doubtful = is_left & (writing >= _DOUBTFUL)
        for chosen, reason in ((is_doubtful, "may be writing"), (is_left & ~is_doubtful, NO_WRITING)):
            ledger.reject(marks[chosen], reason, writing[chosen])
        rejections = [old for old in ledger.rejected if old.line not in restored] + ledger.rejections
        selection = Selection(lines, rejections).mapped(placed.on_image)
        selection.rejections.extend(old for old in found.rejections if old.stage != "scorer")
        return Account(
            selection,
            others + [NonTextRegion(placed.on_image(box_outline(*box)), "picture") for box in pictures],
            [
                replace(place, box=place.box.mapped(placed.on_image))
                for place in _find_places(marks[is_doubtful], writing[is_doubtful])
            ],
            recovery.added,
            ink.measure_crossing(lines),
            placed,
        )
