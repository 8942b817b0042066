"""Gives unowned writing an owner: a line that it joins, a rejected line, one from a second look, or its own."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import shapely
from numpy.typing import NDArray

from ..geometry.polylines import length
from ..geometry.shapes import as_areas, near_pairs
from ..layout import Line
from .accents import attach_accents
from .grouping import BLOCK_REACH, ROW_REACH, count_letters, find_in_column, group_marks, is_upright, make_line
from .joining import give_way, join_marks
from .marks import LINE_HEIGHT, Marks

# The probability of writing from which a mark counts, confirms a line, joins one, and makes one by itself.
_LIKELY, CONFIRMING, JOINING, SURE = 0.5, 0.7, 0.8, 0.97
# The one under which marks refute a line that the model found likely.
_DOUBTING = 0.3
# The confidence from which a line may cut others back. None gets more, since the model missed it on the page.
_SURE_LINE = 0.7
# The confidence under which the model's line is no evidence.
_UNLIKELY_LINE = 0.05
# The share of its marks' probability that a recovered line gets as its confidence, unless the model gave it more.
_CONFIDENCE_SHARE = 0.69
# Of a line's area: the least that its marks cover, and the most that it shares with other lines.
_MIN_COVER, _MAX_OVERLAP = 0.12, 0.1
# Of a mark's box: with less in a line, it is a picture or a frame around that.
_MIN_SHARE = 0.1
# The letters from which a block gets a second look, and the most blocks that get one.
_MIN_LETTERS, _MAX_LOOKS = 5, 8
# In line heights: a lone row is at least this high, and at most this many times as high as long.
_MIN_HEIGHT, _MAX_SLENDERNESS = 0.3, 3.0
# In line heights: marks that reach over more are no single row.
_MAX_ROW = 1.5
# The line heights that a word is long, and the lines that are no chance.
_MIN_LONE_LINE, _MANY_LINES = 4.0, 8


class Recovery:
    """Works in the view's pixels. Each step takes marks from those that are still `is_unowned`."""

    def __init__(
        self, lines: Sequence[Line], marks: Marks, writing: NDArray[np.float32], min_confidence: float
    ) -> None:
        self.lines, self.added = list(lines), 0
        self.is_unowned = np.ones(len(marks), bool)
        self._marks, self._writing, self._min_confidence = marks, writing, min_confidence

    def _unowned(self, least: float) -> NDArray[np.intp]:
        return np.flatnonzero(self.is_unowned & (self._writing >= least))

    def _blocks(self) -> list[NDArray[np.intp]]:
        chosen = self._unowned(_LIKELY)
        return [chosen[group] for group in group_marks(self._marks[chosen], BLOCK_REACH)]

    def _mean_writing(self, marks: NDArray[np.intp], shares: NDArray[np.float64] | float = 1.0) -> float:
        return float(np.average(self._writing[marks], weights=self._marks.inked_areas[marks] * shares))

    def join(self, only_in_rows: bool = False) -> None:
        """`only_in_rows` passes over the marks of a block of several rows, which is a note beside the lines."""
        chosen = self._unowned(JOINING)
        if only_in_rows:
            rows = [
                block for block in self._blocks() if np.ptp(self._marks.boxes[block, 1::2]) <= _MAX_ROW * LINE_HEIGHT
            ]
            chosen = np.intersect1d(chosen, np.concatenate([chosen[:0], *rows]))
        self.lines, is_joined = join_marks(self.lines, self._marks[chosen])
        self.is_unowned[chosen[is_joined]] = False

    def _make_room(self, line: Line, area: shapely.Geometry, taken: NDArray[np.object_]) -> bool:
        """Whether the place is free. Lines that have run into a sure one across their ends are cut back for it."""
        near = np.flatnonzero(shapely.intersects(area, taken))
        is_sure = (line.confidence or 0) >= _SURE_LINE
        shortened = {other: cut for other in near if is_sure and (cut := give_way(self.lines[other], line))}
        others = taken[[other for other in near if other not in shortened]]
        if shapely.area(shapely.intersection(area, others)).sum() > _MAX_OVERLAP * area.area:
            return False
        for other, cut in shortened.items():
            self.lines[other] = cut
        return True

    def confirm(self, candidates: Sequence[Line], least: float = CONFIRMING) -> list[Line]:
        """Adds the candidates that lie on writing and on no other line, the surest first. Returns them as given."""
        if not candidates or not len(self._unowned(least)):
            return []
        shapes = self._marks.shapes
        areas = as_areas([line.outline for line in candidates])
        of_candidate, of_mark = near_pairs(areas, shapes)
        shared = shapely.area(shapely.intersection(areas[of_candidate], shapes[of_mark]))
        shares = shared / shapely.area(shapes[of_mark])
        is_light = self._marks.is_light[of_mark]
        taken, confirmed = None, []
        for index in sorted(set(of_candidate.tolist()), key=lambda index: -(candidates[index].confidence or 0)):
            line, area = candidates[index], areas[index]
            pairs = (of_candidate == index) & (shares > _MIN_SHARE)
            # The paper between dark letters is a light mark, and tells nothing against them.
            written = np.bincount(is_light[pairs], (shared * self._writing[of_mark])[pairs], 2)
            pairs &= is_light == written.argmax()
            marks = of_mark[pairs]
            if shared[pairs] @ (self._writing[marks] >= _LIKELY) <= _MIN_COVER * area.area:
                continue
            writing = self._mean_writing(marks, shares[pairs])
            confidence = min(_SURE_LINE, max(line.confidence or 0, _CONFIDENCE_SHARE * writing))
            if writing < least or confidence < self._min_confidence:
                continue
            taken = as_areas([other.outline for other in self.lines]) if taken is None else taken
            if self._make_room(line, area, taken):
                taken = np.append(taken, area)
                self.lines.append(replace(line, confidence=confidence))
                confirmed.append(index)
        covered = np.bincount(of_mark, shares * np.isin(of_candidate, confirmed), len(shapes))
        self.is_unowned &= covered < 0.5
        self.added += len(confirmed)
        return [candidates[index] for index in confirmed]

    def restore(self, rejected: Sequence[Line]) -> list[Line]:
        """Confirms lines that the model has rejected. The better their chance, the less they need of their marks."""
        ranks = np.digitize([line.confidence or 0 for line in rejected], [_UNLIKELY_LINE, _SURE_LINE])
        return [
            line
            for rank, least in ((2, _DOUBTING), (1, CONFIRMING), (0, SURE))
            for line in self.confirm(list(compress(rejected, ranks == rank)), least)
        ]

    def give_up_if_scant(self, is_pale: bool) -> bool:
        """For a page on which the model saw no line. It takes a sure, dark word, or many long rows of sure marks."""
        lengths = np.array([length(line.baseline) for line in self.lines if line.baseline is not None])
        long = np.array([line.confidence for line in self.lines], float)[lengths >= _MIN_LONE_LINE * LINE_HEIGHT]
        has_word = long.max(initial=0) >= _SURE_LINE and not is_pale
        if is_scant := bool(not has_word and (long >= _CONFIDENCE_SHARE * SURE).sum() < _MANY_LINES):
            self.lines, self.added, self.is_unowned[:] = [], 0, True
        return is_scant

    def look_again(self, look: Callable[[Marks], list[Line]]) -> None:
        blocks = [block for block in self._blocks() if self._mean_writing(block) >= CONFIRMING]
        large = [marks for block in blocks if count_letters(marks := self._marks[block]) >= _MIN_LETTERS]
        for marks in large[:_MAX_LOOKS]:
            if is_upright(marks):  # the ends of level lines may have taken parts of such a note
                unowned = self._marks[self._unowned(_LIKELY)]
                marks = unowned[find_in_column(marks, unowned) & (unowned.is_light == marks.is_light[0])]
            if len(marks):
                self.confirm(look(marks))

    def add_rows(self) -> None:
        chosen = self._unowned(_LIKELY)
        rows = []
        for group in group_marks(self._marks[chosen], ROW_REACH):
            row = self._marks[chosen[group]]
            width, height = np.ptp(row.boxes.reshape(-1, 2), axis=0)
            if _MIN_HEIGHT * LINE_HEIGHT <= height <= _MAX_SLENDERNESS * width:
                rows.append(make_line(row, 0.0))
        self.confirm(rows, SURE)

    def attach_accents(self) -> None:
        """The last step: it takes them from the lines that the others have added."""
        first = len(self.lines) - self.added
        lines, added = attach_accents(self.lines[:first], self.lines[first:])
        self.lines, self.added = lines + added, len(added)
