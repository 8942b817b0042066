"""Changes an example as another page of its kind, or another detector, might give it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...layout import ROLES
from ...structure.measures.page import MeasuredPage
from ...structure.order.block_layout import NO_BOXES
from ...structure.order.extents import Extents
from .examples import Example
from .labels import FURNITURE, NO_TABLE, UNKNOWN, blank_labels

# The lines to which a larger page is cut down.
_LINES = 60, 260
# The shares of the pages that get made-up footnotes, and an imprint.
_ANNOTATED, _IMPRINTED = 0.15, 0.1
_TYPE_SIZES = {"x_height", "stroke_width", "stroke_pitch"}


def _window(places: NDArray[np.float64], share: float, rng: np.random.Generator) -> NDArray[np.bool_]:
    first = np.clip(rng.uniform(-0.3, 1.3), 0, 1) * (1 - share)
    low, high = np.quantile(places, [first, min(1, first + share)])
    return (places >= low) & (places <= high)


def _choose_lines(example: Example, rng: np.random.Generator) -> NDArray[np.bool_]:
    extents, table, count = example.page.extents, example.labels["table"], len(example)
    is_kept = np.ones(count, bool)
    if table.max() >= 0 and rng.random() < 0.2:
        is_kept = table == rng.choice(table[table >= 0])
    if (share := rng.uniform(*_LINES) / is_kept.sum()) < 0.7:
        across = share ** rng.choice([0, 0.5])
        is_kept[is_kept] = _window(extents.middle[is_kept], across, rng)
        is_kept[is_kept] = _window(extents.y[is_kept], share / across, rng)
    elif rng.random() < 0.15:  # as the last page of a chapter
        is_note = example.labels["allowed"][:, ROLES.index("footnote")] == 1
        is_kept &= (extents.y <= rng.choice(extents.y)) | is_note
    for role in FURNITURE:
        is_kept &= (example.labels["allowed"][:, ROLES.index(role)] < 1) | (rng.random() > 0.15)
    return is_kept & (rng.random(count) > rng.choice([0, 0, 0, 0.04]))


def _break_lines(example: Example, rng: np.random.Generator) -> Example:
    extents = example.page.extents
    unit = np.median(extents.height)
    is_broken = (extents.lengths > 6 * unit) & (rng.random(len(example)) < rng.choice([0, 0, 0.01, 0.04]))
    lines = np.arange(len(example)).repeat(1 + is_broken)
    left, right = extents.left[lines], extents.right[lines]
    first = np.flatnonzero(np.diff(lines) == 0)
    cuts = rng.uniform(left[first] + 2 * unit, right[first] - 2 * unit)
    right[first], left[first + 1] = cuts - unit / 2, cuts + unit / 2
    broken = example.only(lines)
    pieces = replace(broken.page.extents, left=left, right=right, y=extents.y_at(lines, (left + right) / 2))
    return replace(broken, page=replace(broken.page, extents=pieces))


def _disturb(extents: Extents, rng: np.random.Generator) -> Extents:
    count, unit = len(extents.y), np.median(extents.height) * rng.random()
    left, right = np.sort([extents.left, extents.right] + rng.normal(0, 0.1 * unit, (2, count)), axis=0)
    heights = extents.height * np.exp(rng.normal(0, 0.1) + rng.normal(0, 0.07 * rng.random(), count))
    return Extents(
        left, right, extents.y + rng.normal(0, 0.03 * unit, count), extents.slope * rng.choice([0, 1, 1]), heights
    )


def _make_notes(example: Example, rng: np.random.Generator) -> Example:
    """Sets the end of a column of prose smaller and closer. Few real pages have footnotes, and those in few types."""
    extents, allowed, footnote = example.page.extents, example.labels["allowed"], ROLES.index("footnote")
    is_text = allowed[:, ROLES.index("paragraph")] == 1
    rows = np.sort(extents.y[is_text])
    if len(rows) < 12 or allowed[:, footnote].max() == 1:
        return example
    pitch, width = np.median(np.diff(rows)), np.median(extents.lengths[is_text])
    if pitch < 0.8 * np.median(extents.height) or width < 0.7 * np.ptp([extents.left, extents.right]):
        return example
    top, closer, gap = rng.choice(rows[3:-1]) + pitch / 2, rng.uniform(0.68, 0.9), pitch * rng.uniform(0.1, 1.3)
    is_low, size = extents.y > top, closer ** rng.uniform(0.3, 1.1)
    is_note, example = is_low & is_text, example.only(np.arange(len(example)))
    extents, labels = example.page.extents, example.labels
    extents.y[is_low] = top + gap + (extents.y[is_low] - top) * closer
    extents.height[is_note] *= size
    for name in _TYPE_SIZES & {*example.page.values}:
        example.page.values[name][is_note] *= size ** rng.uniform(0.3, 1.2)
    if rng.random() < 0.4:  # each note's mark hangs out
        goes_on = np.append(False, np.diff(labels["region"]) == 0) & is_note
        extents.left[goes_on] += pitch * rng.uniform(0.4, 1.2)
    labels["allowed"][is_note] = np.eye(len(ROLES))[footnote]
    labels["region"][is_note] = UNKNOWN
    return example


def _add_imprint(example: Example, rng: np.random.Generator) -> Example:
    """Those who scan a book may set their name under each page."""
    extents, labels = example.page.extents, blank_labels(1)
    unit, size = np.median(extents.height), rng.uniform(0.35, 1)
    length = rng.uniform(5, 20) * unit * size
    left = rng.uniform(extents.left.min() - 6 * unit, max(extents.left.min(), extents.right.max() - length + 6 * unit))
    y = max([extents.y.max() + rng.uniform(2.5, 8) * unit, *example.page.sheets[:, 3] - rng.uniform(0, 2) * unit])
    added = example.only(np.append(np.arange(len(example)), extents.lengths.argmax()))
    places = np.array(list(vars(added.page.extents).values()))
    places[:, -1] = left, left + length, y, 0, unit * size
    for name in _TYPE_SIZES & {*added.page.values}:
        added.page.values[name][-1] *= size
    labels["allowed"][0, ROLES.index("footer")], labels["table"][0] = 1, NO_TABLE
    labels |= {"flow": np.zeros(1, int), "rank": example.labels["rank"].max(keepdims=True) + 1}
    labels["region"] = example.labels["region"].max(keepdims=True) + 2
    for name, own in labels.items():
        added.labels[name][-1:] = own
    sheets = np.maximum(added.page.sheets, (-np.inf, -np.inf, -np.inf, y))
    return replace(added, page=replace(added.page, extents=Extents(*places), sheets=sheets))


def vary_example(example: Example, rng: np.random.Generator) -> Example:
    """The result may have no line."""
    example = _make_notes(example, rng) if rng.random() < _ANNOTATED else example
    is_kept = _choose_lines(example, rng)
    varied = example.only(np.flatnonzero(is_kept))
    if not len(varied):
        return varied
    varied = _break_lines(_add_imprint(varied, rng) if rng.random() < _IMPRINTED else varied, rng)
    extents, page = varied.page.extents, varied.page
    if len(example) > _LINES[0] and is_kept.mean() < 0.7:
        lows, highs = page.separators[:, :2], page.separators[:, 2:]
        is_within = (
            (highs > (extents.left.min(), extents.y.min())) & (lows < (extents.right.max(), extents.y.max()))
        ).all(axis=1)
        page = replace(page, sheets=NO_BOXES, separators=page.separators[is_within])
    return replace(varied, page=replace(page, extents=_disturb(extents, rng)))


def join_pages(verso: Example, recto: Example, rng: np.random.Generator) -> Example:
    """Sets two pages side by side. The text of each may start and end at any height."""
    verso, recto = (
        own.only(np.flatnonzero(own.page.extents.y <= rng.choice([np.inf, rng.choice(own.page.extents.y)])))
        for own in (verso, recto)
    )
    parts, edge = [], 0.0
    for page in (verso.page.extents, recto.page.extents):
        unit = np.median(page.height)
        left, right = (np.array([page.left, page.right]) - page.left.min()) / unit + edge
        y = (page.y - page.y.min()) / unit + rng.uniform(0, rng.choice([1, 1, 25]))
        parts.append(20 * np.array([left, right, y, page.slope / 20, page.height / unit]))
        edge = right.max() + rng.uniform(2, 10)
    later = dict(recto.labels)
    for name in ("region", "rank", "table"):
        later[name] = np.where((later[name] > UNKNOWN) | (name == "rank"), later[name] + 2000, later[name])
    later["flow"] = np.where(later["flow"] > 0, later["flow"] + 2000, later["flow"])
    labels = {name: np.concatenate([verso.labels[name], later[name]]) for name in later}
    return Example(MeasuredPage(Extents(*np.hstack(parts))), labels, "spread", verso.is_trusted and recto.is_trusted)
