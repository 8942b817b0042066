"""Reads a volume's page numbers as a sequence, through misread and unprinted ones and past plates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from rapidfuzz import fuzz

from .blocks import FURNITURE, Block
from .leaves import Leaf
from .numerals import Numeral, read_numeral

# The numbers for each image: of pages, of leaves, and of openings.
_PACES = 1.0, 0.5, 2.0
# What a reading counts: a plain one of a page number, any other, and the factor for one that a running title holds.
_PLAIN, _UNSURE, _IN_TITLE = 1.0, 0.45, 0.9
# What it costs to break the sequence: by plates, by a few missing pages, by a new count, and in any other way.
# One wrong reading would have to break it twice, and so never does.
_PLATES, _SHORT_GAP, _NEW_COUNT, _OTHER = 0.6, 0.8, 1.2, 1.7
_MOST_IN_SHORT_GAP, _HIGHEST_START = 4, 12
# The least that a sequence must count, and the likeness in per cent from which two scans show one page.
_MIN_TOTAL, _SAME_TEXT = 1.5, 90


class Reading(NamedTuple):
    index: int  # type: ignore[assignment]
    numeral: Numeral
    weight: float
    block: Block


@dataclass(frozen=True)
class Break:
    """A place at which the sequence is broken."""

    kind: Literal["gap", "repeat", "order"]
    index: int  # of the leaf at which it shows
    message: str


@dataclass
class Pagination:
    labels: list[str | None]
    breaks: list[Break] = field(default_factory=list)
    # Those that agree with the sequence.
    readings: list[Reading] = field(default_factory=list)


def _read_leaf(index: int, leaf: Leaf) -> list[Reading]:
    best: dict[Numeral, Reading] = {}
    for block in leaf.blocks:
        is_furniture = block.role in FURNITURE
        if (
            len(block.texts) != 1
            or block.region.cell
            or not (is_furniture or block.is_in_top_row or block.is_in_bottom_row)
        ):
            continue
        words = [word for word in block.text.split() if any(map(str.isalnum, word))]
        trust = 1.0 if block.role == "page-number" else _IN_TITLE if is_furniture else _UNSURE
        ends = words[:1] + words[-1:] if len(words) > 1 and block.role in ("header", "page-number") else []
        for text, share in [(block.text, 1.0), *((word, _IN_TITLE) for word in ends)]:
            for numeral, is_plain in read_numeral(text).items():
                weight = trust * share * (_PLAIN if is_plain else _UNSURE)
                if numeral not in best or weight > best[numeral].weight:
                    best[numeral] = Reading(index, numeral, weight, block)
    return list(best.values())


def _best_sequence(readings: Sequence[Reading], pace: float) -> tuple[float, list[Reading]]:
    """Returns the readings that count most after the costs of their breaks, and that total."""
    indices, values = np.array([(own.index, own.numeral.value) for own in readings]).T
    is_arabic = np.array([own.numeral.style == "arabic" for own in readings])
    totals, previous = np.zeros(len(readings)), np.full(len(readings), -1)
    for last, reading in enumerate(readings):
        earlier = np.s_[: indices.searchsorted(reading.index)]
        steps = values[last] - values[earlier]
        excess = steps - pace * (reading.index - indices[earlier])
        is_alike = is_arabic[earlier] == is_arabic[last]
        costs = np.select(
            [
                is_alike & (excess == 0),
                is_alike & (excess < 0) & (steps >= pace),
                is_alike & (excess > 0) & (excess <= _MOST_IN_SHORT_GAP),
            ],
            [0, _PLATES + 0.1 * np.log1p(np.abs(excess)), _SHORT_GAP],
            _NEW_COUNT if values[last] <= _HIGHEST_START else _OTHER,
        )
        # A preface is counted in Roman numbers, and the text in Arabic ones.
        gains = np.append(totals[earlier] - np.where(is_alike | ~is_arabic[last], costs, _PLATES), 0)
        totals[last] = reading.weight + gains.max()
        previous[last] = gains.argmax() if gains.max() > 0 else -1
    chain = [int(totals.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return float(totals.max()), [readings[own] for own in reversed(chain)]


def _whole_text(leaf: Leaf) -> str:
    return " ".join(block.text for block in leaf.blocks)


class _Count:
    """Gives each leaf its number, which for the back of a counted leaf ends in a half."""

    def __init__(self, leaves: Sequence[Leaf], anchors: Sequence[Reading], pace: float) -> None:
        self._leaves, self._pace = leaves, pace
        self.numbers: dict[int, tuple[Numeral, float]] = {}
        self.breaks: list[Break] = []
        self._count_back(anchors[0], -1)
        for before, after in pairwise(anchors):
            self._bridge(before, after)
        self._count_on(anchors[-1], len(leaves))

    def label(self, index: int) -> str | None:
        if index not in self.numbers:
            return None
        (style, _), value = self.numbers[index]
        first, second = Numeral(style, int(value)), Numeral(style, int(value) + 1)
        return {1.0: f"{first}", 0.5: f"{first}{'v' if value % 1 else 'r'}", 2.0: f"{first}-{second}"}[self._pace]

    def _set(self, anchor: Reading, indices: Sequence[int], way: int = 1) -> None:
        for steps, index in enumerate(indices):
            if (value := anchor.numeral.value + way * self._pace * steps) >= 1:
                self.numbers[index] = anchor.numeral, value

    def _is_plate(self, index: int) -> bool:
        leaf = self._leaves[index]
        return not leaf.problem and (
            not leaf.blocks or (leaf.has_picture and not any(own.role == "paragraph" for own in leaf.blocks))
        )

    def _count_back(self, anchor: Reading, stop: int) -> None:
        self._set(anchor, range(anchor.index, stop, -1), -1)

    def _count_on(self, anchor: Reading, stop: int) -> None:
        """Only while the text goes on: what follows it may be a cover."""
        end = next((index for index in range(anchor.index + 1, stop) if self._is_plate(index)), stop)
        self._set(anchor, range(anchor.index, end if self._pace >= 1 else min(stop, max(end, anchor.index + 2))))

    def _bridge(self, before: Reading, after: Reading) -> None:
        between = range(before.index + 1, after.index)
        is_alike = (before.numeral.style == "arabic") == (after.numeral.style == "arabic")
        room = round((after.numeral.value - before.numeral.value) / self._pace) - 1
        names = " and ".join(self._leaves[own.index].name for own in (before, after))
        if is_alike and 0 <= room <= len(between):
            # Of the leaves between them, those that look most like plates are not counted.
            counted = sorted(between, key=lambda index: (self._is_plate(index), -len(self._leaves[index].page.lines)))
            self._set(before, [before.index, *sorted(counted[:room]), after.index])
            return
        self._count_on(before, after.index)
        self._count_back(after, before.index)
        if is_alike and room > len(between):
            missing = room - len(between)
            count = "1 scan seems" if missing == 1 else f"{missing} scans seem"
            self.breaks.append(
                Break(
                    "gap",
                    after.index,
                    f"{count} to be missing between {names}, numbered {before.numeral} and {after.numeral}",
                )
            )
        elif is_alike and (after.numeral.value > _HIGHEST_START or -room <= _MOST_IN_SHORT_GAP):
            self.breaks.append(
                Break("repeat", after.index, f"the numbers repeat: {names} have {before.numeral} and {after.numeral}")
            )


def _find_displaced(
    leaves: Sequence[Leaf], count: _Count, readings: Sequence[Reading], anchors: Sequence[Reading]
) -> list[Reading]:
    """Returns the plain readings that contradict the sequence, where no other page shows their number."""
    shown, anchored = {own.numeral for own in anchors}, {own.index for own in anchors}
    given = {Numeral(numeral.style, int(value)): index for index, (numeral, value) in count.numbers.items()}
    odd = {
        own.index: own
        for own in readings
        if own.weight > _UNSURE and own.index not in anchored and own.numeral not in shown
    }
    lowest, highest = min(shown), max(shown)

    def is_displaced(own: Reading) -> bool:
        if (place := given.get(own.numeral)) is None:
            # It has the number that a gap lacks, and not just a part of its own.
            is_lacking = lowest < own.numeral < highest and own.numeral.style == lowest.style == highest.style
            return is_lacking and str(own.numeral) not in (count.label(own.index) or "")
        # Two pages have each other's place. Of two neighbours, one number is enough.
        is_mutual = place in odd and given.get(odd[place].numeral) == own.index
        return place != own.index and (is_mutual or abs(place - own.index) == 1)

    return list(filter(is_displaced, odd.values()))


def _find_doubles(leaves: Sequence[Leaf]) -> list[Break]:
    texts = list(map(_whole_text, leaves))
    return [
        Break(
            "repeat",
            index,
            f"{leaves[index].name} has the text of {leaves[earlier].name}; it may have been scanned twice",
        )
        for index, text in enumerate(texts)
        for earlier in range(max(0, index - 2), index)
        if len(text) > 200 and fuzz.ratio(text[:600], texts[earlier][:600], score_cutoff=_SAME_TEXT)
    ]


def paginate(leaves: Sequence[Leaf]) -> Pagination:
    readings = [reading for index, leaf in enumerate(leaves) for reading in _read_leaf(index, leaf)]
    doubles = _find_doubles(leaves)
    sequences = [(*_best_sequence(readings, pace), pace) for pace in _PACES] if readings else []
    total, anchors, pace = max(sequences, key=lambda sequence: sequence[0], default=(0, [], 1))
    if total < _MIN_TOTAL:
        return Pagination([None] * len(leaves), doubles)
    if pace == 2:  # the left page has the even number
        anchors = [own._replace(numeral=own.numeral._replace(value=own.numeral.value // 2 * 2)) for own in anchors]
    count = _Count(leaves, anchors, pace)
    displaced = _find_displaced(leaves, count, readings, anchors)
    for reading in displaced:
        place = count.label(reading.index)
        count.numbers[reading.index] = reading.numeral, reading.numeral.value
        message = f"{leaves[reading.index].name} is out of order: it has the number {reading.numeral}"
        count.breaks.append(Break("order", reading.index, message + (f", in the place of {place}" if place else "")))
    known = {own.index for own in count.breaks}
    breaks = sorted(count.breaks + [own for own in doubles if own.index not in known], key=lambda own: own.index)
    return Pagination([count.label(index) for index in range(len(leaves))], breaks, [*anchors, *displaced])
